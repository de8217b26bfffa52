"""The French bonus-malus coefficient (coefficient de réduction-majoration)."""

import math

from xlpricing.errors import PricingError, shown

LEAST, MOST = 0.5, 3.5


def next_coefficient(
    coefficient: float, at_fault: int = 0, part_fault: int = 0, statutory: bool = True
) -> float:
    """The coefficient after a year: +25% a claim at fault, +12.5% a shared one, else -5%.

    The statutory coefficient is cut down to two decimals, so it reaches 0.50 a year sooner.
    """
    if not LEAST <= coefficient <= MOST:
        raise PricingError(
            f"The coefficient is {shown(coefficient)}; enter one from 0.5 to 3.5 (1 for 100%)"
        )
    if min(at_fault, part_fault) < 0:
        raise PricingError("A number of claims is negative; enter 0 or more")
    # Twenty claims of either kind take any coefficient to the ceiling.
    rise = 1.25 ** min(at_fault, 20) * 1.125 ** min(part_fault, 20)
    exact = coefficient * (rise if at_fault + part_fault else 0.95)
    return min(max(math.floor(exact * 100 + 1e-9) / 100 if statutory else exact, LEAST), MOST)
