"""Formulas of the motor tariff."""

from typing import Annotated

from udfs.kinds import Flag, Number, Whole
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing.errors import PricingError, shown


@formula("Tariff", Example((1, 1, 1), 1.40))
def xp_bonus_malus(
    coefficient: Annotated[Number, "This year's coefficient, from 0.5 to 3.5"],
    at_fault: Annotated[Whole, "Claims at fault in the year"] = 0,
    part_fault: Annotated[Whole, "Claims partly at fault in the year"] = 0,
    unrounded: Annotated[Flag, "TRUE not to cut the result down to two decimals"] = False,
) -> float:
    """Next year's French bonus-malus coefficient: +25% a claim at fault, +12.5% a shared one, -5% without a claim, kept between 0.5 and 3.5.

    The special cases (rounds usage, the first claim after three years at 0.50, the return to 1
    after two years without a claim) are not applied.
    """  # noqa: E501
    from xlpricing.tariff.motor.bonus_malus import next_coefficient

    return next_coefficient(coefficient, at_fault, part_fault, not unrounded)


@formula("Tariff", Example((135, 100), 0.81, at=(1, 1)))
def xp_actual_expected(
    actual: Annotated[Number, "Number of claims observed"],
    expected: Annotated[Number, "Number of claims that the model expects"],
    dispersion: Annotated[Number, "Variance over mean of the counts; omitted: 1"] = 1.0,
    confidence: Annotated[Number, "Chance of the band; omitted: 0.95"] = 0.95,
) -> Table:
    """Actual over expected claims, the band that chance alone keeps it in, and the chance of as many claims or more."""  # noqa: E501
    from scipy.special import gammainc

    from xlpricing.tariff.validation import poisson_band

    if not 0 < expected <= 1e9 or not 0 <= actual <= 1e12:
        raise PricingError("expected must be above 0 and actual 0 or more; enter numbers of claims")
    if not 1 <= dispersion <= 1e6:
        raise PricingError(
            f"dispersion is {shown(dispersion)}; enter 1 for Poisson counts, or more"
        )
    if not 0.5 <= confidence <= 0.999999:
        raise PricingError(f"confidence is {shown(confidence)}; enter a fraction such as 0.95")
    chance = gammainc(actual / dispersion, expected / dispersion) if actual else 1.0
    row = [actual / expected, *poisson_band(expected, confidence, dispersion), chance]
    return Table(["ratio", "lower", "upper", "p_value"], [row])
