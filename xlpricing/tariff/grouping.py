"""First groupings, learnt from training rows: rare levels pooled and numbers banded."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.tariff.columns import is_numeric, listed, numbers, require_columns
from xlpricing.tariff.log import Log
from xlpricing.tariff.terms import Bands, Factor

OTHER = "other (rare)"


def pool_rare(
    frame: pd.DataFrame,
    column: str,
    least: float = 50,
    log: Log | None = None,
    prefix: int = 0,
    known: Sequence[str] = (),
) -> Factor:
    """The factor with its levels of under `least` rows pooled.

    With `prefix`, codes are first pooled within their family: the same first characters. A pool
    that is still rare joins the commonest level (of its family, if that has one). The
    levels `known` from other rows are pooled too, so that the model can price them.
    """
    codes, labels = Factor(column)._levels(frame)
    rows = pd.Series(np.bincount(codes), labels)
    rows = rows.reindex(list(dict.fromkeys([*known, *labels])), fill_value=0)
    groups = pd.Series(rows.index, rows.index)
    rare = rows < least
    if prefix:
        for family, members in rows.groupby(rows.index.str[:prefix]):
            own = members.index[members < least]
            if members[own].sum() >= least:
                groups[own] = f"{family}... (rare)"
            elif members.max() >= least:
                groups[own] = members.idxmax()
            else:
                continue
            rare[own] = False
    alone = rows[rare].sum() >= least or rare.all()
    groups[rare] = OTHER if alone else groups[rows[~rare].idxmax()]
    moved = groups.index[groups != groups.index]
    if log is not None and len(moved):
        detail = f"{column}: levels with under {least:g} rows are pooled: {listed(moved)}"
        log.add("rare levels", detail, int(rows[moved].sum()))
    return Factor(column, dict(groups))


def merge_small(
    frame: pd.DataFrame, column: str, amount: Floats, exposure: Floats, least_share: float = 0.05
) -> Factor:
    """The factor with each level under `least_share` of the exposure merged with the level that
    is nearest in amount per unit of exposure, smallest first."""
    codes, labels = Factor(column)._levels(frame)
    term = Factor(column, {label: label for label in labels})
    totals = pd.DataFrame(
        {"amount": np.bincount(codes, amount), "exposure": np.bincount(codes, exposure)}, labels
    )
    while True:
        groups = totals.groupby(totals.index.map(dict(term.groups)), sort=False).sum()
        small = groups["exposure"].idxmin()
        if len(groups) < 2 or groups["exposure"][small] >= least_share * exposure.sum():
            return term
        rates = (groups["amount"] / groups["exposure"]).fillna(0)
        term = term._merged(small, (rates.drop(small) - rates[small]).abs().idxmin())


def round_cuts(values: Floats, shares: Sequence[float] | Floats) -> Floats:
    """Cuts near the quantiles, in three digits or as few more as keep them apart.

    Each has values below it and values at or above it.
    """
    values = np.sort(values[~np.isnan(values)])
    if not values.size:
        return np.empty(0)
    distinct = np.unique(values)
    if len(distinct) <= len(shares) + 1:
        return distinct[1:]
    exact = np.unique(np.quantile(values, shares, method="higher"))
    # A quantile on a heap at the minimum, such as no prior claims, cuts just above the heap.
    exact = np.unique(np.maximum(exact, distinct[1]))
    wanted = np.searchsorted(values, exact)
    for digits in range(3, 16):
        cuts = np.array([float(f"{cut:.{digits}g}") for cut in exact])
        below = np.searchsorted(values, cuts)
        near = np.abs(below - wanted).max() <= max(0.01 * len(values), 1)
        if near and (np.diff([0, *below, len(values)]) > 0).all():
            return cuts
    return exact


def quantile_bands(frame: pd.DataFrame, column: str, count: int = 10, least: int = 1) -> Bands:
    """Up to `count` bands of about equal size, with round edges and at `least` so many rows."""
    values = numbers(frame, column, blanks=True)
    edges, taken = [], 0
    for cut in round_cuts(values, np.arange(1, count) / count):
        below = int((values < cut).sum())
        if below - taken >= least and (values >= cut).sum() >= least:
            edges.append(cut)
            taken = below
    return Bands(column, tuple(edges))


def grouped(frame: pd.DataFrame, term: Factor | Bands | str, bands: int = 10) -> pd.Series:
    """Each row's group as an ordered categorical. A bare numeric column is cut into `bands`."""
    if isinstance(term, str):
        require_columns(frame, [term])
        many = is_numeric(frame[term]) and frame[term].nunique() > 2 * bands
        term = quantile_bands(frame, term, bands) if many else Factor(term)
    codes, labels = term._code(frame)
    groups = pd.Categorical.from_codes(codes, labels, ordered=True)
    return pd.Series(groups, frame.index, name=term.name)
