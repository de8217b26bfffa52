"""The flood tariff's candidate factors: small levels merged, and no two that say the same."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.tariff import Bands, Factor
from xlpricing.tariff.columns import listed
from xlpricing.tariff.exploration import associations, chi_square, drop_associated, totals_by
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.grouping import grouped, merge_small
from xlpricing.tariff.log import Log
from xlpricing.tariff.terms import CROSS


@dataclass(frozen=True)
class Factors:
    terms: list[Factor | Bands]
    association: pd.DataFrame
    one_ways: dict[str, pd.DataFrame]


def _merged(
    rows: pd.DataFrame, term: Factor, cost: np.ndarray, least_share: float, log: Log
) -> Factor:
    levels = grouped(rows, term).to_frame()
    years = (rows["exposure"] * rows["count"]).to_numpy()
    groups = merge_small(levels, term.name, cost, years, least_share).groups
    pooled = sorted({group for level, group in groups.items() if group != level})
    if pooled:
        log.add(
            "factors", f"{term.name}: levels under {least_share:.0%} are merged: {listed(pooled)}"
        )
    return Factor(term.column, groups, by=term.by)


def candidates(
    rows: pd.DataFrame, raw: list[Factor | Bands], cap: float, settings: FloodSettings, log: Log
) -> Factors:
    rows = rows[rows["count"] > 0]
    paired = {name for pair in settings.pairs for name in pair}
    for term in raw:
        if isinstance(term, Bands) and term.name in paired:
            raise PricingError(f"{term.name!r} holds numbers; to cross it, list it in code_columns")
    terms = [term for term in raw if term.name not in paired]
    terms += [Factor(first, by=second) for first, second in settings.pairs]
    capped = np.minimum(rows["cost"].to_numpy(), cap)
    sums = {
        "exposure": rows["exposure"] * rows["count"],
        "claims": rows["flooded"],
        "cost": rows["cost"],
    }
    one_ways = {}
    for term in terms:
        table = totals_by(rows, term, sums).drop(columns="rows")
        one_ways[term.name] = table.assign(
            frequency=table["claims"] / table["exposure"],
            average_cost=table["cost"] / table["claims"].where(table["claims"] > 0),
            pure_premium=table["cost"] / table["exposure"],
        )
    terms = [
        _merged(rows, term, capped, settings.least_level_share, log)
        if isinstance(term, Factor)
        else term
        for term in terms
    ]
    levels = pd.DataFrame({term.name: grouped(rows, term) for term in terms}, index=rows.index)
    association = associations(levels.assign(count=rows["count"]), list(levels), repeats="count")

    def strength(name: str) -> float:
        codes = levels[name].cat.codes
        counts = [np.bincount(codes, rows["count"] * (rows["flooded"] == k)) for k in (0, 1)]
        return chi_square(counts)[0]

    ranked = sorted(levels, key=lambda name: (CROSS not in name, -strength(name)))
    kept = drop_associated(ranked, association, settings.most_association, log, "factors")
    varied = [term for term in terms if term.name in kept and levels[term.name].nunique() > 1]
    return Factors(varied, association, one_ways)
