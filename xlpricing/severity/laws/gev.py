"""The generalized extreme value law, for block maxima such as each year's largest claim."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gamma, gammainc

from xlpricing.arrays import Indices, Values, pick
from xlpricing.severity.family import Chart, Family
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.gpd import GPD
from xlpricing.severity.samples import Samples
from xlpricing.severity.special import log1mexp
from xlpricing.severity.truncation import Truncated


@dataclass(frozen=True)
class GEV(Truncated, Family):
    """F(x) = exp(-(1 + xi (x - mu) / sigma) ** (-1 / xi)), before truncation."""

    mu: Values
    sigma: Values
    xi: Values
    threshold: Values = 0.0

    _positive = ("sigma",)
    _refit_cost = 40

    def _log_rate(self, x: Values) -> Values:
        """ln(-ln F(x)): infinite, of either sign, outside the law's range."""
        scaled = (x - self.mu) / self.sigma
        product = self.xi * scaled
        return -pick(abs(product) > 1e-17, np.log1p(np.maximum(product, -1.0)) / self.xi, scaled)

    def _whole_log_survival(self, x: Values) -> Values:
        log_rate = self._log_rate(x)
        return pick(log_rate < -40, log_rate, log1mexp(-np.exp(log_rate)))

    def _whole_log_density(self, x: Values) -> Values:
        log_rate = self._log_rate(x)
        inside = (1 + self.xi) * log_rate - np.exp(log_rate) - np.log(self.sigma)
        return pick(np.isfinite(log_rate), inside, -np.inf)

    def _whole_amount_at(self, log_survival: Values) -> Values:
        log_rate = pick(log_survival < -40, log_survival, np.log(-log1mexp(log_survival)))
        scaled = pick(self.xi == 0, -log_rate, np.expm1(-self.xi * log_rate) / self.xi)
        return self.mu + self.sigma * scaled

    def _log_upper_moment(self, x: Values, order: int) -> Values:
        # X = end + size * T^-xi for a standard exponential T, and X > x while T < rate.
        rate, size = np.exp(self._log_rate(x)), np.divide(self.sigma, self.xi)
        end = self.mu - size
        powers = [gamma(1 - k * self.xi) * gammainc(1 - k * self.xi, rate) for k in range(3)]
        terms = [end * powers[0], size * powers[1]]
        if order == 2:
            terms = [end * terms[0], 2 * end * terms[1], size * size * powers[2]]
        total = sum(terms)
        sound = sum(map(abs, terms)) < 100 * total  # the terms cancel as xi nears 0
        return pick(order * self.xi >= 1, np.inf, pick(sound, np.log(total), np.nan))

    @classmethod
    def _limits(cls) -> Sequence[type[Family]]:
        return (GPD,)  # when the threshold cuts off nearly all of the law

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        centre = np.exp(samples.mean(np.log(samples.amounts)))
        spread = np.maximum(samples.mean(abs(samples.amounts - centre)), 1e-9 * centre)
        lowest = np.where(samples.weights > 0, samples.amounts, np.inf).min(axis=1, keepdims=True)
        spread = np.minimum(spread, 2 * (centre - lowest) + 1e-9 * centre)

        def law(shift: Values, size: Values, xi: Values, rows: Indices) -> Severity:
            mu, sigma = centre[rows] + spread[rows] * shift, spread[rows] * np.exp(size)
            return cls(mu, sigma, xi, samples.threshold)

        start = np.tile([-0.3, 0.0, 0.0], (samples.size, 1))
        start[:, 2:] = np.minimum(0.2, 0.5 * spread / (centre - lowest + 1e-9 * centre))
        return Chart(law, start, (-30, -10, -0.99), (30, 5, 5))
