"""Formulas for claim counts, their frequency and their model."""

from dataclasses import asdict
from typing import Annotated, Any

import numpy as np

from udfs import experience_kinds as read
from udfs.experience_kinds import (
    ClaimColumn,
    ClaimYears,
    Completeness,
    Premiums,
    ReportingThresholds,
    TargetPremium,
    Threshold,
    Years,
)
from udfs.formulas.severity import Model
from udfs.kinds import Column, Number, Text, complete_rows
from udfs.registry import Example, formula
from udfs.results import Table
from udfs.treaty_kinds import (
    padded,
)
from xlpricing.arrays import Floats

_CLAIMS = ([150, 400, 120], [2018, 2018, 2020])
_YEARS = ([2018, 2019, 2020], [1000, 1000, 2000])


@formula("Experience", Example((*_CLAIMS, 150, _YEARS[0]), 2))
def xp_claim_counts(
    claims: ClaimColumn,
    claim_years: ClaimYears,
    threshold: Threshold,
    years: Years,
    reporting_thresholds: ReportingThresholds | None = None,
) -> Any:
    """For each year, the number of claims at or above the threshold, and at or above that year's
    reporting threshold if given."""
    amounts, dated = read.dated(claims, claim_years)
    points = read.by_year("reporting_thresholds", reporting_thresholds, years)
    return padded(read.history(years).counts(amounts, dated, threshold, points), ~np.isnan(years))


@formula("Experience", Example((*_CLAIMS, 100, *_YEARS, 2000), 1.5))
def xp_frequency(
    claims: ClaimColumn,
    claim_years: ClaimYears,
    threshold: Threshold,
    years: Years,
    premiums: Premiums | None = None,
    target_premium: TargetPremium | None = None,
    completeness: Completeness | None = None,
    reporting_thresholds: ReportingThresholds | None = None,
    model: Annotated[Model, "Severity model, to correct for claims that old years miss"]
    | None = None,
) -> float:
    """Expected number of claims at or above the threshold in the year to be priced:
    count x target premium / sum of premiums.

    A year whose as-if reporting threshold is above the threshold counts only its claims from there
    on, and its premium is scaled by the model's chance that a claim gets that far.
    """
    amounts, dated = read.dated(claims, claim_years)
    points = read.by_year("reporting_thresholds", reporting_thresholds, years)
    history = read.history(years, premiums, target_premium, completeness)
    return history.frequency(amounts, dated, threshold, points, model)


@formula("Experience", Example((_YEARS[0], 100, _YEARS[1], 2000), 0.5))
def xp_year_exposure(
    years: Years,
    threshold: Threshold,
    premiums: Premiums | None = None,
    target_premium: TargetPremium | None = None,
    completeness: Completeness | None = None,
    reporting_thresholds: ReportingThresholds | None = None,
    model: Annotated[Model, "Severity model, to correct for claims that old years miss"]
    | None = None,
) -> Any:
    """Each year's exposure in units of the year to be priced. The frequency is the claim count
    over their sum; a year set aside has 0."""
    points = read.by_year("reporting_thresholds", reporting_thresholds, years)
    history = read.history(years, premiums, target_premium, completeness)
    return padded(history.exposure_above(threshold, points, model), ~np.isnan(years))


Counts = Annotated[Column, "The number of claims in each year, zeros included"]
Exposure = Annotated[Column, "Each year's size over that of the year to be priced; omitted: 1"]


def _yearly(counts: Floats, exposure: Floats | None) -> list[Floats]:
    if exposure is None or np.isnan(exposure).all():
        return [counts[~np.isnan(counts)]]
    return complete_rows(counts=counts, exposure=exposure)


@formula("Experience", Example(([1, 9, 2],), 4.75, at=(1, 1)))
def xp_dispersion_test(counts: Counts, exposure: Exposure | None = None) -> Table:
    """Pearson's chi-square test of yearly claim counts against Poisson, in one row.

    The dispersion is 1 for Poisson. A small p_over says that the counts vary more than Poisson's,
    a small p_under that they vary less. With under about one claim a year, both are rough.
    """
    from xlpricing.experience import dispersion_test

    test = asdict(dispersion_test(*_yearly(counts, exposure)))
    return Table(list(test), [list(test.values())])


@formula("Experience", Example(([1, 9, 2],), "NegativeBinomial(mean=4, variance=19"))
def xp_fit_counts(
    counts: Counts,
    exposure: Exposure | None = None,
    family: Annotated[
        Text, '"auto" (the default), "poisson", "negative_binomial" or "binomial"'
    ] = "auto",
    frequency: Annotated[Number, "A selected mean to use in place of the fitted one"] | None = None,
) -> Any:
    """The count model of the year to be priced, fitted by moments to the yearly history.

    "auto" gives the negative binomial if overdispersion is significant at 5%, and else Poisson.
    With another frequency, the contagion, (variance - mean) / mean^2, is kept.
    """
    from xlpricing.experience import fit_counts

    years = _yearly(counts, exposure)
    fitted = fit_counts(years[0], years[1] if len(years) > 1 else None, family)
    return fitted if frequency is None else fitted._with_mean(frequency)
