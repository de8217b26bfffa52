"""Turning the parts of a large table's column into numbers, dates or categories."""

import calendar
import datetime
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.notation import dates
from xlpricing.submission.figures import MARK_NAMES, marks_shown
from xlpricing.submission.grid import Broken, Cell, Formatted, quoted, text_of, tidy
from xlpricing.submission.layout import spelling_of

# What statistical programs write for a missing number. In a column of text they are text.
_MISSING = frozenset(["na", "n/a", "nan", "null", "none", ".", "#n/a", "\\n", "nat"])
_CODE = re.compile(r"0\d+|\d{16,}")
_FEWEST_TO_MERGE = 1_000_000


class NotAsInferred(PricingError):
    """A column that began with numbers, and was not asked for as numbers, holds other things."""

    def __init__(self, message: str, column: str) -> None:
        super().__init__(message)
        self.column = column


def _is_arrow(values: Any) -> bool:
    return not isinstance(values, list)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, datetime.datetime):
        return value.date()
    if value is None or isinstance(value, datetime.date):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return None if value != value else value
    return str(value)  # a whole number may be a code too long for a float


def distinct(values: Any) -> tuple[np.ndarray, list[Cell]]:
    """Each row's place among the distinct cells, and those cells."""
    if not _is_arrow(values):
        places: dict[Cell, int] = {}
        codes = [places.setdefault(cell, len(places)) for cell in values]
        return np.array(codes, dtype=np.int32), list(places)
    if not hasattr(values, "dictionary"):
        values = values.dictionary_encode()
    cells = list(map(_cell, values.dictionary.to_pylist()))
    codes = values.indices.cast("int32").fill_null(len(cells)).to_numpy()
    return codes, [*cells, None]


def _is_missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.lower() in _MISSING)


def _is_quantity(cell: Cell) -> bool:
    if isinstance(cell, float):
        return not (isinstance(cell, Formatted) and _CODE.fullmatch(text_of(cell)))
    spelling = spelling_of(cell) if isinstance(cell, str) else None
    # 1E234 and 4K are codes far more often than numbers.
    coded = isinstance(cell, str) and (_CODE.fullmatch(cell) or re.fullmatch(r"\d+E\d+", cell))
    return spelling is not None and not spelling.scaled and not coded


def infer_kind(values: Any) -> str:
    """ "numbers", "dates" or "text", from the first part of a column."""
    if _is_arrow(values):
        import pyarrow as pa

        kind = values.type
        if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
            return "dates"
        if kind not in (pa.string(), pa.large_string()) and not pa.types.is_dictionary(kind):
            return "numbers" if pa.types.is_primitive(kind) or pa.types.is_decimal(kind) else "text"
        if pa.types.is_dictionary(kind):
            return "text"  # Parquet has types, and this one is text
    cells = [c for c in distinct(values[:5000])[1] if not (_is_missing(c) or isinstance(c, Broken))]
    if cells and all(isinstance(cell, datetime.date) for cell in cells):
        return "dates"
    return "numbers" if all(map(_is_quantity, cells)) else "text"


class Builder:
    """Collects the parts of one column."""

    def __init__(self, place: str, name: str) -> None:
        self.place, self.name = place, name
        self.parts: list[np.ndarray] = []

    def problem(self, number: int, cell: Cell, mend: str) -> str:
        what = cell if isinstance(cell, Broken) else quoted(cell)
        return f"{self.place}, row {number}: '{self.name}' holds {what}{mend}"

    def mapped(
        self, values: Any, numbers: np.ndarray, convert: Callable[[Cell], Any], dtype: Any
    ) -> np.ndarray:
        """Convert each distinct cell once. `convert` raises with the end of a message."""
        codes, cells = distinct(values)
        converted = []
        for place, cell in enumerate(cells):
            try:
                if isinstance(cell, Broken) and cell.what != "the error #N/A":
                    raise PricingError("; correct it, or leave the cell blank")
                converted.append(convert(None if isinstance(cell, Broken) else cell))
            except PricingError as error:
                rows = numbers[codes == place]
                if not len(rows):  # Parquet keeps values that no row uses
                    converted.append(convert(None))
                    continue
                error.args = (self.problem(rows[0], cell, str(error)),)
                raise
        return np.array(converted, dtype=dtype)[codes]

    def add(self, values: Any, numbers: np.ndarray) -> None:
        raise NotImplementedError

    def take(self) -> Any:
        """The whole column."""
        parts, self.parts = self.parts, []
        if len(parts) == 1:
            return parts[0]
        # Freeing each part as it is copied keeps the peak near the size of the result.
        whole = np.empty(sum(map(len, parts)), dtype=np.result_type(*parts))
        end = len(whole)
        while parts:
            part = parts.pop()
            whole[end - len(part) : end] = part
            end -= len(part)
        return whole


class Texts(Builder):
    """The parts' distinct values are merged only when they outnumber those merged so far.

    So time is linear in the rows, and millions of policy numbers never pass through Python.
    """

    def __init__(self, place: str, name: str) -> None:
        super().__init__(place, name)
        self._sheet: Any = None
        self._merged: list[Any] = []  # at most one Arrow array, which `parts` point into
        self._waiting: list[tuple[Any, np.ndarray]] = []  # distinct values, and places among them

    def add(self, values: Any, numbers: np.ndarray) -> None:
        if not _is_arrow(values):  # a sheet, which comes whole
            texts = self.mapped(values, numbers, lambda cell: text_of(cell) or None, object)
            self._sheet = pd.Categorical(texts)
            return
        encoded = values if hasattr(values, "dictionary") else values.dictionary_encode()
        places = encoded.indices.cast("int32").fill_null(-1).to_numpy()
        self._waiting.append((encoded.dictionary, _narrow(places, len(encoded.dictionary))))
        waiting = sum(len(levels) for levels, _ in self._waiting)
        if waiting > _FEWEST_TO_MERGE + 2 * sum(map(len, self._merged)):
            self._merge()

    def _merge(self) -> None:
        import pyarrow as pa

        # Values are numbered as they first appear, so those merged before keep their numbers.
        both = pa.concat_arrays(self._merged + [levels for levels, _ in self._waiting])
        encoded = both.dictionary_encode()
        codes = _narrow(encoded.indices.fill_null(-1).to_numpy(), len(encoded.dictionary))
        start = sum(map(len, self._merged))
        for levels, places in self._waiting:
            self.parts.append(_looked_up(codes[start : start + len(levels)], places))
            start += len(levels)
        self._merged, self._waiting = [encoded.dictionary], []

    def take(self) -> Any:
        if self._sheet is not None:
            return self._sheet
        from pyarrow import compute

        self._merge()
        texts = _as_texts(self._merged.pop())
        used = np.zeros(len(texts) + 1, dtype=bool)  # Parquet can list values that no row has
        for part in self.parts:
            used[part] = True
        ordered = compute.unique(texts.filter(used[:-1])).drop_null().sort()
        ranks = _narrow(compute.index_in(texts, ordered).fill_null(-1).to_numpy(), len(ordered))
        for place, part in enumerate(self.parts):
            self.parts[place] = _looked_up(ranks, part)
        categories = pd.Index(ordered.to_pandas())
        return pd.Categorical.from_codes(super().take(), categories, validate=False)


def _narrow(codes: np.ndarray, count: int) -> np.ndarray:
    return codes.astype(np.min_scalar_type(-count - 1))


def _looked_up(codes: np.ndarray, places: np.ndarray) -> np.ndarray:
    """A place of -1, which is a blank, stays -1."""
    return np.append(codes, codes.dtype.type(-1))[places]


def _as_texts(values: Any) -> Any:
    """An Arrow array as `text_of` would give it. Only what is not plain goes through Python."""
    import pyarrow as pa
    from pyarrow import compute

    if pa.types.is_integer(values.type):
        return values.cast(pa.string())
    if values.type not in (pa.string(), pa.large_string()):
        return pa.array([text_of(_cell(v)) or None for v in values.to_pylist()], pa.string())
    odd = compute.invert(compute.match_substring_regex(values, r"^[!-<>-~]+( [!-~]+)*$"))
    tidied = pa.array(map(tidy, values.filter(odd).to_pylist()), values.type)
    return compute.replace_with_mask(values, odd, tidied)


class DecimalMark:
    """One for the whole file: given, or proved by the first cells that can prove it."""

    def __init__(self, given: str | None, separator: str) -> None:
        self.mark, self._usual = given, "." if separator == "," else None

    def learn(self, columns: list[Any]) -> None:
        if self.mark is None:
            cells = (cell for values in columns for cell in distinct(values[:2000])[1])
            shown = marks_shown((0, cell) for cell in cells)
            self.mark = next(iter(shown), None) if len(shown) < 2 else self._usual or "."

    def for_cell(self, text: str) -> str | None:
        return self.mark or (self._usual if "," not in text else None)


class Numbers(Builder):
    def __init__(self, place: str, name: str, decimal: DecimalMark, inferred: bool) -> None:
        super().__init__(place, name)
        self.decimal, self.inferred = decimal, inferred

    def _number(self, cell: Cell) -> float:
        if _is_missing(cell):
            return np.nan
        if self.inferred and not _is_quantity(cell):
            raise NotAsInferred(" after rows of numbers; ask for the column as text", self.name)
        if isinstance(cell, float) and np.isfinite(cell):
            return cell
        if cell in ("TRUE", "FALSE"):
            return float(cell == "TRUE")
        spelling = spelling_of(cell) if isinstance(cell, str) else None
        if spelling is None:
            raise PricingError("; enter a number, or leave the cell blank")
        if spelling.point == spelling.comma:
            return spelling.point or 0.0
        self.decimal.mark = self.decimal.mark or spelling.shows
        mark = self.decimal.for_cell(text_of(cell))
        if mark is None:
            raise PricingError(
                ", which reads differently with a decimal point and a decimal comma; say which "
                "after the file's name, with #decimal=point or #decimal=comma"
            )
        if (value := spelling.under(mark)) is None:
            raise PricingError(
                f", but the file's numbers have a decimal {MARK_NAMES[mark]}; write all alike"
            )
        return value

    def _cast(self, values: Any) -> np.ndarray | None:
        """Plain numbers, converted by Arrow; None if any cell needs a closer look."""
        import pyarrow as pa
        from pyarrow import compute

        def holds(pattern: str) -> bool:
            return bool(compute.any(compute.match_substring_regex(values, pattern)).as_py())

        if values.type == pa.string():
            mark = self.decimal.for_cell("")
            if self.inferred and holds(r"^(0\d+|\d{16,}|\d+E\d+)$"):
                return None
            if mark != "." and holds(r"\."):
                return None
            if mark == ",":
                values = compute.replace_substring(values, ",", ".")
        try:
            try:
                floats = values.cast(pa.float64(), safe=False)
            except pa.ArrowInvalid:
                values = compute.utf8_trim_whitespace(values)
                missing = compute.is_in(compute.utf8_lower(values), pa.array(["", *_MISSING]))
                floats = compute.if_else(missing, None, values).cast(pa.float64())
        except pa.ArrowException:
            return None
        found = floats.to_numpy(zero_copy_only=False, writable=True)
        return None if np.isinf(found).any() else found

    def add(self, values: Any, numbers: np.ndarray) -> None:
        found = (
            self._cast(values) if _is_arrow(values) and not hasattr(values, "dictionary") else None
        )
        if found is None:
            self.decimal.learn([values])
            found = self.mapped(values, numbers, self._number, np.float64)
        self.parts.append(found)


def _any_year(text: str) -> dict[str, dates.When]:
    """Policy systems hold 31/12/9999 for an open end, and slips such as 15/03/0201 to be listed."""
    found = dates.readings(text)
    year = None if found else re.search(r"(?<!\d)(?!0000)\d{4}(?!\d)", text)
    if year is None:
        return found
    stand_in = "2000" if calendar.isleap(int(year[0])) else "2001"
    found = dates.readings(text.replace(year[0], stand_in, 1))
    return {order: when._replace(year=int(year[0])) for order, when in found.items() if when.day}


class Days(Builder):
    """A year alone stands for its 1 January, and a month for its first day."""

    def __init__(self, place: str, name: str, order: str | None) -> None:
        super().__init__(place, name)
        self.orders = [order] if order else list(dates.ORDERS)
        self._known: dict[Cell, dict[str, dates.When]] = {}

    def _readings(self, cell: Cell) -> dict[str, dates.When]:
        if cell not in self._known:
            text = isinstance(cell, str)
            number = dates.number_readings(cell) if isinstance(cell, float) else {}
            self._known[cell] = _any_year(text_of(cell)) if text else number
        return self._known[cell]

    def _day(self, cell: Cell) -> datetime.date | None:
        if _is_missing(cell) or isinstance(cell, datetime.date):
            return cell if isinstance(cell, datetime.date) else None
        if isinstance(cell, str) and re.fullmatch(r"[0./-]{8,10}", cell):
            return None
        found = self._readings(cell)
        whens = {found[order] for order in self.orders if order in found}
        if not whens:
            raise PricingError(", which is no date, or not in the order of the others; correct it")
        if len(whens) > 1:
            raise PricingError(
                ", whose day and month cannot be told apart; say which comes first after the "
                "file's name, with #date-order=dmy or #date-order=mdy"
            )
        year, month, day = whens.pop()
        return datetime.date(year, month or 1, day or 1)

    def add(self, values: Any, numbers: np.ndarray) -> None:
        if _is_arrow(values) and infer_kind(values[:0]) == "dates":
            if getattr(values.type, "tz", None):
                from pyarrow import compute

                values = compute.local_timestamp(values)
            days = values.to_numpy(zero_copy_only=False).astype("datetime64[D]")
        else:
            for cell in distinct(values)[1] if len(self.orders) > 1 else ():
                found = self._readings(cell)
                self.orders = [order for order in self.orders if order in found] or self.orders
            days = self.mapped(values, numbers, self._day, "datetime64[D]")
        self.parts.append(days.astype("datetime64[s]"))
