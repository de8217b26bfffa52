"""Formulas of the motor tariff."""

from typing import Annotated

from udfs.kinds import Flag, Number, Whole
from udfs.registry import Example, formula
from udfs.results import Table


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
    from xlpricing.tariff.motor.counts import actual_expected

    band = actual_expected(actual, expected, confidence, dispersion)
    row = [band.ratio, band.lower, band.upper, band.p_value]
    return Table(["ratio", "lower", "upper", "p_value"], [row])
