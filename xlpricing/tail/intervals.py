"""Profile-likelihood and delta-method intervals for what a GPD tail gives.

The tail is fitted by likelihood to the k claims strictly above its threshold and reached with the
probability k / n, whose own uncertainty is included. The threshold is taken as given.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats, Values
from xlpricing.errors import PricingError, shown
from xlpricing.severity.fitting import fit_tail
from xlpricing.severity.laws.gpd import GPD
from xlpricing.tail.likelihood_region import Region, binomial_bounds, poisson_bounds
from xlpricing.tail.ranks import counts_above, largest_first, normal_bound
from xlpricing.tail.return_periods import return_probability

# A quantity, from a tail and the probability of reaching it. It rises with sigma and with that.
_Measure = Callable[[GPD, Values], Values]

_SHARES = np.sin(np.linspace(0, np.pi / 2, 25)) ** 2


@dataclass(frozen=True)
class Interval:
    """`se` is the delta method's, or None where xi is -1/2 or less. `upper` may be infinite."""

    estimate: float
    se: float | None
    lower: float
    upper: float


class TailIntervals:
    """Intervals from one fit. `method` is "profile" or "delta"."""

    def __init__(
        self,
        claims: ArrayLike,
        tail_threshold: float,
        threshold: float = 0.0,
        method: str = "profile",
        confidence: float = 0.95,
    ) -> None:
        if method not in ("profile", "delta"):
            raise PricingError(f"method is {method[:40]!r}; choose profile or delta")
        if tail_threshold < threshold:
            raise PricingError(
                f"tail_threshold {shown(tail_threshold)} is under the threshold "
                f"{shown(threshold)}; raise it"
            )
        ordered = largest_first(claims, threshold)
        self._method, self._z = method, normal_bound(confidence)
        self._threshold = threshold
        self._n, self._k = len(ordered), int(counts_above(ordered, tail_threshold))
        self._excesses = ordered[: self._k] - tail_threshold
        self.tail = fit_tail(ordered, tail_threshold)
        if method == "delta" and self.tail.xi <= -0.5:
            raise PricingError(
                f"The delta method needs xi above -0.5, and the fit has {self.tail.xi:.2f}; "
                "use the method profile"
            )

    def xi(self) -> Interval:
        return self._interval(lambda tail, _: tail.xi)

    def sigma(self) -> Interval:
        return self._interval(lambda tail, _: tail.sigma)

    def quantile(self, p: float) -> Interval:
        """Of all claims at or above the threshold."""
        if not 0 < p < 1:
            raise PricingError(f"p is {shown(p)}; enter a probability between 0 and 1, as 0.99")
        if 1 - p > self._k / self._n * (1 + 1e-12):
            raise PricingError(
                f"The {shown(p)} quantile lies under the tail threshold; enter a p of at least "
                f"{shown(1 - self._k / self._n)}, or lower the tail threshold"
            )
        return self._interval(self._level(1 - p))

    def return_level(self, frequency: float, years: float) -> Interval:
        """`frequency` is taken as estimated from these claims, so k counts as Poisson."""
        survival = return_probability(frequency, years)
        if survival > self._k / self._n * (1 + 1e-12):
            raise PricingError(
                f"The level for {shown(years)} years lies under the tail threshold; enter at least "
                f"{shown(self._n / self._k / frequency)} years, or lower the tail threshold"
            )
        return self._interval(self._level(survival), yearly=True)

    def layer_cost(self, limit: float, attachment: float) -> Interval:
        """Per claim at or above the threshold."""
        if attachment < self.tail.threshold:
            raise PricingError(
                f"The attachment {shown(attachment)} is under the tail threshold "
                f"{shown(self.tail.threshold)}; lower that, or use the bootstrap"
            )
        self.tail.layer_cost(limit, attachment)  # refuses an infinite mean
        width, start = np.float64(limit), np.float64(attachment)
        return self._interval(lambda tail, reach: reach * tail._layer_moment(width, start, 1))

    def _level(self, survival: float) -> _Measure:
        # Where the tail is reached too rarely, its formula is continued below its threshold.
        return lambda tail, reach: np.maximum(
            tail._amount_at(np.log(survival / reach)), self._threshold
        )

    @np.errstate(all="ignore")
    def _interval(self, measure: _Measure, yearly: bool = False) -> Interval:
        estimate = float(measure(self.tail, self._k / self._n))
        se = self._standard_error(measure, yearly) if self.tail.xi > -0.5 else None
        if self._method == "delta" and se is not None:
            return Interval(estimate, se, estimate - self._z * se, estimate + self._z * se)
        values = [np.ravel(measure(tail, reach[yearly])) for tail, reach in self._rims]
        both = np.concatenate([*values, [estimate]])
        return Interval(estimate, se, float(np.nanmin(both)), float(np.nanmax(both)))

    def _standard_error(self, measure: _Measure, yearly: bool) -> float:
        """From the expected information, with slopes in xi, ln sigma and ln reach."""
        xi, sigma, reach = self.tail.xi, self.tail.sigma, self._k / self._n
        steps = 1e-5 * np.hstack([np.eye(3), -np.eye(3)])
        moved = GPD(xi + steps[0], sigma * np.exp(steps[1]), self.tail.threshold)
        values = measure(moved, reach * np.exp(steps[2]))
        by_xi, by_sigma, by_reach = (values[:3] - values[3:]) / 2e-5
        of_fit = (1 + xi) * ((1 + xi) * by_xi**2 - 2 * by_xi * by_sigma + 2 * by_sigma**2)
        return math.sqrt((of_fit + by_reach**2 * (1 if yearly else 1 - reach)) / self._k)

    @cached_property
    def _rims(self) -> list[tuple[GPD, tuple[Floats, Floats]]]:
        """The lower and upper rim, each with its reach for a fixed and for a Poisson count."""
        region = Region(self._excesses, self.tail.xi, self.tail.sigma, self._z**2)
        k, n, rims = self._k, self._n, []
        for sign in (-1.0, 1.0):
            xi, sigma, spare = region.rim(sign, _SHARES)
            reach = binomial_bounds(k, n, spare, sign), k / n * poisson_bounds(k, spare, sign)
            rims.append((GPD(xi, sigma, self.tail.threshold), reach))
        return rims
