"""From a laid-out `Book` to the bytes of an .xlsx file."""

import datetime
import io
import math
import re
import struct
import textwrap
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import quote_sheetname

from workbook_templates.kit import charts, styles
from workbook_templates.kit.book import FORMAT_VERSION, Book
from workbook_templates.kit.grid import Area, Formula
from workbook_templates.kit.sheet import Sheet
from xlpricing import __version__
from xlpricing.errors import PricingError

_MOST_ROWS = 1_048_576
_LONGEST_FORMULA = 8192
_ROW_PIXELS = 20
_TEXT_OR_ROW_NAME = re.compile(r'"[^"]*"|@([a-z][a-z0-9_]*)')


def write(book: Book, values: Mapping[str, Any] | None = None) -> bytes:
    """The file, with `values` (by "Sheet!B2") cached in its formula cells.

    Without `values` it is a bare draft for calculating them: no formats, charts or pictures.
    """
    file = io.BytesIO()
    workbook = xlsxwriter.Workbook(file, {"in_memory": True})
    workbook.set_properties({"title": book.title, "comments": f"xlpricing {__version__}"})
    workbook.set_custom_property("xlpricing_kind", book.kind)
    workbook.set_custom_property("xlpricing_format", FORMAT_VERSION)
    workbook.set_custom_property("xlpricing_version", __version__)
    workbook.set_custom_property("xlpricing_language", book.language)

    @cache
    def style(role: str, number_format: str) -> Any:
        if values is None:
            return None
        shown = book.amount_format if number_format == styles.AMOUNT else number_format
        return workbook.add_format(styles.properties(role, shown))

    for sheet in book.sheets:
        if sheet.row > _MOST_ROWS:
            raise PricingError(f"The sheet {sheet.name} needs more rows than Excel has; use fewer")
        worksheet = workbook.add_worksheet(sheet.name)
        if values is not None:
            _widen(sheet, values)
            for area in sheet.paragraphs:
                if area.width > 1:
                    first = sheet.constants[area.row, area.column]
                    worksheet.merge_range(*area.corners, "", style(*first[1:]))
        for (row, column), (value, role, number_format) in sheet.constants.items():
            if value is None and values is None:
                continue
            if number_format == styles.GENERAL and isinstance(value, datetime.date):
                number_format = styles.DATE
            _write_value(worksheet, row, column, value, style(role, number_format))
        for formula in sheet.formulas:
            _write_formula(worksheet, book, formula, values, style)
        if values is not None:
            heights, width = _size(worksheet, sheet, values)
            _guide(workbook, worksheet, sheet)
            _draw(workbook, worksheet, sheet, values)
            _set_page(worksheet, sheet, heights, width)
    for name, area in book.names.items():
        workbook.define_name(name, f"={area.reference}")
    workbook.close()
    return file.getvalue()


def _write_value(worksheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (isinstance(value, str) and not value):
        worksheet.write_blank(row, column, None, style)
    elif isinstance(value, bool):
        worksheet.write_boolean(row, column, value, style)
    elif isinstance(value, int | float | Decimal):
        if math.isfinite(value):
            worksheet.write_number(row, column, value, style)
        else:
            _write_value(worksheet, row, column, "unlimited" if value > 0 else None, style)
    elif isinstance(value, datetime.date):
        if value != value:  # pandas' missing date
            worksheet.write_blank(row, column, None, style)
        elif value.year < 1900:
            worksheet.write_string(row, column, value.isoformat(), style)
        else:
            worksheet.write_datetime(row, column, value, style)
    else:
        text = str(value)
        # XlsxWriter would take a text wrapped in <r> tags for its own markup.
        is_markup = text.startswith("<r>") and text.endswith("</r>")
        worksheet.write_string(row, column, text + " " * is_markup, style)


def _resolved(book: Book, text: str, here: str, line: int = 0, table: str = "") -> str:
    """The formula with each `@name` replaced by that name's cell on this line of the table."""

    def cell(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        area = book.names.get(f"{table}_{match[1]}") or book.names[match[1]]
        sheet = "" if area.sheet == here else f"{quote_sheetname(area.sheet)}!"
        return f"{sheet}${area.cell(line)}"

    return _TEXT_OR_ROW_NAME.sub(cell, text) if "@" in text else text


def _write_formula(
    worksheet: Any, book: Book, formula: Formula, values: Mapping[str, Any] | None, style: Any
) -> None:
    area = formula.area
    text = _resolved(book, formula.text, area.sheet, formula.line, formula.table)
    if len(text) > _LONGEST_FORMULA:
        raise ValueError(f"the formula in {area.key()} is too long for Excel to open")

    def look(line: int, place: int) -> Any:
        role, number_format = formula.styles[place]
        return style("key" if line < formula.header_rows else role, number_format)

    first = 0 if values is None else values.get(area.key())
    first = "" if first is None else first
    if not formula.is_array:
        worksheet.write_formula(area.row, area.column, text, look(0, 0), first)
        return
    if values is None:  # a draft's formula spills from its first cell, which is quicker to write
        worksheet.write_dynamic_array_formula(*area.corners[:2] * 2, text)
        return
    worksheet.write_dynamic_array_formula(*area.corners, text, look(0, 0), first)
    for line in range(area.height):
        for place in range(line == 0, area.width):
            value = values.get(area.key(line, place))
            _write_value(worksheet, area.row + line, area.column + place, value, look(line, place))


def _widen(sheet: Sheet, values: Mapping[str, Any]) -> None:
    """Make room for the large amounts of some currencies, which Excel would show as ####."""
    shown = [
        (column, cell.value, cell.number_format) for (_, column), cell in sheet.constants.items()
    ]
    for formula in sheet.formulas:
        area = formula.area
        shown += [
            (area.column + place, values.get(area.key(line, place)), number_format)
            for place, (_, number_format) in enumerate(formula.styles)
            if "#,##0" in number_format
            for line in range(area.height)
        ]
    for column, value, number_format in shown:
        if isinstance(value, float | int) and 1e9 <= abs(value) < 1e24 and "#,##0" in number_format:
            needed = len(f"{value:,.2f}" if number_format == styles.NUMBER else f"{value:,.0f}") + 1
            sheet.widths[column] = max(needed, sheet.widths.get(column, styles.COLUMN_WIDTH))


def _lines(text: Any, characters: float) -> int:
    """How many lines a wrapped text takes. Prose is narrower than the digits that set a width."""
    room = max(1, int(characters * 1.17))
    return sum(max(1, len(textwrap.wrap(part, room))) for part in str(text or "").split("\n"))


def _size(
    worksheet: Any, sheet: Sheet, values: Mapping[str, Any]
) -> tuple[dict[int, float], float]:
    """Size the rows and columns. Returns the heights set and the sheet's width, in points."""
    heights = dict(sheet.heights)
    header_cells = [
        Area(sheet.name, area.row, area.column + place)
        for area in sheet.headers
        for place in range(area.width)
    ]
    for area in sheet.paragraphs + header_cells:
        text = sheet.constants[area.row, area.column].value or values.get(area.key())
        lines = _lines(text, sheet.characters(area) - 2.5) + sheet.spare_lines.get(area.row, 0)
        heights[area.row] = max(heights.get(area.row, 15), lines * styles.LINE_HEIGHT + 2)
    for row, height in heights.items():
        worksheet.set_row(row, min(height, 409))
    worksheet.set_column(0, 0, styles.MARGIN_WIDTH)
    used = [column for _, column in sheet.constants]
    used += [each.area.corners[3] for each in sheet.formulas]
    used += [area.corners[3] for area, _ in sheet.drawings]
    across = Area(sheet.name, 0, 1, 1, max(sheet.columns, *used))
    for column in range(1, across.width + 1):
        worksheet.set_column(column, column, sheet.widths.get(column, styles.COLUMN_WIDTH))
    return heights, _pixels(sheet, across) * 0.75


def _pixels(sheet: Sheet, area: Area) -> int:
    return int(sheet.characters(area) * 7) + 5 * area.width


def _guide(workbook: Any, worksheet: Any, sheet: Sheet) -> None:
    """Drop-downs, highlights, filters and frozen headers."""
    for area, rule in sheet.validations:
        worksheet.data_validation(*area.corners, dict(rule))
    for area, rule in sheet.highlights:
        if "format" in rule:
            rule = rule | {
                "format": workbook.add_format(rule["format"]),
                "criteria": _resolved(sheet.book, rule["criteria"], sheet.name),
            }
        worksheet.conditional_format(*area.corners, dict(rule))
    if sheet.filtered:
        worksheet.autofilter(*sheet.filtered.corners)
    if sheet.frozen_rows:
        worksheet.freeze_panes(sheet.frozen_rows, 0)
        worksheet.repeat_rows(sheet.frozen_rows - 1)


def _draw(workbook: Any, worksheet: Any, sheet: Sheet, values: Mapping[str, Any]) -> None:
    book = sheet.book

    def cells(name: str) -> Iterator[Any]:
        area = book.names[name]
        fixed = next(each for each in book.sheets if each.name == area.sheet).constants
        for line in range(area.height):
            constant = fixed.get((area.row + line, area.column))
            yield values.get(area.key(line), constant and constant.value)

    for area, drawing in sheet.drawings:
        width = _pixels(sheet, area) - 8
        height = area.height * _ROW_PIXELS - 4
        if isinstance(drawing, bytes):
            across, down = struct.unpack(">II", drawing[16:24])  # from the PNG's header
            scale = min(width / across, height / down) * _dots_per_inch(drawing) / 96
            options = {"image_data": io.BytesIO(drawing), "x_scale": scale, "y_scale": scale}
            worksheet.insert_image(area.row, area.column, "picture.png", options)
        else:
            chart = charts.draw(
                workbook, charts.with_log_floors(drawing, cells), book.say, book.names.__getitem__
            )
            chart.set_size({"width": width, "height": height})
            options = {"description": book.say(drawing.title), "object_position": 2}
            worksheet.insert_chart(area.row, area.column, chart, options)


def _dots_per_inch(png: bytes) -> float:
    """XlsxWriter sizes a picture by the resolution that it states."""
    return float(xlsxwriter.image.Image(io.BytesIO(png)).x_dpi)


def _page_breaks(sheet: Sheet, heights: dict[int, float], width: float) -> list[int]:
    """The breaks asked for, and those that keep a drawing or the top of a table whole."""
    across, down = (538, 750) if sheet.portrait else (784, 503)  # A4 less the margins, in points
    room = down * max(1, width / across)
    together = {area.row - 1: 6 for area in sheet.headers}  # with its heading and first rows
    together |= {area.row - 1: area.height + 1 for area, _ in sheet.drawings}
    breaks, filled = set(sheet.page_breaks), 0.0
    for row in range(max(together, default=0) + 1):
        needed = sum(heights.get(row + line, 15) for line in range(together.get(row, 1)))
        if row in breaks or filled + needed > room:
            breaks.add(row)
            filled = 0.0
        filled += heights.get(row, 15)
    return sorted(breaks)[:1000]  # as many as Excel takes


def _set_page(worksheet: Any, sheet: Sheet, heights: dict[int, float], width: float) -> None:
    worksheet.hide_gridlines(2)
    if sheet.tab_colour:
        worksheet.set_tab_color(sheet.tab_colour)
    worksheet.set_paper(9)  # A4
    if not sheet.portrait:
        worksheet.set_landscape()
    worksheet.fit_to_pages(1, int(sheet.one_page))
    if not sheet.one_page:
        worksheet.set_h_pagebreaks(_page_breaks(sheet, heights, width))
    worksheet.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.7)
    worksheet.set_footer(f"&L&8&F, &A&C&8xlpricing {__version__}&R&8&P / &N")
    worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
