"""Tables that describe the portfolio before any model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.tariff.construction.portfolio import Portfolio
from xlpricing.tariff.grouping import grouped

_BINS = 40
_MOST_LEVELS = 8


@dataclass(frozen=True, eq=False)
class Description:
    """`mix` is each level's share of a year's exposure; `small_costs` counts costs as booked."""

    volumes: pd.DataFrame
    mix: pd.DataFrame
    revaluation: pd.DataFrame
    small_costs: pd.DataFrame


def describe(portfolio: Portfolio, largest_fee: float) -> Description:
    years, claims = portfolio.years, portfolio.claims
    sums = {name: (name, "sum") for name in ("exposure", "premium") if name in years}
    volumes = years.groupby("year", as_index=False).agg(policies=("policy", "size"), **sums)
    mixes = {}
    for term in portfolio.terms:
        shares = years.groupby([grouped(years, term), "year"])["exposure"].sum().unstack()
        shares = shares.fillna(0) / shares.sum()
        common = shares.index.isin(shares.sum(axis=1).nlargest(_MOST_LEVELS).index)
        mixes.update({f"{term.name}: {level}": row for level, row in shares[common].iterrows()})
    year = claims["occurrence_date"].dt.year.rename("year")
    totals = claims.groupby(year).agg(
        claims=("cost", "size"), cost=("cost", "sum"), revalued=("revalued", "sum")
    )
    totals["ratio"] = totals["revalued"] / totals["cost"].where(totals["cost"] > 0)
    ends = np.linspace(0, largest_fee, _BINS + 1)
    counts = {
        cover: np.diff(np.searchsorted(np.sort(rows["cost"]), ends, side="right"))
        for cover, rows in claims.groupby("cover", observed=True)
    }
    small = pd.DataFrame({"up_to": ends[1:], **counts})
    return Description(volumes, pd.DataFrame(mixes).T, totals.reset_index(), small)
