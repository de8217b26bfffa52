"""Scenarios: a forecast's yearly rates, shifted by the user and compounded."""

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown


def _fractions(values: ArrayLike, name: str) -> Floats:
    given = np.atleast_1d(np.asarray(values, dtype=float))
    odd = np.flatnonzero(~(np.abs(given) < 1))
    if odd.size:
        raise PricingError(
            f"The {name} of year {odd[0] + 1} is {shown(given[odd[0]])}; "
            "enter fractions, as in 0.02 or 2% for two points"
        )
    return given


def inflation_factors(
    rates: ArrayLike, shifts: ArrayLike = 0.0, base_factor: float = 1.0
) -> Floats:
    """base_factor * product of (1 + rate + shift) up to each year. One shift serves all years."""
    rates, shifts = _fractions(rates, "rate"), _fractions(shifts, "shift")
    if len(shifts) not in (1, len(rates)):
        raise PricingError(
            f"There are {len(rates)} rates but {len(shifts)} shifts; give one shift, or one a year"
        )
    growth = 1 + rates + shifts
    if (growth <= 0).any():
        raise PricingError(
            f"Prices fall by 100% or more in year {np.argmax(growth <= 0) + 1}; reduce its shift"
        )
    if not base_factor > 0:
        raise PricingError(f"The base factor is {shown(base_factor)}; enter a positive number")
    return base_factor * np.cumprod(growth)


def shifts_to(factors: Floats, rates: Floats, base_factor: float = 1.0) -> Floats:
    """The shifts with which `inflation_factors` gives these factors, such as an interval's end."""
    return factors / np.r_[base_factor, factors[:-1]] - 1 - rates
