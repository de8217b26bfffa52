"""The chain ladder, with Mack's standard errors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.experience.years import distinct_years, look_up, whole_years

MOST_PERIODS = 500


@dataclass(frozen=True, eq=False)
class ChainLadder:
    """`factors`, `sigmas` and `factor_se` lead from each development period to the next.

    `pattern` is the share of the ultimate reached in each period. The rest is by origin. An error
    is NaN where the triangle is too small to estimate it.
    """

    factors: Floats
    sigmas: Floats
    factor_se: Floats
    pattern: Floats
    latest: Floats
    to_ultimate: Floats
    se: Floats
    total_se: float

    @property
    def ultimate(self) -> Floats:
        return self.latest * self.to_ultimate

    @property
    def reserve(self) -> Floats:
        return self.ultimate - self.latest


def chain_ladder(triangle: ArrayLike, tail_factor: float = 1.0) -> ChainLadder:
    """Volume-weighted development of cumulative amounts or counts: origins x periods.

    NaN is a missing value. A zero is a value: it counts in the factors, and is left out only of
    the sigmas, since Mack's variance is proportional to it. `tail_factor` is taken as certain.
    """
    cells = _checked(triangle)
    if not 0.5 <= tail_factor <= 10:
        raise PricingError(f"tail_factor is {shown(tail_factor)}; enter a factor such as 1.05")
    known = ~np.isnan(cells)
    paired = known[:, :-1] & known[:, 1:]
    before, after = np.where(paired, cells[:, :-1], 0), np.where(paired, cells[:, 1:], 0)
    volume, grown = before.sum(axis=0), after.sum(axis=0)
    undefined = ~paired.any(axis=0) | ((volume == 0) != (grown == 0))
    if undefined.any():
        period = undefined.argmax() + 1
        raise PricingError(
            f"No factor leads from development {period} to {period + 1}, as one of them is all "
            "blank or 0; start the triangle at a later development, or fill it in"
        )
    weights = np.where(volume > 0, volume, 1)
    factors = np.where(volume > 0, grown / weights, 1.0)
    variances = _variances(before, after, factors)
    factor_variances = variances / weights

    ages = cells.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
    latest = cells[np.arange(len(cells)), ages]
    projected, squares, total = np.zeros(len(cells)), np.zeros(len(cells)), 0.0
    for period, factor in enumerate(factors):
        projected = np.where(ages == period, latest, projected)
        if projected.any():
            process, estimation = variances[period], factor_variances[period]
            added = np.where(projected > 0, projected * (process + projected * estimation), 0)
            squares = squares * factor**2 + added
            total = total * factor**2 + projected.sum() * (process + projected.sum() * estimation)
        projected = projected * factor
    remaining = np.cumprod(np.r_[factors, tail_factor][::-1])[::-1]
    return ChainLadder(
        factors,
        np.sqrt(variances),
        np.sqrt(factor_variances),
        1 / remaining,
        latest,
        remaining[ages],
        tail_factor * np.sqrt(squares),
        tail_factor * float(np.sqrt(total)),
    )


def _variances(before: Floats, after: Floats, factors: Floats) -> Floats:
    """Mack's sigma squared, and by his rule where a period has fewer than two ratios."""
    usable = before > 0
    gaps = np.where(usable, (after - factors * before) ** 2 / np.where(usable, before, 1), 0)
    ratios = usable.sum(axis=0)
    variances = np.where(ratios > 1, gaps.sum(axis=0) / np.maximum(ratios - 1, 1), np.nan)
    for period in np.flatnonzero(ratios < 2):
        if period >= 2 and not np.isnan(variances[period - 2]):
            older, last = variances[period - 2 : period]
            variances[period] = min(last * last / older, older, last) if older else 0.0
        elif period:
            variances[period] = variances[period - 1]
    return variances


def _checked(triangle: ArrayLike) -> Floats:
    cells = np.asarray(triangle, dtype=float)
    if cells.ndim != 2 or min(cells.shape) < 2 or max(cells.shape) > MOST_PERIODS:
        raise PricingError(
            f"The triangle needs 2 to {MOST_PERIODS} origins in rows, and as many developments "
            "in columns; select its amounts"
        )
    wrong = np.argwhere((cells < 0) | (cells > 1e100))
    if len(wrong):
        row, column = wrong[0]
        raise PricingError(
            f"The triangle holds {shown(cells[row, column])} in row {row + 1}, column "
            f"{column + 1}; enter cumulative amounts, none negative"
        )
    if np.isnan(cells).all(axis=1).any():
        raise PricingError("An origin of the triangle has no value; enter 0, or leave it out")
    # The future typed as zeros would drag every factor down, silently.
    dropped = (cells[:, -1] == 0) & (np.nanmax(cells, axis=1) > 0)
    if dropped[-1] or dropped.sum() > len(cells) / 2:
        raise PricingError(
            "The triangle's rows fall back to 0 at their end, and a zero is read as a value; "
            "leave blank the developments that are not yet known"
        )
    return cells


def triangle_from_list(
    origins: Floats, developments: Floats, amounts: Floats, incremental: bool = False
) -> Floats:
    """Origins x developments, both rising, with NaN where nothing is known."""
    starts, ages = np.unique(whole_years(origins, "origins")), np.unique(developments)
    if not len(starts):
        raise PricingError("The list holds no amount; select its three columns")
    if incremental:
        # Years in which nothing moved are absent from such a list, yet belong to the triangle.
        first, latest = min(ages[0], 1), (origins + whole_years(developments, "developments")).max()
        starts = np.arange(starts[0], latest - first + 1)
        ages = starts - starts[0] + first
    if max(len(starts), len(ages)) > MOST_PERIODS:
        raise PricingError(
            f"The triangle would have over {MOST_PERIODS} origins or developments; check that "
            "developments are counted from the origin"
        )
    places = np.searchsorted(starts, origins), np.searchsorted(ages, developments)
    cells, known = np.zeros((len(starts), len(ages))), np.zeros((len(starts), len(ages)), bool)
    np.add.at(cells, places, amounts)
    known[places] = True
    if incremental:
        cells, known = cells.cumsum(axis=1), starts[:, None] + ages <= latest
    return np.where(known, cells, np.nan)


def develop(amounts: Floats, years: Floats, origins: Floats, to_ultimate: Floats) -> Floats:
    """Each amount times its year's factor; a year older than the triangle takes the oldest's."""
    starts = distinct_years(origins, "origins")
    if (np.diff(starts) < 0).any():  # the factors would go to the wrong years
        raise PricingError(
            "The origins do not rise; list them oldest first, as the triangle's rows"
        )
    if not (to_ultimate > 0).all():
        raise PricingError("A factor to ultimate is not above 0; correct it")
    wanted = np.maximum(whole_years(years, "years"), starts.min())
    message = "The triangle has no origin {year}; add that year, with its factor to ultimate"
    return amounts * to_ultimate[look_up(wanted, starts, message)]
