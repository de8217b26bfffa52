"""A price index by month, quarter or year: checking it, linking two bases, revaluing with it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown

Months = NDArray[np.datetime64]

_UNITS = {1: "month", 3: "quarter", 12: "year"}
# No cost index moves this much in one step: such a jump is a change of base or a typing error.
_STEEPEST_FALL = 2 / 3
_STEEPEST_RISE = {1: 1.5, 3: 2.0, 12: 4.0}
_HIGHEST_RATE = 0.5  # levels are based on 1 or more, so values that all lie under this are rates


def as_months(dates: ArrayLike) -> Months:
    """Dates, or texts such as "2021-12", as calendar months. A whole number is a year."""
    given = np.asarray(dates)
    if given.dtype.kind in "iuf":
        odd = given[(given != np.floor(given)) | (given < 1800) | (given > 2400)]
        if odd.size:
            raise PricingError(f"{odd.flat[0]:g} is not a year; enter years in full, as in 2021")
        return ((given.astype(np.int64) - 1970) * 12).astype("datetime64[M]")
    try:
        months = given.astype("datetime64[M]")
    except (ValueError, TypeError):
        raise PricingError('A date cannot be read; write dates as in "2021-12"') from None
    if np.isnat(months).any():
        raise PricingError("A date is missing; fill it in or leave its row out")
    return months


def _label(month: int, step: int) -> str:
    year, within = 1970 + month // 12, month % 12
    if step == 12:
        return str(year)
    return f"{year}-Q{within // 3 + 1}" if step == 3 else f"{year}-{within + 1:02}"


@dataclass(frozen=True, eq=False)
class PriceIndex:
    """Levels at every `step` months (1, 3 or 12) from the month `start`. Build it with `of`."""

    start: np.datetime64
    step: int
    values: Floats

    @classmethod
    def of(cls, dates: ArrayLike, values: ArrayLike) -> Self:
        """The index of these dates, in any order. A gap, a duplicate or a break is refused."""
        months = np.ravel(as_months(dates)).astype(np.int64)
        levels = np.ravel(np.asarray(values, dtype=float))
        if len(months) != len(levels):
            raise PricingError(
                f"The index has {len(months)} dates but {len(levels)} values; give one of each"
            )
        if not len(months):
            raise PricingError("The index is empty; give its dates and values")
        order = np.argsort(months, kind="stable")
        months, levels = months[order], levels[order]
        spacing = int(np.gcd.reduce(months - months[0]))
        spacing = spacing or (1 if months[0] % 12 else 12)
        step = next(step for step in (12, 3, 1) if spacing % step == 0)
        months -= months % step
        _check_dates(months, step)
        _check_levels(months, step, levels)
        return cls(np.datetime64(int(months[0]), "M"), step, levels)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def per_year(self) -> int:
        return 12 // self.step

    @property
    def _unit(self) -> str:
        return _UNITS[self.step]

    @property
    def months(self) -> Months:
        """The first month of each period."""
        return self.start + self.step * np.arange(len(self)).astype("timedelta64[M]")

    @property
    def years(self) -> NDArray[np.int64]:
        return self.months.astype(np.int64) // 12 + 1970

    @property
    def rates(self) -> Floats:
        """Year-on-year rates, I(t) / I(t - one year) - 1, from the second year on."""
        return self.values[self.per_year :] / self.values[: -self.per_year] - 1

    def _label(self, position: int) -> str:
        """The period at `position`, which may lie outside the index: 2021-12, 2021-Q4 or 2021."""
        return _label(int(self.start.astype(np.int64)) + position * self.step, self.step)

    def _positions(self, dates: ArrayLike) -> NDArray[np.int64]:
        """Where each date falls, counted from 0; it may lie before or after the index."""
        return (as_months(dates) - self.start).astype(np.int64) // self.step

    def at(self, dates: ArrayLike) -> Floats:
        """The level of the period in which each date falls."""
        positions = self._positions(dates)
        outside = positions[(positions < 0) | (positions >= len(self))]
        if outside.size:
            raise PricingError(
                f"The index runs from {self._label(0)} to {self._label(len(self) - 1)} and has no "
                f"value for {self._label(int(outside.flat[0]))}; extend it or correct the date"
            )
        return self.values[positions]

    def factor(self, from_dates: ArrayLike, to_dates: ArrayLike) -> Floats:
        """What an amount of `from_dates` is multiplied by to stand in the money of `to_dates`."""
        return self.at(to_dates) / self.at(from_dates)

    def _first(self, periods: int) -> "PriceIndex":
        return PriceIndex(self.start, self.step, self.values[:periods])

    def since(self, date: ArrayLike) -> "PriceIndex":
        """The index from the period of `date` on, or all of it if it starts later."""
        skipped = max(0, int(self._positions(date)))
        if skipped >= len(self):
            self.at(date)
        return PriceIndex(self.months[skipped], self.step, self.values[skipped:])

    def coarser(self, step: int) -> "PriceIndex":
        """Means over whole quarters (`step` 3) or years (12); a part at either end is left out."""
        size = step // self.step
        skipped = (-int(self.start.astype(np.int64)) % step) // self.step
        whole = (len(self) - skipped) // size
        if whole < 1:
            raise PricingError(f"The index covers no whole {_UNITS[step]}; give a longer series")
        means = self.values[skipped : skipped + whole * size].reshape(whole, size).mean(axis=1)
        return PriceIndex(self.months[skipped], step, means)

    def _require(self, periods: int, purpose: str) -> None:
        if len(self) < periods:
            raise PricingError(
                f"The index has {len(self)} {self._unit}{'s' * (len(self) != 1)}, but {purpose} "
                f"needs {periods}; give a longer series"
            )


def _check_dates(months: NDArray[np.int64], step: int) -> None:
    steps = np.diff(months)
    if (steps == 0).any():
        twice = _label(int(months[steps.argmin()]), step)
        raise PricingError(f"The index has {twice} twice; keep one value for it")
    gaps = np.flatnonzero(steps > step)
    if gaps.size:
        first, last = int(months[gaps[0]]) + step, int(months[gaps[0] + 1]) - step
        span = _label(first, step) + (f" to {_label(last, step)}" if last > first else "")
        others = f" (the first of {gaps.size} gaps)" if gaps.size > 1 else ""
        raise PricingError(
            f"The index has no value for {span}{others}; fill in every {_UNITS[step]}"
        )


def _check_levels(months: NDArray[np.int64], step: int, levels: Floats) -> None:
    bad = np.flatnonzero(~((levels > 1e-100) & (levels < 1e100)))
    if bad.size:
        value = "blank" if np.isnan(levels[bad[0]]) else shown(levels[bad[0]])
        raise PricingError(
            f"The index of {_label(int(months[bad[0]]), step)} is {value}; "
            "enter positive levels such as 104.2, not rates"
        )
    if levels.max() < _HIGHEST_RATE:
        raise PricingError(
            f"The index is never above {shown(levels.max())}; enter levels such as 104.2, not rates"
        )
    ratios = levels[1:] / levels[:-1]
    breaks = np.flatnonzero((ratios < _STEEPEST_FALL) | (ratios > _STEEPEST_RISE[step]))
    if breaks.size:
        at = breaks[0] + 1
        raise PricingError(
            f"The index jumps from {shown(levels[at - 1])} to {shown(levels[at])} in "
            f"{_label(int(months[at]), step)}; correct the value, or link the two bases"
        )


def _overlap(one: PriceIndex, other: PriceIndex) -> tuple[Floats, Floats]:
    shift = int(one._positions(other.start))
    left, right = one.values[max(shift, 0) :], other.values[max(-shift, 0) :]
    shared = min(len(left), len(right))
    return left[:shared], right[:shared]


def link_index(old: PriceIndex, new: PriceIndex, coefficient: float | None = None) -> PriceIndex:
    """One index on the old base: the old values, then the new ones times `coefficient`.

    Without a published coefficient, the ratio in the last period that both have is used.
    """
    if old.step != new.step:
        raise PricingError(
            f"The old index is by {old._unit} and the new one by {new._unit}; give both alike"
        )
    later = new.months > old.months[-1]
    if not later.any():
        raise PricingError("The new index ends no later than the old one; swap the two")
    on_old, on_new = _overlap(old, new)
    implied = float(on_old[-1] / on_new[-1]) if len(on_old) else None
    if coefficient is None:
        if implied is None:
            raise PricingError(
                f"The two indices share no {old._unit}; enter the published link coefficient"
            )
        coefficient = implied
    if not coefficient > 0:
        raise PricingError(f"The link coefficient is {shown(coefficient)}; enter a positive one")
    if implied is not None and not math.isclose(coefficient, implied, rel_tol=0.05):
        raise PricingError(
            f"The link coefficient is {shown(coefficient)}, but the last shared {old._unit} gives "
            f"{implied:.4f}; correct it or leave it out"
        )
    return PriceIndex.of(
        np.concatenate([old.months, new.months[later]]),
        np.concatenate([old.values, coefficient * new.values[later]]),
    )


@dataclass(frozen=True)
class Comparison:
    """Two indices over their shared periods. Any two rising series correlate in level."""

    periods: int
    level_correlation: float
    rate_correlation: float
    growth: float
    other_growth: float


def compare_indices(index: PriceIndex, other: PriceIndex) -> Comparison:
    """Correlations of levels and of year-on-year rates, at the coarser of the two frequencies."""
    step = max(index.step, other.step)
    per_year = 12 // step
    levels = np.array(_overlap(index.coarser(step), other.coarser(step)))
    periods = levels.shape[1]
    if periods < 2 * per_year + 2:
        raise PricingError(
            f"The two indices share {periods} {_UNITS[step]}s, but a comparison needs "
            f"{2 * per_year + 2}; give longer series"
        )
    rates = levels[:, per_year:] / levels[:, :-per_year] - 1
    if rates.std(axis=1).min() < 1e-12:
        raise PricingError("One index grows at a constant rate, so it has no correlation to show")
    growth = (levels[:, -1] / levels[:, 0]) ** (per_year / (periods - 1)) - 1
    correlations = (float(np.corrcoef(pair[0], pair[1])[0, 1]) for pair in (levels, rates))
    return Comparison(periods, *correlations, *growth.tolist())
