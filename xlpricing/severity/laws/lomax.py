"""The Lomax law, or Pareto of the second kind."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlpricing.arrays import Indices, Values
from xlpricing.errors import PricingError
from xlpricing.severity.family import Chart, Family
from xlpricing.severity.fits import Fits
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.exponential import Exponential
from xlpricing.severity.laws.gpd import GPD, ParetoType, excess_fits
from xlpricing.severity.laws.pareto import Pareto
from xlpricing.severity.samples import Samples


@dataclass(frozen=True)
class Lomax(ParetoType):
    """S(x) = (1 + x / scale) ** -alpha, before truncation at the threshold."""

    alpha: Values
    scale: Values
    threshold: Values = 0.0

    _positive = ("alpha", "scale")

    @property
    def _xi_and_sigma(self) -> tuple[Values, Values]:
        return 1 / self.alpha, (self.scale + self.threshold) / self.alpha

    @classmethod
    def _limits(cls) -> Sequence[type[Family]]:
        return Exponential, Pareto

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        mean = samples.mean(samples.amounts)
        excess = mean - samples.threshold

        def law(share: Values, size: Values, rows: Indices) -> Severity:
            scale = mean[rows] * share / (1 - share)
            sigma = excess[rows] * np.exp(size)
            return cls((scale + samples.threshold) / sigma, scale, samples.threshold)

        return Chart(law, np.tile([0.5, 0.0], (samples.size, 1)), (1e-3, -12), (0.999, 12))

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        if samples.ceiling < np.inf:
            return super()._fit_likelihood(samples)
        xi, sigma = excess_fits(samples, least_xi=0.0)
        scale = sigma / xi - samples.threshold
        light, heavy = xi < 1e-9, ~(scale > 0)
        fits = Fits.of(cls(1 / xi, scale, samples.threshold), samples.size, edge=heavy)
        for edge, limit in ((light, Exponential), (heavy & (samples.threshold > 0), Pareto)):
            if edge.any():
                fits = fits.replacing(edge[:, 0], limit._fit_likelihood(samples.rows(edge[:, 0])))
        return fits

    @classmethod
    def _fit_moments(cls, samples: Samples) -> Severity:
        gpd = GPD._fit_moments(samples).parameters
        xi, sigma = gpd["xi"], gpd["sigma"]
        if xi <= 0 or sigma <= xi * samples.threshold:
            raise PricingError(
                "No Lomax law above this threshold has the claims' mean and variance; "
                "fit by likelihood, or choose gpd"
            )
        return cls(1 / xi, sigma / xi - samples.threshold, samples.threshold)
