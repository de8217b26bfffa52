"""Calculating a laid-out workbook, and saving it with every formula's value cached."""

import gc
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from udfs.cells import CellError, as_rows
from udfs.recalc import Recalculation, recalculate
from udfs.xlsx.package import Package
from workbook_templates.kit import Book
from workbook_templates.kit.writer import write
from xlpricing.errors import PricingError
from xlpricing.files import check_writable, whole_file
from xlpricing.submission.options import ReadOptions, split_source


@dataclass(frozen=True)
class Calculation:
    """A calculated workbook, read by defined name. An error cell is a `CellError`."""

    recalculation: Recalculation

    def rows(self, name: str) -> list[list[Any]]:
        return as_rows(self.recalculation.read(name))

    def column(self, name: str) -> list[Any]:
        return [row[0] for row in self.rows(name)]

    def value(self, name: str) -> Any:
        return self.rows(name)[0][0]

    def first_error(self, name: str) -> CellError | None:
        cells = (cell for row in self.rows(name) for cell in row)
        return next((cell for cell in cells if isinstance(cell, CellError)), None)

    @property
    def errors(self) -> dict[str, str]:
        """The reason for each error cell, by "Sheet!B2"."""
        return self.recalculation.errors


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Cells are many small objects that live to the end: scanning them takes a fifth longer."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def calculate(book: Book, changes: Mapping[str, Any] | None = None) -> Calculation:
    """The book's values, with no file written. `changes` are typed in first, by defined name."""
    return Calculation(recalculate(write(book), changes))


def check_output(path: Path, force: bool, sources: Iterable[Path | str | None] = ()) -> None:
    """Refuse a name that is taken, that Excel would not open, or that is one of the `sources`."""
    for given in filter(None, sources):
        source = split_source(given, ReadOptions())[0]
        if path.exists() and source.exists() and path.samefile(source):
            raise PricingError(f"{path} is one of the files to read; choose another name")
    if path.suffix.lower() != ".xlsx" and not path.is_dir():
        raise PricingError(f"{path} does not end in .xlsx, so Excel would not open it; rename it")
    check_writable(path, force)


@_collector_paused()
def save(
    book: Book, path: Path, force: bool = False, calculation: Calculation | None = None
) -> Calculation:
    """Write the file whole or not at all. Give the book's `calculation` if it is at hand."""
    check_writable(path, force)
    calculation = calculation or calculate(book)
    content = write(book, calculation.recalculation.cells)
    with whole_file(path, force) as scratch:
        scratch.write_bytes(content)
    return calculation


def recorded(path: Path | str) -> dict[str, str]:
    """What one of our workbooks records of itself: `kind`, `format`, `version` and `language`."""
    package = Package(path)
    return {
        each.get("name", "").removeprefix("xlpricing_"): "".join(each.itertext())
        for part in package.related("", "custom-properties")
        for each in package.tree(part)
        if each.get("name", "").startswith("xlpricing_")
    }
