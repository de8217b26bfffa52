"""The normal law, and the truncated-normal fit that the lognormal shares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from xlpricing.arrays import Bools, Floats, Indices, Values
from xlpricing.severity.family import Chart, Family
from xlpricing.severity.fits import Fits
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.exponential import Exponential
from xlpricing.severity.samples import Samples
from xlpricing.severity.solvers import falling_root
from xlpricing.severity.special import LOG_ROOT_TWO_PI, normal_excess
from xlpricing.severity.truncation import Truncated

# A threshold this many standard deviations out leaves a law that no data can tell from its limit.
_FARTHEST = 100.0
_FARTHEST_MEAN, _FARTHEST_SQUARE = normal_excess(np.float64(_FARTHEST))
_MOST_SPREAD = _FARTHEST_SQUARE / _FARTHEST_MEAN**2 - 1


def fit_truncated_normal(
    mean: Floats, variance: Floats, start: float
) -> tuple[Floats, Floats, Bools]:
    """mu and sigma from the moments of values above `start`, and where there is no maximum.

    The likelihood equations say that the law has the sample's moments. The squared coefficient of
    variation of the excess rises with z = (start - mu) / sigma towards 1, the exponential law's.
    """
    spread = (variance / (mean - start) ** 2)[:, 0]
    edge = ~(spread < _MOST_SPREAD)
    mu, sigma = mean.copy(), np.sqrt(variance)
    cut = np.flatnonzero(~edge & (spread > 1e-2))  # elsewhere the threshold removes under 1e-23
    if cut.size:
        wanted = spread[cut]

        def gap(z: Floats, rows: Indices) -> tuple[Floats, Floats]:
            first, second = normal_excess(z)
            hazard, var = first + z, second - first * first
            slope = hazard * (var - first * first) / first**2 + 2 * var * var / first**3
            return wanted[rows] - var / first**2, -slope

        guess = np.sqrt(2 / (1 - wanted)) - 1 / np.sqrt(wanted) - 0.85
        z = falling_root(gap, guess.clip(-11, _FARTHEST), -11.0, _FARTHEST)[:, None]
        sigma[cut] = (mean[cut] - start) / normal_excess(z)[0]
        mu[cut] = start - z * sigma[cut]
    return mu, sigma, edge


def normal_chart(law: Callable[..., Severity], samples: Samples, values: Floats) -> Chart:
    """The natural parameters, in which the exponential limit is a face of the box."""
    mean, variance = samples.mean_and_variance(values)
    sd = np.sqrt(variance)

    def at(tilt: Values, bend: Values, rows: Indices) -> Severity:
        return law(mean[rows] + sd[rows] * tilt / bend, sd[rows] / np.sqrt(bend), samples.threshold)

    return Chart(at, np.tile([0.0, 1.0], (samples.size, 1)), (-50, 1e-3), (50, 50))


@dataclass(frozen=True)
class Normal(Truncated, Family):
    """Mean `mu` and standard deviation `sigma`, before truncation at the threshold (0 at least)."""

    mu: Values
    sigma: Values
    threshold: Values = 0.0

    _positive = ("sigma",)

    def _whole_log_survival(self, x: Values) -> Values:
        return log_ndtr((self.mu - x) / self.sigma)

    def _whole_log_density(self, x: Values) -> Values:
        return -0.5 * ((x - self.mu) / self.sigma) ** 2 - np.log(self.sigma) - LOG_ROOT_TWO_PI

    def _whole_amount_at(self, log_survival: Values) -> Values:
        return self.mu - self.sigma * ndtri_exp(log_survival)

    def _log_upper_moment(self, x: Values, order: int) -> Values:
        first, second = normal_excess((x - self.mu) / self.sigma)
        excess = self.sigma * first
        given = x + excess if order == 1 else x * (x + 2 * excess) + self.sigma**2 * second
        return np.log(given) + self._whole_log_survival(x)

    @classmethod
    def _limits(cls) -> Sequence[type[Family]]:
        return (Exponential,)

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        return normal_chart(cls, samples, samples.amounts)

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        if not samples.is_plain:
            return super()._fit_likelihood(samples)
        moments = samples.mean_and_variance(samples.amounts)
        mu, sigma, edge = fit_truncated_normal(*moments, samples.threshold)
        return cls._with_limit(cls(mu, sigma, samples.threshold), edge, samples)
