"""The arguments that describe a cedant's history: years, premiums and the index."""

from typing import TYPE_CHECKING, Annotated

import numpy as np

from udfs.kinds import Column, Number, Text, Whole, complete_rows
from udfs.treaty_kinds import Matrix, beside
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown

if TYPE_CHECKING:
    from xlpricing.experience import History, Index

ClaimColumn = Annotated[Column, "As-if claim amounts; blank rows are skipped"]
ClaimYears = Annotated[Column, "The year of each claim"]
Years = Annotated[Column, "Every year observed, with or without claims"]
Premiums = Annotated[Column, "As-if premium income of each year; omitted: equal exposure"]
TargetPremium = Annotated[Number, "Premium income of the year to be priced; needed with premiums"]
Completeness = Annotated[
    Column, "Share of each year's claims reported so far; 0 sets the year aside; blank: 1"
]
Threshold = Annotated[Number, "The modelling threshold; claims equal to it count"]
ReportingThresholds = Annotated[Column, "As-if reporting threshold of each year"]
TargetYear = Annotated[Whole, "The year to be priced"]
IndexYears = Annotated[Column, "The years of the index"]
IndexValues = Annotated[Matrix, "The index by year, one column an index; blank: no revaluation"]
Basis = Annotated[Text, '"levels" (the default), or "rates": each year\'s rise on the year before']
IndexWeights = Annotated[Column, "Weight of each index column, adding up to 1; needed with several"]


def dated(claims: Floats, claim_years: Floats) -> list[Floats]:
    """The claims and their years, less the rows that have no claim."""
    if len(claims) == len(claim_years):
        claim_years = np.where(np.isnan(claims), np.nan, claim_years)
    return complete_rows(claims=claims, claim_years=claim_years)


def by_year(name: str, column: Floats | None, years: Floats) -> Floats | None:
    """The values beside the years that are filled in; None if there is no number at all."""
    if column is None or np.isnan(column).all():
        return None
    return np.asarray(beside(name, column, len(years), "years"))[~np.isnan(years)]


def history(
    years: Floats,
    premiums: Floats | None = None,
    target_premium: float | None = None,
    completeness: Floats | None = None,
) -> "History":
    from xlpricing.experience import History

    if premiums is not None:
        # One premium must not stand for every year: it is more likely a slip in the selection.
        if len(premiums) != len(years):
            raise PricingError(
                f"years has {len(years)} cells but premiums has {len(premiums)}; "
                "select ranges of the same size"
            )
        stray = np.isnan(years) & ~np.isnan(premiums)
        if stray.any():
            raise PricingError(
                f"premiums has {shown(premiums[stray][0])} in row {stray.argmax() + 1}, where "
                "years has no year; fill in the row or clear it"
            )
    shares = by_year("completeness", completeness, years)
    return History(
        years[~np.isnan(years)],
        by_year("premiums", premiums, years),
        target_premium,
        None if shares is None else np.nan_to_num(shares, nan=1.0),
    )


def index(
    years: Floats | None, values: Floats | None, basis: str, weights: Floats | None
) -> "Index | None":
    """The index or blend that the cells describe; None if they hold no value."""
    from xlpricing.experience import Index

    if basis.lower() not in ("levels", "rates"):
        raise PricingError(f'basis is {basis[:40]!r}; enter "levels" or "rates"')
    if values is None or np.isnan(values).all():
        return None
    if years is None:
        raise PricingError("index_years is blank; select the years beside the index")
    if len(values) != len(years) and values.shape[1] == len(years):
        values = values.T
    if len(values) != len(years):
        raise PricingError(
            f"index_years has {len(years)} cells but index has {len(values)} rows; "
            "select ranges of the same size"
        )
    given = ~np.isnan(values)
    stray = given.any(axis=1) & np.isnan(years)
    if stray.any():
        raise PricingError(
            f"index has a value in row {stray.argmax() + 1}, where index_years has no year; "
            "fill in the row or clear it"
        )
    build = Index.from_rates if basis.lower() == "rates" else Index
    filled = given.sum(axis=0) > 0
    indices = [build(years[given[:, j]], values[given[:, j], j]) for j in np.flatnonzero(filled)]
    if weights is None or np.isnan(weights).all():
        if len(indices) > 1:
            raise PricingError(f"index has {len(indices)} columns; give weights to blend them")
        return indices[0]
    if len(weights) != len(filled):
        raise PricingError(
            f"index has {len(filled)} columns but weights has {len(weights)} cells; give one each"
        )
    shares = np.nan_to_num(weights)
    if shares[~filled].any():
        column = np.flatnonzero(~filled & (shares != 0))[0] + 1
        raise PricingError(f"index column {column} has a weight but no values; fill it in")
    return Index.blend(indices, shares[filled])
