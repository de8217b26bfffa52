"""From a pure premium to the rate that is quoted."""

import math

from xlpricing.errors import PricingError
from xlpricing.treaty.checks import (
    check_fraction,
    check_not_negative,
    check_positive,
    check_rate,
)


def safety_loading(mean: float, sd: float, factor: float = 0.05, cap: float = 0.2) -> float:
    """min(factor x sd / mean, cap), as a fraction of the pure premium."""
    for name, value in (("mean", mean), ("sd", sd), ("factor", factor), ("cap", cap)):
        check_not_negative(name, value)
    if sd == 0 or factor == 0:
        return 0.0
    return cap if factor * sd >= cap * mean else factor * sd / mean


def pure_rate(pure_premium: float, target_premium: float) -> float:
    check_not_negative("pure_premium", pure_premium)
    check_positive("target_premium", target_premium)
    return pure_premium / target_premium


def commercial_rate(
    pure_rate: float,
    safety_loading: float = 0.0,
    expenses: float = 0.0,
    brokerage: float = 0.0,
    financial_income: float = 0.0,
) -> float:
    """pure x (1 + safety) x (1 + expenses) / (1 - brokerage) / (1 + financial income).

    With the safety loading alone this is the technical rate. It loads an amount just as well.
    """
    check_not_negative("pure_rate", pure_rate)
    check_not_negative("safety_loading", safety_loading)
    check_fraction("expenses", expenses, whole=False)
    check_fraction("brokerage", brokerage, whole=False)
    check_rate("financial_income", financial_income)
    loaded = pure_rate * (1 + safety_loading) * (1 + expenses)
    return loaded / (1 - brokerage) / (1 + financial_income)


def rate_on_line(premium: float, limit: float) -> float:
    check_not_negative("premium", premium)
    if limit == math.inf:
        raise PricingError("An unlimited layer has no rate on line; quote its rate on premium")
    check_positive("limit", limit)
    return premium / limit
