"""Making one row of the many that share their codes, so that millions of rows fit quickly."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.tariff.terms import Factor, Slope, Term


def cell_numbers(codes: Iterable[NDArray[Any]]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each row's cell, and one row of each cell. Cells are sorted by their `codes` (from 0)."""
    key: Any = None
    size = 1
    for each in codes:
        width = int(each.max(initial=0)) + 1
        if key is None:
            key = np.zeros(len(each), dtype=np.int64)
        elif size * width >= 2**62:
            key, found = pd.factorize(key, sort=True)
            size = len(found)
        key *= width
        key += each
        size *= width
    cell, found = pd.factorize(key, sort=True)
    member = np.empty(len(found), dtype=np.intp)
    member[cell] = np.arange(len(cell))
    return cell, member


def _codes(frame: pd.DataFrame, term: Term) -> Any:
    if isinstance(term, Slope):
        return pd.factorize(frame[term.column], sort=True)[0]
    return (term._levels(frame) if isinstance(term, Factor) else term._code(frame))[0]


def summed(frame: pd.DataFrame, terms: Sequence[Term], **sums: Any) -> pd.DataFrame:
    """One row for each combination of the terms' levels, with the totals of `sums`."""
    codes = [_codes(frame, term) for term in terms] or [np.zeros(len(frame), dtype=np.int8)]
    cell, member = cell_numbers(codes)
    columns = list(dict.fromkeys(name for term in terms for name in term.columns))
    totals = {name: np.bincount(cell, values, len(member)) for name, values in sums.items()}
    return frame[columns].iloc[member].reset_index(drop=True).assign(**totals)
