"""Joining, exposing, revaluing and flagging the rows of a portfolio."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import MISSING, Mask, level_text, levels, listed, require_columns
from xlpricing.tariff.log import Log

MOST_UNMATCHED = 0.25
_FEW_CLAIMS = 10
_CHANCE_REPEATS = 0.01


def _key(row: pd.Series) -> str:
    return " / ".join(map(level_text, row))


def match_rows(
    rows: pd.DataFrame, table: pd.DataFrame, on: Sequence[str], name: str = "table"
) -> NDArray[np.intp]:
    """For each of `rows`, the position of the one row of `table` with its key, or -1.

    Keys are compared as levels, so 7 matches "7". A blank matches nothing.
    """
    require_columns(rows, on)
    require_columns(table, on, name)
    wanted, offered = np.zeros(len(rows), dtype=np.int64), np.zeros(len(table), dtype=np.int64)
    lost = np.zeros(len(rows), dtype=bool)
    for column in on:
        codes, labels = levels(table[column])
        own, own_labels = levels(rows[column])
        place = {label: index for index, label in enumerate(labels) if label != MISSING}
        found = np.array([place.get(label, -1) for label in own_labels], dtype=np.int64)[own]
        lost |= found < 0
        wanted, offered = wanted * len(labels) + found, offered * len(labels) + codes
    index = pd.Index(offered)
    if not index.is_unique:
        repeated = table[list(on)].iloc[int(index.duplicated().argmax())]
        raise PricingError(
            f"The {name} has {' / '.join(on)} {_key(repeated)} twice; keep one row for each"
        )
    return np.where(lost, -1, index.get_indexer(wanted))


def join(
    rows: pd.DataFrame,
    table: pd.DataFrame,
    on: Sequence[str],
    log: Log,
    name: str = "table",
    unmatched: str = "keep",
) -> pd.DataFrame:
    """`rows` with the columns of `table` that it lacks. No row is ever multiplied.

    Rows without a match are listed in a warning, and kept with blanks or, with "drop", left out.
    """
    found = match_rows(rows, table, on, name)
    lost = found < 0
    if lost.any():
        keys = rows.loc[lost, list(on)].drop_duplicates()
        first = ", ".join(_key(row) for _, row in keys.head(5).iterrows())
        more = f" and {len(keys) - 5:,} more" if len(keys) > 5 else ""
        fate = "Left out" if unmatched == "drop" else "Kept with blanks"
        detail = f"{fate}: no row in the {name} for {' / '.join(on)} {first}{more}"
        log.warn("join", detail, int(lost.sum()))
        if unmatched == "drop":
            rows, found = rows[~lost], found[~lost]
    added = {
        column: pd.Series(table[column].array.take(found, allow_fill=True), rows.index)
        for column in table.columns
        if column not in rows.columns
    }
    return rows.assign(**added)


def refuse_unmatched(lost: Mask, policies: pd.Series) -> None:
    """Of claims within the policies' years, so many lost would cut every price by as much."""
    if lost.sum() > max(MOST_UNMATCHED * len(lost), _FEW_CLAIMS):
        names = listed(map(level_text, policies[lost].unique()), 3)
        raise PricingError(
            f"{lost.sum():,} of {len(lost):,} claims have no policy in force (policies {names}); "
            "write policy numbers alike in both tables, or remove the claims of other portfolios"
        )


def warn_of_repeats(claims: pd.DataFrame, log: Log) -> None:
    """Without claim numbers, like rows may be two claims, or an extract that was pasted twice."""
    repeats = int(claims.duplicated().sum())
    if repeats:
        record = log.warn if repeats > _CHANCE_REPEATS * len(claims) else log.add
        detail = "Claims repeat another in every column read; all count, so remove any duplicates"
        record("claims", detail, repeats)


def _days(dates: pd.Series) -> NDArray[np.datetime64]:
    return np.asarray(dates, dtype="datetime64[D]")


def year_exposure(start: pd.Series, end: pd.Series, year: NDArray[np.integer] | int) -> Floats:
    """The share of calendar `year` from `start` up to, and not including, `end`."""
    first = (np.asarray(year, dtype=np.int64) - 1970).astype("datetime64[Y]")
    opens, closes = first.astype("datetime64[D]"), (first + 1).astype("datetime64[D]")
    covered = np.minimum(_days(end), closes) - np.maximum(_days(start), opens)
    return np.maximum(covered / (closes - opens), 0.0)


def split_by_year(frame: pd.DataFrame, start: str, end: str, log: Log) -> pd.DataFrame:
    """One row for each calendar year of each period, with its `year` and `exposure`."""
    require_columns(frame, [start, end])
    sound = _days(frame[end]) > _days(frame[start])
    frame = log.drop(frame, ~sound, "exposure", "undated, or not ending after its start", True)
    first = _days(frame[start]).astype("datetime64[Y]").astype(int)
    spans = (_days(frame[end]) - 1).astype("datetime64[Y]").astype(int) - first + 1
    source = np.repeat(np.arange(len(frame)), spans)
    year = 1970 + first[source] + np.arange(len(source)) - (np.cumsum(spans) - spans)[source]
    rows = frame.iloc[source].reset_index(drop=True)
    return rows.assign(year=year, exposure=year_exposure(rows[start], rows[end], year))


def index_factors(periods: pd.Series, index: pd.Series, to: object) -> Floats:
    """index[to] / index[period]. `index` is keyed by period: years, or monthly `pd.Period`s."""
    if not index.index.is_unique:
        repeated = index.index[index.index.duplicated()][0]
        raise PricingError(f"The index has {level_text(repeated)} twice; keep one value")
    if not (index > 0).all():
        wrong = index.index[~(index > 0)][0]
        raise PricingError(f"The index of {level_text(wrong)} is not positive; correct it")
    found, target = index.index.get_indexer(periods), index.index.get_indexer([to])[0]
    absent = [*pd.unique(periods[found < 0]), *([to] if target < 0 else [])]
    if absent:
        names = listed(sorted(set(map(level_text, absent))))
        raise PricingError(f"The index has no value for {names}; extend it")
    values = index.to_numpy(dtype=float)
    return values[target] / values[found]


def _plain(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def keyword_flags(texts: pd.Series, keywords: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """For each flag, whether a text contains one of its words, whatever the case and accents."""
    codes, distinct = pd.factorize(texts)
    plain = [_plain(str(text)).casefold() for text in distinct]
    flags = {}
    for flag, words in keywords.items():
        pattern = re.compile(
            "|".join(re.escape(_plain(w).casefold()) for w in words if w) or "(?!)"
        )
        flags[flag] = np.array([*(bool(pattern.search(text)) for text in plain), False])[codes]
    return pd.DataFrame(flags, index=texts.index)


def prior_totals(policies: pd.Series, years: pd.Series, values: Floats, span: int = 3) -> Floats:
    """Each row's total of `values` over its policy's `span` earlier years, never its own year."""
    year = years.to_numpy(dtype=np.int64)
    year = year - year.min()
    key = pd.factorize(policies)[0].astype(np.int64) * (year.max() + span + 1) + year
    order = np.argsort(key, kind="stable")
    running = np.concatenate([[0.0], np.cumsum(np.asarray(values, dtype=float)[order])])
    since, until = np.searchsorted(key[order], [key - span, key])
    return running[until] - running[since]
