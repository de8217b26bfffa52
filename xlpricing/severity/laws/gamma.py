"""The gamma law."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from xlpricing.arrays import Floats, Indices, Values
from xlpricing.severity.family import Chart, Family, climb
from xlpricing.severity.fits import Fits
from xlpricing.severity.law import Severity
from xlpricing.severity.samples import Samples
from xlpricing.severity.solvers import STENCIL, falling_root, maximise
from xlpricing.severity.special import gamma_amount_at, log_gamma_density, log_gamma_survival
from xlpricing.severity.truncation import Truncated

# As the shape goes to 0 the truncated density tends to a multiple of exp(-x / scale) / x.
_LIMIT_SHAPE = 1e-11


def _limit_rate(start: Floats, guess: Floats) -> Floats:
    """The rate at which the limiting law above `start` has mean 1."""

    def gap(log_rate: Floats, rows: Indices) -> tuple[Floats, Floats]:
        z = np.exp(log_rate) * start[rows]
        log_ratio = -z - log_gamma_survival(_LIMIT_SHAPE, z) - gammaln(_LIMIT_SHAPE)
        return log_ratio - log_rate, np.exp(log_ratio) - z - 1

    return np.exp(falling_root(gap, np.log(guess), -40.0, 40.0))


@dataclass(frozen=True)
class Gamma(Truncated, Family):
    """Density proportional to x ** (shape - 1) exp(-x / scale)."""

    shape: Values
    scale: Values
    threshold: Values = 0.0

    _positive = ("shape", "scale")

    def _whole_log_survival(self, x: Values) -> Values:
        return log_gamma_survival(self.shape, x / self.scale)

    def _whole_log_density(self, x: Values) -> Values:
        return log_gamma_density(self.shape, x / self.scale) - np.log(self.scale)

    def _whole_amount_at(self, log_survival: Values) -> Values:
        return self.scale * gamma_amount_at(self.shape, log_survival)

    def _log_upper_moment(self, x: Values, order: int) -> Values:
        rising = self.shape if order == 1 else self.shape * (self.shape + 1)
        above = log_gamma_survival(self.shape + order, x / self.scale)
        return order * np.log(self.scale) + np.log(rising) + above

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        """ln(1 + shape), and a rate that moves the law by about one standard deviation a unit."""
        mean, variance = samples.mean_and_variance(samples.amounts)
        steep = np.sqrt(mean**2 / variance).clip(1, 1e4)

        def law(log_shape: Values, tilt: Values, rows: Indices) -> Severity:
            shape = np.expm1(log_shape)
            rate = (shape + steep[rows]) * np.exp(tilt / steep[rows])
            return cls(shape, mean[rows] / rate, samples.threshold)

        # Start at the untruncated moment fit, or nearer the exponential as truncation bites.
        excess = mean - samples.threshold
        bite = (variance / excess**2).clip(0, 1) if samples.threshold > 0 else 0.0
        shape = ((1 - bite) * mean**2 / variance + bite).clip(0.1, 1e8)
        tilt = steep * np.log(((1 - bite) * shape + bite * mean / excess) / (shape + steep))
        return Chart(law, np.hstack([np.log1p(shape), tilt]), (2 * STENCIL, -60), (20, 60))

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        chart, everyone = cls._chart(samples), np.arange(samples.size)
        if not samples.is_plain:
            points, _, inside = climb(chart, samples)
            return Fits.of(chart.at(points, everyone), samples.size, edge=~inside)
        # The mean and the mean log are sufficient, so a step does not pass over the claims.
        mean = samples.mean(samples.amounts)
        mean_log = samples.mean(np.log(samples.amounts / mean))

        def objective(points: Floats, rows: Indices) -> Floats:
            law = chart.at(points, rows)
            assert isinstance(law, Gamma)
            rate = mean[rows] / law.scale
            kernel = law.shape * (np.log(rate) + mean_log[rows]) - rate - gammaln(law.shape)
            return (kernel - law._log_kept)[:, 0]

        points, _, inside = maximise(objective, chart.start, chart.low, chart.high)
        law = chart.at(points, everyone)
        assert isinstance(law, Gamma)
        flat = np.flatnonzero((points[:, 0] <= chart.low[0]) & (samples.threshold > 0))
        if flat.size:
            shape, scale = law.shape.copy(), law.scale.copy()
            rate = _limit_rate(samples.threshold / mean[flat, 0], (mean / scale)[flat, 0])
            shape[flat], scale[flat, 0] = _LIMIT_SHAPE, mean[flat, 0] / rate
            law = replace(law, shape=shape, scale=scale)
        return Fits.of(law, samples.size, edge=~inside)
