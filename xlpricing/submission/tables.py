"""Reading a plain table of any size into pandas: policies, claims or areas for a tariff."""

import sys
from collections.abc import Collection, Sequence
from pathlib import Path

import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.notation.words import folded
from xlpricing.submission.grid import listed
from xlpricing.submission.options import ReadOptions, split_source
from xlpricing.submission.table_parts import Opened, Part
from xlpricing.submission.table_stream import open_table
from xlpricing.submission.table_types import (
    Builder,
    Days,
    DecimalMark,
    NotAsInferred,
    Numbers,
    Texts,
    infer_kind,
)

_NOT_FOR_TABLES = ("amount", "date", "where", "unit", "currency", "rates", "repeated", "basis")


def table_columns(path: Path | str, options: ReadOptions | None = None) -> list[str]:
    """The headers of a table."""
    return open_table(*split_source(path, options or ReadOptions()), []).names


def _place(opened: Opened, name: str) -> int:
    for plain in (str, str.casefold, folded):
        found = [i for i, header in enumerate(opened.names) if plain(header) == plain(name)]
        if len(found) > 1:
            raise PricingError(f"{opened.place} has several columns '{name}'; rename all but one")
        if found:
            return found[0]
    for place, column in enumerate(opened.table.columns if opened.table else ()):
        # "Exposure" over a second header row that says "(years)".
        if folded(column.label).startswith(f"{folded(name)} ") and any(
            folded(str(opened.table.sheet.cell(row, column.index))) == folded(name)  # type: ignore[union-attr]
            for row in opened.table.header  # type: ignore[union-attr]
        ):
            return place
    headers = listed([f"'{header}'" for header in opened.names], 30)
    raise PricingError(f"{opened.place} has no column '{name}'; its columns are {headers}")


class _Reader:
    def __init__(
        self,
        path: Path | str,
        columns: Sequence[str] | None,
        kinds: dict[str, Collection[str]],
        options: ReadOptions | None,
    ) -> None:
        path, self.options = split_source(path, options or ReadOptions())
        for name in _NOT_FOR_TABLES:
            if getattr(self.options, name) is not None:
                raise PricingError(f"{path.name}: the option '{name}' is not for a tariff's table")
        typed = {name: kind for kind, names in kinds.items() for name in names}
        self.opened = open_table(path, self.options, [*(columns or ()), *typed])
        if columns is None:
            renamed = {_place(self.opened, name): name for name in typed}
            columns = [renamed.get(i, name) for i, name in enumerate(self.opened.names)]
            self.places = {name: i for i, name in enumerate(columns)}
            for name in (name for name in self.places if columns.count(name) > 1):
                _place(self.opened, name)
        else:
            self.places = {name: _place(self.opened, name) for name in [*columns, *typed]}
        self.kinds = typed

    def _builders(self, first: Part) -> list[Builder]:
        place, builders = self.opened.place, list[Builder]()
        decimal = DecimalMark(self.options.decimal, self.opened.separator)
        numeric = []
        for name, values in zip(self.places, first.columns, strict=True):
            kind = self.kinds.get(name) or infer_kind(values)
            if kind == "numbers":
                builders.append(Numbers(place, name, decimal, inferred=name not in self.kinds))
                numeric.append(values)
            elif kind == "dates":
                builders.append(Days(place, name, self.options.date_order))
            else:
                builders.append(Texts(place, name))
        decimal.learn(numeric)
        return builders

    def frame(self) -> pd.DataFrame:
        builders: list[Builder] = []
        for part in self.opened.parts(list(self.places.values())):
            if len(part.numbers):
                builders = builders or self._builders(part)
                for builder, values in zip(builders, part.columns, strict=True):
                    builder.add(values, part.numbers)
        if not builders:
            raise PricingError(f"{self.opened.place} has no rows under its header; export it again")
        columns = {}
        for builder in builders:
            columns[builder.name] = builder.take()
            if arrow := sys.modules.get("pyarrow"):
                arrow.default_memory_pool().release_unused()
        found = pd.DataFrame(columns, copy=False)
        found.attrs["rows_set_aside"] = sorted(set(self.opened.set_aside))
        return found


def read_table(
    path: Path | str,
    columns: Sequence[str] | None = None,
    *,
    text: Collection[str] = (),
    numbers: Collection[str] = (),
    dates: Collection[str] = (),
    options: ReadOptions | None = None,
) -> pd.DataFrame:
    """A table from CSV (gzipped or not), a workbook's sheet or range, or Parquet.

    Only `columns`, and those named in `text`, `numbers` and `dates`, are read; all if `columns` is
    None. Headers match whatever their case, and come back as asked for. Numbers are float64, dates
    datetime64 and text categorical; a blank is missing. A column of no stated kind is numbers if
    all of it is, and no cell has a leading zero. Totals and footnotes are left out, and
    `attrs["rows_set_aside"]` lists their rows.
    """
    reader = _Reader(path, columns, {"text": text, "numbers": numbers, "dates": dates}, options)
    while True:
        try:
            return reader.frame()
        except NotAsInferred as error:
            reader.kinds[error.column] = "text"
