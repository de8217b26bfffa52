"""The Weibull law."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from xlpricing.arrays import Floats, Indices, Values
from xlpricing.severity.family import Chart, Family
from xlpricing.severity.fits import Fits
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.pareto import Pareto
from xlpricing.severity.samples import Samples
from xlpricing.severity.solvers import falling_root
from xlpricing.severity.special import log_gamma_survival
from xlpricing.severity.truncation import Truncated

# Towards the Pareto limit the scale shrinks like exp(-1 / shape). Past this ratio to the claims
# it could not be written as a number in every unit, and the fit is taken to be the limit.
_LEAST_LOG_SCALE = -600.0
_SHAPES = (1e-3, 1e8)


def _profile_fit(samples: Samples) -> tuple[Floats, Floats, Floats]:
    """Shape, ln(scale / largest claim) and the largest claim, with the scale profiled out."""
    largest = np.where(samples.weights > 0, samples.amounts, 0.0).max(axis=1, keepdims=True)
    logs = np.minimum(np.log(samples.amounts / largest), 0.0)
    starts = np.minimum(np.log(samples.starts / largest), 0.0)
    finite_starts = np.where(np.isfinite(starts), starts, 0.0)
    count = samples.observed.sum(axis=1).clip(1e-12)
    mean_log = (samples.observed * logs).sum(axis=1) / count
    entering = samples.weights
    if samples.truncation is None:
        entering = entering.sum(axis=1, keepdims=True)

    def sums(shape: Floats, rows: Indices) -> list[Floats]:
        """The sum of x^shape - start^shape, and its first two derivatives in the shape."""
        up, down = logs[rows], finite_starts[rows]
        gained = samples.weights[rows] * np.exp(shape[:, None] * up)
        lost = entering[rows] * np.exp(shape[:, None] * starts[rows])
        totals = []
        for _ in range(3):
            totals.append(gained.sum(axis=1) - lost.sum(axis=1))
            gained, lost = gained * up, lost * down
        return totals

    def score(log_shape: Floats, rows: Indices) -> tuple[Floats, Floats]:
        shape = np.exp(log_shape)
        total, first, second = sums(shape, rows)
        slope = -1 / shape - shape * (second / total - (first / total) ** 2)
        return 1 / shape + mean_log[rows] - first / total, slope

    everyone = np.arange(samples.size)
    low, high = np.log(_SHAPES)
    sd = np.sqrt(samples.mean_and_variance(logs)[1][:, 0])
    log_shape = np.full(samples.size, low)
    rising = np.flatnonzero(score(log_shape, everyone)[0] > 0)  # the profile is concave
    if rising.size:
        guess = np.log(0.5 / sd[rising]).clip(low, high)
        log_shape[rising] = falling_root(lambda x, rows: score(x, rising[rows]), guess, low, high)
    shape = np.exp(log_shape)
    log_scale = np.log(sums(shape, everyone)[0] / count) / shape
    return shape[:, None], log_scale[:, None], largest


@dataclass(frozen=True)
class Weibull(Truncated, Family):
    """S(x) = exp(-(x / scale) ** shape), before truncation."""

    shape: Values
    scale: Values
    threshold: Values = 0.0

    _positive = ("shape", "scale")

    def _whole_log_survival(self, x: Values) -> Values:
        return -np.exp(self.shape * (np.log(x) - np.log(self.scale)))

    def _whole_log_density(self, x: Values) -> Values:
        factor = np.log(self.shape) - self.shape * np.log(self.scale)
        return factor + xlogy(self.shape - 1, x) + self._whole_log_survival(x)

    def _whole_amount_at(self, log_survival: Values) -> Values:
        return np.exp(np.log(self.scale) + np.log(-log_survival) / self.shape)

    def _log_upper_moment(self, x: Values, order: int) -> Values:
        shape = 1 + order / self.shape
        above = log_gamma_survival(shape, -self._whole_log_survival(x))
        return order * np.log(self.scale) + gammaln(shape) + above

    @classmethod
    def _limits(cls) -> Sequence[type[Family]]:
        return (Pareto,)

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        centre, variance = samples.mean_and_variance(np.log(samples.amounts))
        sd = np.sqrt(variance)

        def law(bend: Values, log_hazard: Values, rows: Indices) -> Severity:
            shape = bend / sd[rows]
            log_scale = (np.log(bend) - log_hazard) / shape
            log_scale = np.where(log_scale > _LEAST_LOG_SCALE, log_scale, np.nan)
            return cls(shape, np.exp(centre[rows] + log_scale), samples.threshold)

        return Chart(law, np.tile([0.8, 0.0], (samples.size, 1)), (1e-3, -20), (50, 10))

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        if samples.ceiling < np.inf:
            return super()._fit_likelihood(samples)
        shape, log_scale, largest = _profile_fit(samples)
        law = cls(shape, largest * np.exp(log_scale), samples.threshold)
        edge = ~(log_scale > _LEAST_LOG_SCALE) | (shape < 2 * _SHAPES[0])
        return cls._with_limit(law, edge[:, 0] & (samples.threshold > 0), samples)
