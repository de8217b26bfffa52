"""The rating factors of a construction portfolio, all categorical."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.tariff.columns import is_numeric
from xlpricing.tariff.exploration import associations
from xlpricing.tariff.grouping import grouped, pool_rare, quantile_bands
from xlpricing.tariff.imputation import usable_columns
from xlpricing.tariff.log import Log
from xlpricing.tariff.terms import Bands, Factor

Rated = Factor | Bands

# Each edge starts a band, and the last band is the cap.
EDGES: dict[str, tuple[float, ...]] = {
    "turnover": (1e4, *range(50_000, 300_001, 50_000), 5e5, 7.5e5, 1e6, 2e6, 5e6, 1e7, 5e7),
    "headcount": (*range(2, 12), 21, 31, 41, 51, 101, 201),
    "subcontracted": (0.001, *(tens / 10 for tens in range(1, 11))),
    "policy_age": (1, 2, 3, 4, 5, 10, 15, 20, 25),
    "firm_age": (1, 2, 3, 4, 5, 10, 15, 20, 30, 40, 50, 60),
}
_FEWEST_POLICY_YEARS = 50
_FEW_VALUES = 12


def as_fraction(years: pd.DataFrame, log: Log) -> pd.DataFrame:
    """With the subcontracted share as a fraction, though the file may have it in percent."""
    if "subcontracted" not in years:
        return years
    share = years["subcontracted"]
    if (share > 1).sum() > share.between(0, 1, inclusive="neither").sum():
        log.add("factors", "The subcontracted share is in percent, and is rated as a fraction")
        share = share / 100
    odd = (share < 0) | (share > 1)
    if odd.any():
        log.add("factors", "A subcontracted share outside 0 to 100% is missing", int(odd.sum()))
    return years.assign(subcontracted=share.mask(odd))


def rating_terms(years: pd.DataFrame, columns: Sequence[str], log: Log) -> list[Rated]:
    """Numbers in bands, and levels with the rare ones pooled."""
    terms: list[Rated] = []
    for name in usable_columns(years, columns, log):
        if not is_numeric(years[name]):
            terms.append(pool_rare(years, name, _FEWEST_POLICY_YEARS, log))
            continue
        values = np.sort(years[name].dropna().to_numpy())
        distinct = np.unique(values)
        if name in EDGES:
            edges = EDGES[name]
        elif len(distinct) <= _FEW_VALUES:
            edges = tuple(distinct[1:])
        else:
            edges = quantile_bands(years, name).edges
        terms.append(Bands(name, _filled_edges(values, edges, _FEWEST_POLICY_YEARS)))
    return terms


def _filled_edges(ordered: np.ndarray, edges: Sequence[float], fewest: int) -> tuple[float, ...]:
    """The edges that leave at least `fewest` of the ordered values in every band."""
    kept, passed = [], 0
    for edge, under in zip(edges, np.searchsorted(ordered, edges), strict=True):
        if under - passed >= fewest and len(ordered) - under >= fewest:
            kept.append(edge)
            passed = under
    return tuple(kept)


def coarsened(terms: Sequence[Rated], claims: pd.DataFrame, fewest: int) -> list[Rated]:
    """The terms with at least `fewest` of these claims in each group, as far as possible."""
    return [
        Bands(term.column, _filled_edges(np.sort(claims[term.column].dropna()), term.edges, fewest))
        if isinstance(term, Bands)
        else pool_rare(claims, term.column, fewest)
        for term in terms
    ]


def association(years: pd.DataFrame, terms: Sequence[Rated]) -> pd.DataFrame:
    """Cramér's V between the factors as they are grouped."""
    if not terms:
        return pd.DataFrame()
    groups = pd.DataFrame({term.name: grouped(years, term) for term in terms})
    return associations(groups, list(groups))


def refuse_reserved(columns: Sequence[str], reserved: Sequence[str]) -> None:
    taken = [name for name in columns if name in reserved]
    if taken:
        raise PricingError(
            f"The job uses the name {taken[0]!r} for a column of its own; name that column in its "
            "own setting, or rename it in the file"
        )
