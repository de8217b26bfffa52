"""As-if revaluation by an index of prices or wages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.experience.years import distinct_years, look_up, whole_years

# Levels that all lie under this are far more likely to be yearly rates in the wrong place.
_LEAST_TOP_LEVEL = 0.5


@dataclass(frozen=True, eq=False, init=False)
class Index:
    """Index levels by year, in rising order of year. The base does not matter."""

    years: Floats
    levels: Floats

    def __init__(self, years: ArrayLike, levels: ArrayLike) -> None:
        years, levels = _by_year(years, levels)
        wrong = ~(np.isfinite(levels) & (levels > 0))
        if wrong.any():
            raise PricingError(
                f"The index level of {years[wrong][0]:.0f} is {shown(levels[wrong][0])}; enter a "
                'positive level, or set the basis to "rates" if these are yearly rates'
            )
        if levels.max() < _LEAST_TOP_LEVEL:
            raise PricingError(
                f"The index levels are all under {_LEAST_TOP_LEVEL} and look like yearly rates; "
                'set the basis to "rates", or rebase the levels to 100'
            )
        object.__setattr__(self, "years", years)
        object.__setattr__(self, "levels", levels)

    @classmethod
    def from_rates(cls, years: ArrayLike, rates: ArrayLike) -> Self:
        """From each year's rise over the year before, which is thereby covered too, at 100."""
        years, rates = _by_year(years, rates)
        gaps = np.flatnonzero(np.diff(years) > 1)
        if gaps.size:
            raise PricingError(
                f"The index has no rate for {years[gaps[0]] + 1:.0f}; give one for every year"
            )
        wrong = ~(np.abs(rates) < 1)
        if wrong.any():
            raise PricingError(
                f"The index rate of {years[wrong][0]:.0f} is {shown(rates[wrong][0])}; enter "
                "fractions such as 0.03 for 3%, or give levels if prices doubled in a year"
            )
        return cls(np.r_[years[0] - 1, years], 100 * np.cumprod(np.r_[1, 1 + rates]))

    @classmethod
    def blend(cls, indices: Sequence["Index"], weights: ArrayLike) -> Self:
        """The index whose rise each year is the weighted mean of the rises, on the shared years.

        Blending rises rather than levels keeps the result free of each index's base year.
        """
        weights = np.asarray(weights, dtype=float).ravel()
        if len(weights) != len(indices):
            raise PricingError(
                f"There are {len(indices)} indices but {len(weights)} weights; give one weight each"
            )
        if not ((weights >= 0).all() and abs(weights.sum() - 1) < 1e-6):
            raise PricingError(
                f"The index weights add up to {shown(weights.sum())}; enter fractions, none "
                "negative, that add up to 1"
            )
        used = [index for index, weight in zip(indices, weights, strict=True) if weight]
        years = np.array(sorted(set.intersection(*(set(index.years) for index in used))))
        if not years.size:
            raise PricingError("The indices have no year in common; give them for the same years")
        levels = np.array([index.level(years) for index in used])
        rises = weights[weights > 0] @ (levels[:, 1:] / levels[:, :-1]) / weights.sum()
        return cls(years, 100 * np.cumprod(np.r_[1, rises]))

    def level(self, years: ArrayLike) -> Floats:
        message = "The index has no value for {year}; add that year to the index"
        found = look_up(whole_years(years, "years"), self.years, message)
        return self.levels[found].reshape(np.shape(years))

    def as_if(self, amounts: ArrayLike, years: ArrayLike, target_year: int) -> Floats:
        """Claims, premiums or thresholds of `years` in the money of `target_year`."""
        message = "The index has no value for the target year {year}; add an estimate for that year"
        target = look_up(whole_years(target_year, "target_year"), self.years, message)[0]
        return np.asarray(amounts, dtype=float) * (self.levels[target] / self.level(years))


def _by_year(years: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    years = distinct_years(years, "The index")
    values = np.asarray(values, dtype=float).ravel()
    if len(values) != len(years):
        raise PricingError(
            f"The index has {len(years)} years but {len(values)} values; give one value a year"
        )
    order = np.argsort(years)
    return years[order], values[order]
