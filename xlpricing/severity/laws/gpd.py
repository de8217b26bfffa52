"""The generalized Pareto law, and the formulas that its special cases share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import exprel

from xlpricing.arrays import Values, anywhere, pick
from xlpricing.errors import PricingError
from xlpricing.severity.family import Chart, Family
from xlpricing.severity.fits import Fits
from xlpricing.severity.gpd_likelihood import fit_excesses
from xlpricing.severity.law import Severity
from xlpricing.severity.samples import Samples

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def hazard(xi: Values, scaled: Values) -> Values:
    """ln(1 + xi y) / xi, which is y at xi = 0 and infinite past the law's end."""
    product = xi * scaled
    return pick(abs(product) > 1e-17, np.log1p(np.maximum(product, -1.0)) / xi, scaled)


def _growth(rate: Values, span: Values) -> Values:
    """The integral of exp(rate h) from 0 to `span`, which may be infinite."""
    return pick(rate == 0, span, np.expm1(rate * span) / rate)


def first_loss_moment(xi: Values, sigma: Values, limit: Values, order: int) -> Values:
    """E[min(Y, limit) ** order] for a GPD excess Y, integrated over the cumulative hazard h."""
    span = hazard(xi, limit / sigma)
    if order == 1:
        return sigma * _growth(xi - 1, span)
    # Two equal forms: the first is 0 / 0 at xi = 0, and the second at xi = 1.
    square = _growth(2 * xi - 1, span)
    at_limit = pick(span == np.inf, 0.0, limit / sigma * np.exp((xi - 1) * span))
    half = pick(xi > 0.5, (square - _growth(xi - 1, span)) / xi, (square - at_limit) / (1 - xi))
    if anywhere(thin := span * (1 + abs(xi)) < 0.5):  # both cancel in a thin layer
        nodes = np.multiply.outer((_NODES + 1) / 2, span)
        terms = nodes * exprel(xi * nodes) * np.exp((xi - 1) * nodes)
        half = pick(thin, span * np.tensordot(_WEIGHTS / 2, terms, 1)[()], half)
    return 2 * sigma * sigma * pick(square == np.inf, np.inf, half)


class ParetoType(Family):
    """A law whose excess over its threshold is generalized Pareto."""

    @property
    @abstractmethod
    def _xi_and_sigma(self) -> tuple[Values, Values]: ...

    def _log_survival(self, x: Values) -> Values:
        xi, sigma = self._xi_and_sigma
        return -hazard(xi, (x - self.threshold) / sigma)

    def _log_density(self, x: Values) -> Values:
        xi, sigma = self._xi_and_sigma
        scaled = (x - self.threshold) / sigma
        decay = pick(xi == -1, 0.0, (1 + xi) * hazard(xi, scaled))
        return pick(xi * scaled < -1, -np.inf, -np.log(sigma) - decay)

    def _amount_at(self, log_survival: Values) -> Values:
        xi, sigma = self._xi_and_sigma
        return self.threshold + sigma * _growth(xi, -log_survival)

    def _layer_moment(self, limit: Values, attachment: Values, order: int) -> Values:
        # Above the attachment the excess is GPD again, so nothing is subtracted in far layers.
        xi, sigma = self._xi_and_sigma
        excess = attachment - self.threshold
        log_reached = -hazard(xi, excess / sigma)
        moment = first_loss_moment(xi, sigma + xi * excess, limit, order)
        return pick(log_reached == -np.inf, 0.0, np.exp(log_reached) * moment)


def excess_fits(samples: Samples, least_xi: float = -1.0) -> tuple[Values, Values]:
    """Columns of the likelihood's xi and sigma above the samples' threshold."""
    xi, sigma, _ = fit_excesses(
        samples.amounts - samples.threshold,
        None if samples.size == 1 and (samples.weights == 1).all() else samples.weights,
        samples.censored,
        least_xi,
        None if samples.truncation is None else samples.truncation - samples.threshold,
    )
    return xi[:, None], sigma[:, None]


@dataclass(frozen=True)
class GPD(ParetoType):
    """S(x) = (1 + xi (x - threshold) / sigma) ** (-1 / xi).

    As a tail it is fitted to the claims strictly above its threshold. `inclusive` is 1 where it
    was fitted as the whole law and some claims equal the threshold; it changes no price.
    """

    xi: Values
    sigma: Values
    threshold: Values = 0.0
    inclusive: Values = None

    _positive = ("sigma",)

    def _checked(self, name: str, value: Any) -> Values:
        if name != "inclusive":
            return super()._checked(name, value)
        if value not in (None, 0, 1):
            raise PricingError(f"{self._named(name)} must be 0 or 1")
        return 1.0 if value else None

    @property
    def _xi_and_sigma(self) -> tuple[Values, Values]:
        return self.xi, self.sigma

    @property
    def _is_tail(self) -> bool:
        return not self.inclusive

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        mean = samples.mean(samples.amounts - samples.threshold)
        return Chart(
            lambda xi, size, rows: cls(xi, mean[rows] * np.exp(size), samples.threshold),
            np.zeros((samples.size, 2)) + 0.1,
            low=(-0.999, -12),
            high=(20, 12),
        )

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        if samples.ceiling < np.inf:
            return super()._fit_likelihood(samples)
        xi, sigma = excess_fits(samples)
        edge = np.isnan(sigma) | (xi <= -1)
        if (heavy := np.isnan(sigma)).any():
            # The likelihood rises as sigma goes to 0: a Pareto law stands in, as the heavy limit.
            start = samples.threshold or samples.amounts.min()
            xi = np.where(heavy, samples.mean(np.log(samples.amounts / start)).clip(1e-12), xi)
            sigma = np.where(heavy, xi * start, sigma)
        inclusive = ((samples.amounts == samples.threshold) & (samples.weights > 0)).any()
        return Fits.of(cls(xi, sigma, samples.threshold, bool(inclusive)), samples.size, edge)

    @classmethod
    def _fit_moments(cls, samples: Samples) -> Severity:
        excess = samples.amounts[0] - samples.threshold
        ratio = excess.mean() ** 2 / excess.var(ddof=1)
        return cls._covering(samples, (1 - ratio) / 2, excess.mean() * (1 + ratio) / 2)

    @classmethod
    def _fit_weighted_moments(cls, samples: Samples) -> Severity:
        """Hosking and Wallis's estimator, from the unbiased estimate of E[Y S(Y)]."""
        excess = samples.amounts[0] - samples.threshold
        mean, weighted = excess.mean(), (excess * np.linspace(1, 0, excess.size)).mean()
        gap = mean - 2 * weighted
        return cls._covering(samples, 2 - mean / gap, 2 * mean * weighted / gap)

    @classmethod
    def _covering(cls, samples: Samples, xi: float, sigma: float) -> Severity:
        """The law, unless it ends under a claim that did happen, as moment estimates can."""
        excess = samples.amounts[0] - samples.threshold
        if sigma + xi * excess[-1] < 0:
            raise PricingError(
                "This method gives a GPD that ends under the largest claim; fit by likelihood, "
                "or lower the threshold"
            )
        return cls(xi, sigma, samples.threshold, bool(excess[0] == 0))
