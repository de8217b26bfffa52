"""Claims added up by event, for covers that apply per event."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpricing.errors import PricingError, shown
from xlpricing.experience.years import whole_years
from xlpricing.severity.samples import checked_claims
from xlpricing.treaty.checks import check_positive


@dataclass(frozen=True)
class Event:
    """`rows` are the positions of its claims, and `year` is that of the first."""

    label: str
    year: int
    amount: float
    rows: tuple[int, ...]


def group_events(
    claims: ArrayLike,
    claim_years: ArrayLike,
    labels: Sequence[str | None] | None = None,
    days: ArrayLike | None = None,
    hours: float | None = None,
) -> list[Event]:
    """Events in order of year, and within it of their first claim.

    Without `hours`, claims with one label in one year are an event, and an unlabelled claim is one
    by itself. With `hours` and each claim's time in `days`, the earliest claim of a label (a peril,
    or none) opens a period of so many hours, and the first claim after it opens the next.
    """
    amounts, years = checked_claims(claims), whole_years(claim_years, "claim_years")
    names = [" ".join((label or "").split()) for label in labels or [None] * len(amounts)]
    if not len(amounts) == len(years) == len(names):
        raise PricingError(
            "The claims, their years and their events differ in number; give one each"
        )
    times = np.asarray(np.nan if days is None else days, dtype=float).ravel()
    dated = len(times) == len(amounts) and np.isfinite(times).all()
    if not dated:
        times = np.arange(len(amounts), dtype=float)
    keys: list[Hashable]
    if hours is None:
        keys = [(name.casefold(), years[row]) if name else row for row, name in enumerate(names)]
    else:
        check_positive("hours", hours)
        if not dated:
            raise PricingError("An hours clause needs the date of every claim; fill in the dates")
        keys = _periods(names, times, years, hours)
    members: dict[Hashable, list[int]] = {}
    for row in np.lexsort((times, years)).tolist():
        members.setdefault(keys[row], []).append(row)
    return [
        Event(names[rows[0]], int(years[rows[0]]), float(amounts[rows].sum()), tuple(rows))
        for rows in members.values()
    ]


def _periods(
    names: list[str], days: NDArray[np.float64], years: NDArray[np.float64], hours: float
) -> list[Hashable]:
    keys: list[Hashable] = [None] * len(names)
    opener: dict[str, int] = {}
    for row in np.argsort(days, kind="stable").tolist():
        name = names[row].casefold()
        if name not in opener or (days[row] - days[opener[name]]) * 24 >= hours - 1e-6:
            opener[name] = row
        if abs(years[row] - years[opener[name]]) > 1 + hours / 8760:
            raise PricingError(
                f"Claims {opener[name] + 1} and {row + 1} lie within {shown(hours)} hours but "
                "years apart; check that the dates are dates"
            )
        keys[row] = opener[name]
    return keys
