"""The exponential law."""

from dataclasses import dataclass

import numpy as np

from xlpricing.arrays import Floats, Values
from xlpricing.severity.family import Chart
from xlpricing.severity.fits import Fits
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.gpd import ParetoType
from xlpricing.severity.samples import Samples


def _mean_excess(samples: Samples) -> Floats:
    excess = samples.total(samples.amounts - samples.starts).clip(1e-12 * samples.threshold)
    return excess / samples.observed.sum(axis=1, keepdims=True).clip(1e-12)


@dataclass(frozen=True)
class Exponential(ParetoType):
    """S(x) = exp(-(x - threshold) / mean): `mean` is that of the excess over the threshold."""

    mean: Values
    threshold: Values = 0.0

    _positive = ("mean",)

    @property
    def _xi_and_sigma(self) -> tuple[Values, Values]:
        return 0.0, self.mean

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        mean = _mean_excess(samples)
        return Chart(
            lambda rate, rows: cls(mean[rows] / rate, samples.threshold),
            np.ones((samples.size, 1)),
            low=(1e-3,),
            high=(10,),
        )

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        if samples.ceiling < np.inf:
            return super()._fit_likelihood(samples)
        return Fits.of(cls(_mean_excess(samples), samples.threshold), samples.size)

    @classmethod
    def _fit_moments(cls, samples: Samples) -> Severity:
        return cls(_mean_excess(samples).item(), samples.threshold)
