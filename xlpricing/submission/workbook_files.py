"""Workbooks: .xlsx and .xlsm through openpyxl, .xls, .xlsb and .ods through calamine."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from xlpricing.errors import PricingError
from xlpricing.submission.grid import (
    Area,
    Broken,
    Cell,
    Formatted,
    Sheet,
    area_of,
    column_of,
    is_empty,
    tidy,
)
from xlpricing.submission.limits import MEGABYTE, Limits

# Above this much XML, a sheet of policies is read by calamine: ten times as fast, without formats.
_LARGE_SHEET = 5 * MEGABYTE
_TELLING_FORMAT = re.compile(r'[%$€£¥"\\]|[0#],+(?![0#,])|^00+$')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z0-9:]+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)'
    rb"(?:<v ?/>|<v></v>)?</c>"
)
_CELL_COLUMN = re.compile(rb'<(?:\w+:)?c r="([A-Z]{2,})')


@contextmanager
def _understood(name: str) -> Iterator[None]:
    """The libraries raise a dozen kinds of error for a damaged file, and warn of harmless parts."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (PricingError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        if "password" in f"{type(error).__name__} {error}".lower():
            raise PricingError(f"{name} has a password; save a copy without it") from None
        raise PricingError(
            f"{name} is damaged or is not a workbook; open it in Excel and save it as .xlsx"
        ) from None


def _cell(value: Any) -> Cell:
    if value is None:
        return None
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.date()
    return value if isinstance(value, datetime.date) else str(value)


def _formatted_cell(cell: Any) -> Cell:
    if cell.value is None:
        return None
    if cell.data_type == "e":
        return Broken(f"the error {cell.value}")
    value = _cell(cell.value)
    if isinstance(value, float) and _TELLING_FORMAT.search(cell.number_format or ""):
        return Formatted(value, cell.number_format)
    return value


class Workbook:
    """An open workbook, whose sheets are read when asked for."""

    def __init__(self, name: str, data: bytes, limits: Limits, fast: bool = False) -> None:
        self.name, self._data, self._limits, self._fast = name, data, limits, fast
        self._xlsx: Any = None
        self._calamine: Any = None
        with _understood(name):
            if data.startswith(b"PK") and self._check_zip():
                from openpyxl import load_workbook

                self._xlsx = load_workbook(
                    io.BytesIO(data), read_only=True, data_only=True, keep_links=False
                )
                self.hidden = {s.title: s.sheet_state != "visible" for s in self._xlsx.worksheets}
            else:
                from python_calamine import SheetTypeEnum, SheetVisibleEnum

                self.hidden = {
                    sheet.name: sheet.visible != SheetVisibleEnum.Visible
                    for sheet in self._open_calamine().sheets_metadata
                    if sheet.typ == SheetTypeEnum.WorkSheet
                }

    def _check_zip(self) -> bool:
        """Whether this is .xlsx or .xlsm. zipfile never unzips more than a part declares."""
        self._zip = zipfile.ZipFile(io.BytesIO(self._data))
        size = sum(part.file_size for part in self._zip.infolist())
        self._limits.check_size(self.name, size, unzipped=True)
        parts = self._zip.namelist()
        if "[Content_Types].xml" not in parts and "content.xml" not in parts:
            raise PricingError(f"{self.name} is a zip archive; unzip it and give the file inside")
        return "content.xml" not in parts and "xl/workbook.bin" not in parts

    def _open_calamine(self) -> Any:
        from python_calamine import CalamineWorkbook

        self._calamine = self._calamine or CalamineWorkbook.from_filelike(io.BytesIO(self._data))
        return self._calamine

    def _xml(self, title: str) -> bytes:
        return self._zip.read(self._xlsx[title]._worksheet_path)

    def named_area(self, name: str) -> tuple[str, Area] | None:
        """The sheet and area of a defined name or of a table, in .xlsx and .xlsm."""
        if self._xlsx is None:
            return None
        with _understood(self.name):
            for key, defined in self._xlsx.defined_names.items():
                if key.casefold() == name.casefold():
                    for title, cells in defined.destinations:
                        if area := area_of(cells):
                            return title.replace("''", "'"), area
            for sheet in self._xlsx.worksheets:
                folder, _, file = sheet._worksheet_path.rpartition("/")
                if (links := f"{folder}/_rels/{file}.rels") not in self._zip.namelist():
                    continue
                for part in re.findall(r'tables/([^"/]+)"', self._zip.read(links).decode()):
                    xml = self._zip.read(f"xl/tables/{part}").decode()
                    found = dict(re.findall(r' (displayName|ref)="([^"]*)"', xml)[::-1])
                    area = area_of(found["ref"])
                    if area and found["displayName"].casefold() == name.casefold():
                        return sheet.title, area
        return None

    def sheet(self, title: str) -> Sheet:
        with _understood(self.name):
            if self._xlsx is not None:
                return self._xlsx_sheet(title)
            found = self._open_calamine().get_sheet_by_name(title)
            merged = tuple((*first, *last) for first, last in found.merged_cell_ranges or ())
            rows = self._calamine_rows(found)
            return Sheet(
                self.name, title, rows, hidden=self.hidden[title], merged=merged, hides_errors=True
            )

    def _calamine_rows(self, found: Any) -> list[list[Cell]]:
        height, width = (last + 1 for last in found.end or (-1, -1))
        self._limits.check_shape(self.name, height, width, height * width)
        return self._kept([_cell(value) for value in row] for row in found.to_python(False))

    def _kept(self, rows: Iterator[list[Cell]]) -> list[list[Cell]]:
        """Without the empty cells that formatting leaves to the right and below."""
        kept: list[list[Cell]] = []
        cells = blank = 0
        for row in rows:
            if is_empty(row):
                blank += 1
                if blank > 1_048_576:
                    raise ValueError("a row beyond the last that a sheet can have")
                continue
            while row[-1] is None:
                row.pop()
            cells += len(row)
            self._limits.check_shape(self.name, len(kept) + blank + 1, len(row), cells)
            kept += [*([] for _ in range(blank)), row]
            blank = 0
        return kept

    def _xlsx_sheet(self, title: str) -> Sheet:
        # Read-only openpyxl tells nothing of merged cells, hidden rows or missing results.
        xml = self._xml(title)
        self._limits.check_shape(self.name, 0, 0, xml.count(b"</c>"))
        broken = [(_UNCALCULATED, "a formula with no saved result")] if b"<f" in xml else []
        if self._fast and len(xml) > _LARGE_SHEET and not _CELL_COLUMN.search(xml):
            rows = self._calamine_rows(self._open_calamine().get_sheet_by_name(title))
            broken += [(_ERROR, "an error")] if b't="e"' in xml else []
        else:
            found = self._xlsx[title]
            found.reset_dimensions()  # exports often declare a wrong size
            rows = self._kept([_formatted_cell(cell) for cell in row] for row in found.iter_rows())
        for pattern, what in broken:
            for letters, number in pattern.findall(xml):
                row, column = int(number) - 1, column_of(letters.decode())
                self._limits.check_shape(self.name, row, column, 0)
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [None] * (column + 1 - len(rows[row]))
                rows[row][column] = Broken(what)
        merged = (area_of(cells.decode()) for cells in _MERGED.findall(xml))
        hidden_rows = _HIDDEN_ROW.findall(xml) if b"hidden=" in xml else []
        return Sheet(
            self.name,
            title,
            rows,
            hidden=self.hidden[title],
            merged=tuple(area for area in merged if area),
            hidden_rows=frozenset(int(number) - 1 for number in hidden_rows),
        )
