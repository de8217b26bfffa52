"""Formulas that bring past amounts to the money of the year to be priced."""

from typing import Annotated, Any

import numpy as np

from udfs import experience_kinds as read
from udfs.experience_kinds import (
    Basis,
    ClaimYears,
    IndexValues,
    IndexWeights,
    IndexYears,
    ReportingThresholds,
    TargetYear,
    Threshold,
    Years,
)
from udfs.kinds import Column
from udfs.registry import Example, formula
from udfs.treaty_kinds import beside, padded
from xlpricing.errors import PricingError


@formula(
    "Experience", Example((32_100_000, 2018, 2020, [2018, 2020], [114.18, 115.72]), 32_532_948)
)
def xp_as_if(
    amounts: Annotated[Column, "Claims, premiums or thresholds; one cell stands for every year"],
    years: Annotated[Column, "The year of each amount"],
    target_year: TargetYear,
    index_years: IndexYears | None = None,
    index: IndexValues | None = None,
    basis: Basis = "levels",
    weights: IndexWeights | None = None,
) -> Any:
    """Amounts in the money of the target year: amount x index(target) / index(year).

    Returns one column, with a blank wherever the amount is blank. With 1 as the amount it gives
    each year's factor. Several indices are blended by weighting their yearly rises.
    """
    values = np.asarray(beside("amounts", amounts, len(years), "years"))
    filled = ~np.isnan(values)
    if len(amounts) < len(years):
        filled &= ~np.isnan(years)
    undated = filled & np.isnan(years)
    if undated.any():
        raise PricingError(
            f"years has no year in row {undated.argmax() + 1}, where amounts has a number; "
            "fill in the row or clear it"
        )
    revalued = values[filled]
    series = read.index(index_years, index, basis, weights)
    if series is not None:
        revalued = series.as_if(revalued, years[filled], target_year)
    column = padded(revalued, filled)
    return column if len(column) > 1 else column[0]


@formula(
    "Experience",
    Example(([2019, 2020], [[100, 200], [110, 204]], "levels", [0.5, 0.5]), 106, at=(1, 0)),
)
def xp_index(
    index_years: IndexYears,
    index: IndexValues,
    basis: Basis = "levels",
    weights: IndexWeights | None = None,
) -> Any:
    """The index level of each year, from yearly rates or from a blend of several indices.

    A blend starts at 100 and rises each year by the weighted mean of the indices' rises. Rates
    start from 100 in the year before the first. A year that is not covered stays blank.
    """
    series = read.index(index_years, index, basis, weights)
    if series is None:
        raise PricingError("index holds no number; select its levels or rates")
    covered = np.isin(index_years, series.years)
    return padded(series.level(index_years[covered]), covered)


@formula("Experience", Example((1000, [2018, 2019], 2020, [2018, 2019, 2020], [80, 90, 100]), 1250))
def xp_complete_threshold(
    reporting_threshold: Annotated[Column, "In the money of the day: one cell, or one a year"],
    years: Years,
    target_year: TargetYear,
    index_years: IndexYears | None = None,
    index: IndexValues | None = None,
    basis: Basis = "levels",
    weights: IndexWeights | None = None,
) -> float:
    """The lowest modelling threshold above which every year is complete: the largest as-if
    reporting threshold.

    To model from lower down instead, fit with XP_TRUNCATION_POINTS and give XP_FREQUENCY the
    as-if reporting thresholds and the model.
    """
    history = read.history(years)
    given = read.by_year("reporting_threshold", reporting_threshold, years)
    points = history.truncation_points(0.0, given)
    series = read.index(index_years, index, basis, weights)
    if series is not None:
        points = series.as_if(points, history.years, target_year)
    return float(points.max())


@formula("Experience", Example(([2019, 2018], 1200, [2018, 2019], [1250, 1111]), 1250, at=(1, 0)))
def xp_truncation_points(
    claim_years: ClaimYears,
    threshold: Threshold,
    years: Years,
    reporting_thresholds: ReportingThresholds,
) -> Any:
    """For each claim, the larger of the modelling threshold and its year's as-if reporting
    threshold: the point at which a fit should truncate it."""
    history = read.history(years)
    given = read.by_year("reporting_thresholds", reporting_thresholds, years)
    filled = ~np.isnan(claim_years)
    points = history.truncation_points(threshold, given)
    return padded(points[history._rows(claim_years[filled])], filled)
