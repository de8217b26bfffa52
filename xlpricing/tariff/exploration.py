"""One-way tables, and how strongly the factors go together."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import Codes, is_numeric, levels, numbers, require_columns
from xlpricing.tariff.grouping import grouped
from xlpricing.tariff.log import Log
from xlpricing.tariff.terms import Bands, Factor

CORRELATIONS = ("pearson", "spearman", "kendall")
_MOST_ROWS = 200_000  # enough to know an association to two decimals


def totals_by(
    frame: pd.DataFrame, term: Factor | Bands | str, columns: Mapping[str, ArrayLike]
) -> pd.DataFrame:
    """The `level`, its `rows` and the total of each of `columns`, in the levels' order."""
    codes, labels = levels(grouped(frame, term))
    totals = {name: np.bincount(codes, np.asarray(v, dtype=float)) for name, v in columns.items()}
    return pd.DataFrame({"level": labels, "rows": np.bincount(codes), **totals})


def one_way(
    frame: pd.DataFrame,
    term: Factor | Bands | str,
    exposure: str | None = None,
    claims: str | None = None,
    cost: str | None = None,
    premium: str | None = None,
) -> pd.DataFrame:
    """Totals by level, with each ratio that the named columns allow. Numbers are banded."""
    names = {"claims": claims, "cost": cost, "premium": premium}
    columns = {"exposure": numbers(frame, exposure) if exposure else np.ones(len(frame))}
    columns |= {title: numbers(frame, name) for title, name in names.items() if name}
    table = totals_by(frame, term, columns)
    table.insert(3, "share_of_exposure", table["exposure"] / (table["exposure"].sum() or np.nan))
    for title, top, bottom in (
        ("frequency", "claims", "exposure"),
        ("average_cost", "cost", "claims"),
        ("pure_premium", "cost", "exposure"),
        ("loss_ratio", "cost", "premium"),
    ):
        if top in columns and bottom in columns:
            table[title] = table[top] / table[bottom].where(table[bottom] != 0)
    return table


def chi_square(counts: ArrayLike) -> tuple[float, float, float]:
    """A contingency table's chi-square (no continuity correction), p-value and Cramér's V."""
    table = np.asarray(counts, dtype=float)
    table = table[table.sum(axis=1) > 0][:, table.sum(axis=0) > 0]
    if min(table.shape) < 2:
        return 0.0, 1.0, 0.0
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    statistic = float(((table - expected) ** 2 / expected).sum())
    chance = special.chdtrc((table.shape[0] - 1) * (table.shape[1] - 1), statistic)
    return (
        statistic,
        float(chance),
        float(np.sqrt(statistic / table.sum() / (min(table.shape) - 1))),
    )


def cramers_v(first: Codes, second: Codes, repeats: Floats | None = None) -> float:
    width, height = int(second.max()) + 1, int(first.max()) + 1
    counts = np.bincount(first.astype(np.int64) * width + second, repeats, height * width)
    return chi_square(counts.reshape(height, width))[2]


def correlation_ratio(codes: Codes, values: Floats) -> float:
    """The square root of the share of the values' variance that lies between the levels."""
    known = ~np.isnan(values)
    if not known.any():
        return 0.0
    centred = values[known] - values[known].mean()
    between = np.bincount(codes[known], centred) ** 2 / np.maximum(np.bincount(codes[known]), 1)
    return float(np.sqrt(between.sum() / (centred @ centred))) if centred.any() else 0.0


def associations(
    frame: pd.DataFrame, columns: Sequence[str], method: str = "pearson", repeats: str | None = None
) -> pd.DataFrame:
    """A square table: the correlation `method` between two numeric columns, Cramér's V between two
    factors, and the correlation ratio between one of each.

    A large table is sampled, as is a grouped one in proportion to its `repeats`.
    """
    if method not in CORRELATIONS:
        raise PricingError(f"There is no correlation {method!r}; choose {', '.join(CORRELATIONS)}")
    require_columns(frame, columns)
    random, rows = np.random.default_rng(DEFAULT_SEED), frame[list(columns)]
    if repeats:
        counts = numbers(frame, repeats)
        rows = rows.iloc[random.choice(len(rows), _MOST_ROWS, p=counts / counts.sum())]
    elif len(rows) > _MOST_ROWS:
        rows = rows.iloc[random.choice(len(rows), _MOST_ROWS, replace=False)]
    numeric = [name for name in columns if is_numeric(rows[name])]
    codes = {name: levels(rows[name])[0] for name in columns if name not in numeric}
    correlations = rows[numeric].corr(method).fillna(0)
    table = np.eye(len(columns))
    for (i, a), (j, b) in combinations(enumerate(columns), 2):
        if a in codes and b in codes:
            value = cramers_v(codes[a], codes[b])
        elif a in codes or b in codes:
            factor, number = (a, b) if a in codes else (b, a)
            value = correlation_ratio(codes[factor], numbers(rows, number, blanks=True))
        else:
            value = correlations.loc[a, b]
        table[i, j] = table[j, i] = value
    return pd.DataFrame(table, list(columns), list(columns))


def drop_associated(
    ranked: Sequence[str], association: pd.DataFrame, most: float, log: Log, step: str = "screening"
) -> list[str]:
    """The `ranked` columns, less each that goes with a better one more strongly than `most`."""
    kept: list[str] = []
    for name in ranked:
        strengths = association.loc[name, kept].abs()
        if (strengths > most).any():
            rival = strengths.idxmax()
            log.add(step, f"{name} is not used: it goes with {rival} ({strengths.max():.2f})")
        else:
            kept.append(name)
    return kept
