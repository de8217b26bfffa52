"""Return levels and periods, counted in years and not in claims."""

import math

from xlpricing.errors import PricingError, shown
from xlpricing.severity.law import Severity


def return_probability(frequency: float, years: float) -> float:
    """The probability per claim of an amount that is exceeded once in `years` on average."""
    _check(frequency)
    if not 1 <= frequency * years < math.inf:
        raise PricingError(
            f"With {shown(frequency)} claims a year, the level for {shown(years)} years lies under "
            f"the threshold; enter a finite period of at least {shown(1 / frequency)} years"
        )
    return 1 / (frequency * years)


def _check(frequency: float) -> None:
    if not 0 < frequency < math.inf:
        raise PricingError(f"frequency is {shown(frequency)}; enter the claims a year, above 0")


def return_level(frequency: float, model: Severity, years: float) -> float:
    """The z with frequency x S(z) = 1 / years; `frequency` counts the claims of the model."""
    return float(model.inverse_survival(return_probability(frequency, years)))


def return_period(frequency: float, model: Severity, x: float) -> float:
    """The mean number of years between claims above `x`."""
    _check(frequency)
    if x < model.threshold:
        raise PricingError(
            f"The amount {shown(x)} is under the model's threshold {shown(model.threshold)}, "
            "below which claims are not known; enter a larger amount"
        )
    yearly = frequency * float(model.survival(x))
    if yearly < 1e-300:
        raise PricingError(f"The model never reaches {shown(x)}; enter a smaller amount")
    return 1 / yearly
