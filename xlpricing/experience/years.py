"""Columns of years, and looking one up in another."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown


def whole_years(years: ArrayLike, name: str) -> Floats:
    """Years as a flat array. A date's serial number, which is over 9999, is refused."""
    values = np.asarray(years, dtype=float).ravel()
    wrong = ~((values == np.floor(values)) & (values >= 0) & (values <= 9999))
    if wrong.any():
        raise PricingError(
            f"{name} holds {shown(values[wrong][0])}, which is not a year; enter whole years "
            "such as 2019, not dates"
        )
    return values


def distinct_years(years: ArrayLike, name: str) -> Floats:
    values = whole_years(years, name)
    if not values.size:
        raise PricingError(f"{name} holds no year; list the years")
    unique, counts = np.unique(values, return_counts=True)
    if counts.max() > 1:
        raise PricingError(f"{name} lists {unique[counts.argmax()]:.0f} twice; keep one row a year")
    return values


def look_up(wanted: Floats, years: Floats, message: str) -> NDArray[np.intp]:
    """The position in `years` of each wanted year. `message` has a {year} for one not there."""
    order = np.argsort(years)
    found = order[np.searchsorted(years[order], wanted).clip(max=len(years) - 1)]
    missing = wanted[years[found] != wanted]
    if missing.size:
        raise PricingError(message.format(year=f"{missing.min():.0f}"))
    return found
