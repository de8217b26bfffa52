"""The lognormal law."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from xlpricing.arrays import Values, pick
from xlpricing.severity.family import Chart, Family
from xlpricing.severity.fits import Fits
from xlpricing.severity.laws.normal import fit_truncated_normal, normal_chart
from xlpricing.severity.laws.pareto import Pareto
from xlpricing.severity.samples import Samples
from xlpricing.severity.special import LOG_ROOT_TWO_PI
from xlpricing.severity.truncation import Truncated


@dataclass(frozen=True)
class Lognormal(Truncated, Family):
    """ln X is normal with mean `mu` and standard deviation `sigma`, before truncation."""

    mu: Values
    sigma: Values
    threshold: Values = 0.0

    _positive = ("sigma",)

    def _whole_log_survival(self, x: Values) -> Values:
        return log_ndtr((self.mu - np.log(x)) / self.sigma)

    def _whole_log_density(self, x: Values) -> Values:
        log = np.log(x)
        bell = -0.5 * ((log - self.mu) / self.sigma) ** 2 - np.log(self.sigma) - LOG_ROOT_TWO_PI
        return pick(x > 0, bell - log, -np.inf)

    def _whole_amount_at(self, log_survival: Values) -> Values:
        return np.exp(self.mu - self.sigma * ndtri_exp(log_survival))

    def _log_upper_moment(self, x: Values, order: int) -> Values:
        shift = order * self.sigma
        above = log_ndtr((self.mu - np.log(x)) / self.sigma + shift)
        return order * self.mu + 0.5 * shift * shift + above

    @classmethod
    def _limits(cls) -> Sequence[type[Family]]:
        return (Pareto,)

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        return normal_chart(cls, samples, np.log(samples.amounts))

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        if not samples.is_plain:
            return super()._fit_likelihood(samples)
        moments = samples.mean_and_variance(np.log(samples.amounts))
        mu, sigma, edge = fit_truncated_normal(*moments, np.log(samples.threshold))
        return cls._with_limit(cls(mu, sigma, samples.threshold), edge, samples)
