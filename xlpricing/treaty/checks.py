"""The range checks that treaty terms share, each with its message."""

import math

from xlpricing.errors import PricingError, shown


def check_positive(name: str, value: float, unlimited: bool = False) -> None:
    if not (value > 0 and (unlimited or value < math.inf)):
        raise PricingError(f"{name} is {shown(value)}; enter a number above 0")


def check_not_negative(name: str, value: float) -> None:
    if not 0 <= value < math.inf:
        raise PricingError(f"{name} is {shown(value)}; enter 0 or a positive number")


def check_fraction(name: str, value: float, whole: bool = True) -> None:
    """From 0 to 1, where 1 itself is allowed only if `whole`."""
    if not (0 <= value < 1 or (whole and value == 1)):
        top = "to 1" if whole else "to under 1"
        raise PricingError(
            f"{name} is {shown(value)}; enter a fraction from 0 {top}, such as 0.1 for 10%"
        )


def check_probability(name: str, value: float) -> None:
    if not 0 < value < 1:
        raise PricingError(
            f"{name} is {shown(value)}; enter a probability strictly between 0 and 1, such as 0.99"
        )


def check_rate(name: str, value: float) -> None:
    """A yearly rate of interest or inflation. 1 or more is taken for percent points."""
    if not -0.5 < value < 1:
        raise PricingError(
            f"{name} is {shown(value)}; enter a yearly rate above -0.5 and under 1, "
            "such as 0.03 for 3%"
        )
