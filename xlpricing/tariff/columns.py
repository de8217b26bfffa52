"""Reading a table's columns as numbers or as levels, with messages that name the column."""

import difflib
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError

Codes = NDArray[np.int32]
Mask = NDArray[np.bool_]

MISSING = "missing"  # the level of a blank cell


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def require_columns(frame: pd.DataFrame, names: Iterable[str | None], table: str = "data") -> None:
    """Refuse unless every name, None apart, is a column."""
    for name in names:
        if name is not None and name not in frame.columns:
            known = [str(column) for column in frame.columns]
            folded = {each.casefold(): each for each in known}
            close = [folded[each] for each in difflib.get_close_matches(name.casefold(), folded)]
            mend = f"did you mean {close[0]!r}?" if close else f"choose from {listed(known, 20)}"
            raise PricingError(f"There is no column {name!r} in the {table}; {mend}")


def is_numeric(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def numbers(frame: pd.DataFrame, name: str, blanks: bool = False) -> Floats:
    """A column as floats. Blanks become NaN if allowed; text and infinities are refused."""
    require_columns(frame, [name])
    column = frame[name]
    if not pd.api.types.is_numeric_dtype(column):
        read = pd.to_numeric(column.astype(object), errors="coerce")
        wrong = (read.isna() & column.notna()).to_numpy()
        if wrong.any():
            raise PricingError(
                f"Column {name!r} holds the text {str(column.iloc[wrong.argmax()])[:40]!r} in row "
                f"{wrong.argmax() + 1:,}; enter a number"
            )
        column = read
    values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    bad = np.isinf(values) if blanks else ~np.isfinite(values)
    if bad.any():
        raise PricingError(
            f"Column {name!r} has no number in {bad.sum():,} of its rows, first in row "
            f"{bad.argmax() + 1:,}; fill them in or leave them out"
        )
    return values


def refuse_stray_text(
    table: pd.DataFrame, factors: Iterable[str], codes: Iterable[str] = ()
) -> None:
    """One "n/a" among ages would otherwise turn every age into a level of its own."""
    for name in factors:
        if name in codes or not isinstance(table[name].dtype, pd.CategoricalDtype):
            continue
        found = table[name].cat.categories
        texts = found[pd.isna(pd.to_numeric(found, errors="coerce"))]
        if len(found) > 12 and 0 < len(texts) < len(found) / 5:
            raise PricingError(
                f"Column {name!r} holds numbers and the text {str(texts[0])[:40]!r}; clear those "
                "cells or, if it is a rating factor of codes, list it in code_columns"
            )


def level_text(value: object) -> str:
    """A cell as a level, so that 7, 7.0 and "7" are one level and "07" is another."""
    if isinstance(value, str):
        return value.strip() or MISSING
    if value is None or pd.isna(value):
        return MISSING
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, float | np.floating):
        return f"{float(value) + 0.0:.15g}"
    return str(value)


def _reading_order(text: str) -> tuple[int, float, list[str | int], str]:
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return 0, float(text), [], text
    parts = re.split(r"(\d{1,18})", text.casefold())
    words = [int(part) if index % 2 else part for index, part in enumerate(parts)]
    return 1 + (text == MISSING), 0.0, words, text


def levels(values: pd.Series) -> tuple[Codes, list[str]]:
    """Each row's position in the list of levels that occur, and that list.

    Levels are in reading order (2 before 10), or in the order of an ordered categorical.
    """
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes, found = values.array.codes.astype(np.intp), values.cat.categories
        in_order = values.cat.ordered
    else:
        codes, found = pd.factorize(values)
        in_order = False
    texts = [*map(level_text, found), MISSING]  # a blank has the code -1
    occurs = np.zeros(len(texts), dtype=bool)
    occurs[codes] = True
    labels = list(dict.fromkeys(text for text, seen in zip(texts, occurs, strict=True) if seen))
    if not in_order:
        labels.sort(key=_reading_order)
    place = {label: index for index, label in enumerate(labels)}
    return np.array([place.get(text, 0) for text in texts], dtype=np.int32).take(codes), labels


def totals(codes: NDArray[np.integer], values: Floats, size: int = 0) -> Floats:
    """The sum of the values at each code."""
    return np.bincount(codes, values, size).astype(np.float64, copy=False)


def as_levels(values: pd.Series) -> pd.Series:
    """A column as a categorical of level texts."""
    codes, labels = levels(values)
    return pd.Series(pd.Categorical.from_codes(codes, labels), values.index, name=values.name)
