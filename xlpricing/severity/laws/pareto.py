"""The single-parameter Pareto law."""

from dataclasses import dataclass

import numpy as np

from xlpricing.arrays import Floats, Values
from xlpricing.severity.family import Chart
from xlpricing.severity.fits import Fits
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.gpd import ParetoType
from xlpricing.severity.samples import Samples


def likelihood_alpha(samples: Samples) -> Floats:
    """Known amounts over the summed log distances from each claim's truncation point."""
    distance = samples.total(np.log(samples.amounts / samples.starts))
    return samples.observed.sum(axis=1, keepdims=True).clip(1e-12) / distance.clip(1e-12)


@dataclass(frozen=True)
class Pareto(ParetoType):
    """S(x) = (threshold / x) ** alpha."""

    alpha: Values
    threshold: Values

    _positive = ("alpha", "threshold")
    _needs_threshold = True

    @property
    def _xi_and_sigma(self) -> tuple[Values, Values]:
        return 1 / self.alpha, self.threshold / self.alpha

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        alpha = likelihood_alpha(samples)
        return Chart(
            lambda ratio, rows: cls(alpha[rows] * ratio, samples.threshold),
            np.ones((samples.size, 1)),
            low=(1e-3,),
            high=(10,),
        )

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        if samples.ceiling < np.inf:
            return super()._fit_likelihood(samples)
        return Fits.of(cls(likelihood_alpha(samples), samples.threshold), samples.size)

    @classmethod
    def _fit_moments(cls, samples: Samples) -> Severity:
        mean = samples.amounts.mean()
        return cls(mean / (mean - samples.threshold), samples.threshold)
