"""The flood tariff's candidate factors: small levels merged, and no two that say the same."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.tariff import Bands, Factor
from xlpricing.tariff.columns import listed
from xlpricing.tariff.exploration import associations, chi_square, drop_associated
from xlpricing.tariff.flood.portfolio import Portfolio
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.grouping import grouped, merge_small
from xlpricing.tariff.log import Log
from xlpricing.tariff.terms import CROSS
from xlpricing.zoning.experience import quotient, sums_by

_SAMPLED_DWELLINGS = 100_000


@dataclass(frozen=True)
class Factors:
    terms: list[Factor | Bands]
    association: pd.DataFrame
    one_ways: dict[str, pd.DataFrame]


def _one_way(portfolio: Portfolio, term: Factor | Bands, cap: float) -> pd.DataFrame:
    """The dry cells have every level, as each flooded dwelling was taken out of one."""
    dry, flooded = portfolio.dry, portfolio.flooded
    codes, labels = term._code(dry)
    wet, size = codes[flooded["cell"]], len(labels)
    exposure = sums_by(codes, dry["exposure"].to_numpy() * dry["count"].to_numpy(), size)
    exposure += sums_by(wet, flooded["exposure"], size)
    claims, cost = sums_by(wet, None, size), sums_by(wet, flooded["cost"], size)
    table = {
        "level": labels,
        "exposure": exposure,
        "claims": claims,
        "cost": cost,
        "frequency": quotient(claims, exposure),
        "average_cost": quotient(cost, claims, np.nan),
        "pure_premium": quotient(cost, exposure),
        "capped": sums_by(wet, np.minimum(flooded["cost"], cap), size),
    }
    return pd.DataFrame(table)[exposure > 0]


def _merged(term: Factor, table: pd.DataFrame, least_share: float, log: Log) -> Factor:
    sums = table["capped"].to_numpy(), table["exposure"].to_numpy()
    groups = merge_small(table, "level", *sums, least_share).groups
    if pooled := sorted({group for level, group in groups.items() if group != level}):
        detail = f"levels under {least_share:.0%} are merged: {listed(pooled)}"
        log.add("factors", f"{term.name}: {detail}")
    return replace(term, groups=groups)


def candidates(portfolio: Portfolio, cap: float, settings: FloodSettings, log: Log) -> Factors:
    paired = {name for pair in settings.pairs for name in pair}
    for term in portfolio.terms:
        if isinstance(term, Bands) and term.name in paired:
            raise PricingError(f"{term.name!r} holds numbers; to cross it, list it in code_columns")
    terms = [term for term in portfolio.terms if term.name not in paired]
    terms += [Factor(first, by=second) for first, second in settings.pairs]
    tables = {term.name: _one_way(portfolio, term, cap) for term in terms}
    terms = [
        _merged(term, tables[term.name], settings.least_level_share, log)
        if isinstance(term, Factor)
        else term
        for term in terms
    ]
    counted = np.cumsum(portfolio.dry["count"].to_numpy())
    drawn = np.random.default_rng(settings.seed).uniform(0, counted[-1], _SAMPLED_DWELLINGS)
    some = portfolio.dry.iloc[np.searchsorted(counted, np.sort(drawn))].reset_index(drop=True)
    levels = pd.DataFrame({term.name: grouped(some, term) for term in terms}, index=some.index)
    association = associations(levels, list(levels))

    def rank(name: str) -> tuple[bool, float]:
        """Interactions first, as they were asked for; then by how much frequency differs."""
        counts = tables[name][["claims", "exposure"]]
        return CROSS not in name, -chi_square(counts)[0]

    ranked = sorted(levels, key=rank)
    kept = drop_associated(ranked, association, settings.most_association, log, "factors")
    return Factors(
        [term for term in terms if term.name in kept and levels[term.name].nunique() > 1],
        association,
        {name: table.drop(columns="capped") for name, table in tables.items()},
    )
