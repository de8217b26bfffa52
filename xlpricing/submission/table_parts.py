"""A large table, a part at a time: from Parquet or from a sheet."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from xlpricing.errors import PricingError, require_extra
from xlpricing.notation.words import folded
from xlpricing.submission import limits
from xlpricing.submission.grid import Cell, Sheet, is_empty, text_of
from xlpricing.submission.layout import Table, find_table, is_number, repeats_header
from xlpricing.submission.ledger import skipped_rows
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.sources import Source
from xlpricing.submission.vocabulary import total_label


@dataclass(frozen=True)
class Part:
    """Some rows: for each column asked for, an Arrow array or a list of cells."""

    columns: list[Any]
    numbers: np.ndarray  # of the rows, as a spreadsheet would show them


@dataclass
class Opened:
    """A table whose header is known."""

    place: str
    names: list[str]
    parts: Callable[[list[int]], Iterator[Part]]
    separator: str = ""
    table: Table | None = None  # all of a sheet, or the start of a long text file
    set_aside: list[int] = field(default_factory=list)  # totals and notes


def column_names(table: Table) -> list[str]:
    labels = [column.label for column in table.columns]
    return [
        (column.name if labels.count(column.label) > 1 else column.label) or column.letter
        for column in table.columns
    ]


def is_summary(cells: list[Cell], width: int) -> bool:
    """A total or a footnote, as against a row of data."""
    filled = [cell for cell in cells if cell is not None]
    if all(
        isinstance(cell, str) and re.fullmatch(r"[-=_:–— ]+|[(\[]\D*[)\]]", cell) for cell in filled
    ):
        return width > 1  # a rule, or a row of units
    if len(filled) == 1 and width > 1 and cells[0] is not None:
        text = text_of(filled[0])
        return bool(total_label(text) or re.match(r"[*#(`-]|sep=|.*:|(\S+ ){3}", text))
    first, *rest = filled
    label = isinstance(first, str) and total_label(first) == "total"
    return label and width > 1 and all(map(is_number, rest))


def data_rows(table: Table, options: ReadOptions, set_aside: list[int]) -> list[int]:
    """The rows of a plain table that are neither blank, totals, notes nor a repeated header."""
    sheet, skipped, kept = table.sheet, skipped_rows(options), []
    width = max((len(sheet.rows[row]) for row in table.header), default=limits.MAX_COLUMNS)
    first = table.columns[0] if table.columns else None
    for row in table.body:
        cells = sheet.rows[row]
        if is_empty(cells) or first is None or skipped(sheet.number(row)):
            continue
        start = sheet.cell(row, first.index)
        if is_summary(cells[first.index :], len(table.columns)) or (
            start == first.label and repeats_header(table, row)
        ):
            set_aside.append(sheet.number(row))
        elif sheet.separator and not is_empty(cells[width:]):
            raise _too_many_cells(sheet.place(row))
        else:
            kept.append(row)
    return kept


def _too_many_cells(place: str) -> PricingError:
    return PricingError(
        f"{place} has more cells than the header; put cells that hold the separator in quotes"
    )


def choose_plain_table(source: Source, options: ReadOptions, wanted: list[str]) -> Table:
    """The one sheet of a workbook that has most of the `wanted` columns."""
    sheets = source.chosen(options.sheet) if options.sheet else source.sheets()
    sheets = [sheet for sheet in sheets if not sheet.hidden] or sheets
    tables = [table_with(sheet, options, wanted) for sheet in sheets]
    keys = set(map(folded, wanted))

    def merit(table: Table) -> tuple[int, bool]:
        found = keys.intersection(map(folded, column_names(table)))
        return len(found), len(table.columns) > 1 and len(table.body) > 1

    best = max(map(merit, tables))
    tables = [table for table in tables if merit(table) == best]
    if len(tables) > 1:
        names = ", ".join(f"'{table.sheet.name}'" for table in tables)
        raise PricingError(
            f"{source.name}: the table could be on any of the sheets {names}; name one after the "
            f"file, as in {source.name}#{tables[0].sheet.name}"
        )
    return tables[0]


def table_with(sheet: Sheet, options: ReadOptions, wanted: list[str]) -> Table:
    """The header is the row that names most of what is wanted, or else the first full one."""
    keys, top = set(map(folded, wanted)), sheet.rows[:100]
    named = [len(keys.intersection(folded(text_of(cell)) for cell in row)) for row in top]
    if options.header_row is not None:
        return find_table(sheet, options)
    if any(named):
        widths = [len(row) - row.count(None) for row in top]
        main = max(range(len(top)), key=lambda row: (named[row], widths[row] > 1, -row))
        return find_table(sheet, options, main)
    return find_table(sheet, options, _first_full_row(top))


def _first_full_row(rows: list[list[Cell]]) -> int | None:
    widths = [len(row) - row.count(None) for row in rows]
    usual = sorted(widths)[3 * len(widths) // 4] if widths else 0
    full = (i for i, row in enumerate(rows) if widths[i] >= max(1, usual))
    return next((i for i in full if not all(is_number(c) for c in rows[i] if c is not None)), None)


def open_sheet(path: Path, options: ReadOptions, wanted: list[str]) -> Opened:
    source = Source(path, options, limits.TABLE_WORKBOOK, fast=True)
    table = choose_plain_table(source, options, wanted)
    sheet, set_aside = table.sheet, list[int]()
    rows = data_rows(table, options, set_aside)

    def parts(places: list[int]) -> Iterator[Part]:
        indices = [table.columns[place].index for place in places]
        columns = [[sheet.cell(row, index) for row in rows] for index in indices]
        yield Part(columns, np.array(rows, dtype=np.int64) + sheet.top + 1)

    return Opened(sheet.place(), column_names(table), parts, sheet.separator, table, set_aside)


def open_parquet(path: Path) -> Opened:
    require_extra("tariff", "pyarrow")
    import pyarrow as pa
    from pyarrow import parquet

    damaged = PricingError(f"{path.name} is damaged or cut short; export it again")
    try:
        with parquet.ParquetFile(path) as file:
            schema, rows = file.schema_arrow, file.metadata.num_rows
    except (pa.ArrowException, OSError):
        raise damaged from None
    check_length(path.name, rows, 0)

    def parts(places: list[int]) -> Iterator[Part]:
        names = [schema.names[place] for place in places]
        texts = [
            name for name in names if schema.field(name).type in (pa.string(), pa.large_string())
        ]
        done = 0
        try:
            with parquet.ParquetFile(path, read_dictionary=texts, pre_buffer=False) as file:
                for batch in file.iter_batches(1 << 19, columns=list(dict.fromkeys(names))):
                    numbers = np.arange(done + 1, done + 1 + batch.num_rows)
                    yield Part([batch.column(name) for name in names], numbers)
                    done += batch.num_rows
        except (pa.ArrowException, OSError):
            raise damaged from None

    return Opened(path.name, schema.names, parts)


def check_length(name: str, rows: int, size: int) -> None:
    if rows > limits.STREAMED_ROWS or size > limits.STREAMED_BYTES:
        raise PricingError(
            f"{name} has more than {limits.STREAMED_ROWS:,} rows or "
            f"{limits.STREAMED_BYTES // 10**9} GB, which is the limit; group its rows first"
        )
