"""A sheet, filled block by block from the top. Column A is a margin."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from xlsxwriter.utility import xl_rowcol_to_cell

from workbook_templates.kit.charts import Chart
from workbook_templates.kit.columns import Calc, Choices, Column, Data, Input, Out
from workbook_templates.kit.grid import Area, Constant, Formula, Label
from workbook_templates.kit.styles import (
    ALERT,
    AMOUNT,
    COLUMN_WIDTH,
    GENERAL,
    LINE_HEIGHT,
    TEXT,
)

if TYPE_CHECKING:
    from workbook_templates.kit.book import Book

_HEAT = {"type": "3_color_scale", "min_color": "#9DC3E6", "mid_color": "#FFFFFF"} | {
    "max_color": "#F4A582"
}


class Sheet:
    """Labels that start with "=" are formulas; values never are, so users' text goes in values."""

    def __init__(
        self,
        book: "Book",
        name: str,
        columns: int,
        when: str | None,
        portrait: bool,
        one_page: bool,
    ) -> None:
        self.book = book
        self.name = name
        self.columns = columns
        self.when = when  # may be changed between blocks
        self.portrait = portrait
        self.one_page = one_page
        self.tab_colour: str | None = None
        self.label_columns = 3  # how many columns the label of an input or a result takes
        self.row, self.column = 1, 1  # where the next block goes
        self._top, self._bottom, self._right = 1, 1, 1  # of the band of blocks side by side

        self.constants: dict[tuple[int, int], Constant] = {}
        self.formulas: list[Formula] = []
        self.paragraphs: list[Area] = []
        self.widths: dict[int, float] = {}
        self.heights: dict[int, float] = {}
        self.spare_lines: dict[int, int] = {}
        self.headers: list[Area] = []
        self.validations: list[tuple[Area, dict[str, Any]]] = []
        self.highlights: list[tuple[Area, dict[str, Any]]] = []
        self.drawings: list[tuple[Area, Chart | bytes]] = []
        self.page_breaks: list[int] = []
        self.frozen_rows = 0
        self.filtered: Area | None = None

    # Where blocks go

    def beside(self, gap: int = 1) -> None:
        """Go on to the right of the blocks placed since the last `below`, level with their top."""
        self.row, self.column = self._top, self._right + gap

    def below(self) -> None:
        """Go on at the left margin, under everything so far."""
        self.row = self._top = self._bottom
        self.column = self._right = 1

    def skip(self, rows: int = 1) -> None:
        self.take(rows, 0)

    def new_page(self) -> None:
        self.below()
        self.page_breaks.append(self.row)

    def take(self, height: int, width: int) -> Area:
        """Claim the next free cells."""
        area = Area(self.name, self.row, self.column, height, width)
        self.row += height
        self._bottom = max(self._bottom, self.row)
        self._right = max(self._right, self.column + width)
        return area

    def put(self, area: Area, label: Label, role: str, number_format: str = GENERAL) -> None:
        """A text or a plain formula in the first cell of `area`, and its style across the rest."""
        text = self.book.say(label)
        for column in range(area.column, area.column + area.width):
            self.constants[area.row, column] = Constant(None, role, number_format)
        if text.startswith("="):
            first = replace(area, height=1, width=1)
            self.formulas.append(Formula(first, text, ((role, number_format),), False))
        else:
            self.constants[area.row, area.column] = Constant(text, role, number_format)

    # Words

    def heading(self, label: Label, columns: int | None = None) -> None:
        """A section's heading, after a blank row."""
        self.skip()
        area = self.take(1, self._span(columns))
        self.put(area, label, "heading")
        self.heights[area.row] = 20

    def text(
        self,
        label: Label,
        columns: int | None = None,
        *,
        name: str = "",
        lines: int = 1,
        room: int = 0,
    ) -> Area:
        """A wrapped paragraph of at least `lines`, with `room` for lines that edits may add.

        A paragraph's formula is a plain one, as merged cells hold no array formula.
        """
        area = self._paragraph(label, "text", columns, name, lines)
        self.spare_lines[area.row] = room
        return area

    def note(
        self, label: Label, columns: int | None = None, *, name: str = "", lines: int = 1
    ) -> None:
        """A paragraph of explanation, in grey."""
        self._paragraph(label, "note", columns, name, lines)

    def warning(
        self, label: Label, columns: int | None = None, *, name: str = "", lines: int = 1
    ) -> None:
        """A paragraph that is red unless it is empty: usually a formula."""
        area = self._paragraph(label, "warning", columns, name, lines)
        self._highlight(area, f"LEN({xl_rowcol_to_cell(area.row, area.column, True, True)})>0")

    def verbatim(self, text: str, columns: int | None = None, *, role: str = "text") -> None:
        """A paragraph that may hold users' text, and so is never a formula."""
        area = self._paragraph("", role, columns, "", 1)
        self.constants[area.row, area.column] = Constant(text, role, GENERAL)

    def why(self, *names: str, columns: int | None = None) -> None:
        """A warning that gives the reason for the first error among these defined names."""
        text = '""'
        for name in reversed(names):
            first = f"INDEX({name},1,1)"
            text = f"IF(ISERROR({first}),XP_WHY({first}),{text})"
        self.warning(f"={text}", columns)

    def _span(self, columns: int | None) -> int:
        return columns or max(1, self.columns + 1 - self.column)

    def _paragraph(self, label: Label, role: str, span: int | None, name: str, lines: int) -> Area:
        area = self.take(1, self._span(span))
        text = self.book.say(label)
        self.put(area, self._gated(text) if text.startswith("=") else text, role)
        self.paragraphs.append(area)
        if lines > 1:
            self.heights[area.row] = max(self.heights.get(area.row, 0), lines * LINE_HEIGHT + 2)
        if name:
            self.book.define(name, replace(area, width=1))
        return area

    # One labelled cell

    def input(
        self,
        name: str,
        label: Label,
        value: Any = None,
        number_format: str = GENERAL,
        *,
        choices: Choices | None = None,
        between: tuple[float, float] | None = None,
        note: Label = "",
    ) -> None:
        """A cell for the user to fill, with a drop-down if there are `choices`."""
        cell = self._labelled(name, label, note)
        self.constants[cell.row, cell.column] = Constant(value, "input", number_format)
        self._validate(cell, choices, between, None)

    def value(
        self, name: str, label: Label, value: Any, number_format: str = GENERAL, *, note: Label = ""
    ) -> None:
        """A fixed value. An empty `name` defines none."""
        cell = self._labelled(name, label, note)
        self.constants[cell.row, cell.column] = Constant(value, "value", number_format)

    def result(
        self,
        name: str,
        label: Label,
        formula: Label,
        number_format: str = AMOUNT,
        *,
        strong: bool = False,
        note: Label = "",
    ) -> None:
        """A formula with one value. A long TEXT runs on into the empty cells to its right."""
        cell = self._labelled(name, label, note)
        style = ("strong" if strong else "value", number_format)
        self.formulas.append(Formula(cell, self._gated(formula), (style,), True))

    def selection(
        self,
        names: tuple[str, str, str],
        label: Label,
        formula: Label,
        value: Any = None,
        number_format: str = AMOUNT,
        *,
        note: Label = "",
    ) -> None:
        """Three named cells in a row: calculated, the user's own if any, and the one used."""
        cell = self._labelled("", label, "")
        self._right = max(self._right, cell.column + 3)
        calculated, selected, used = (
            self.book.define(name, replace(cell, column=cell.column + place))
            for place, name in enumerate(names)
        )
        choice = f'=IF({names[1]}="",{names[0]},{names[1]})'
        self.constants[selected.row, selected.column] = Constant(value, "input", number_format)
        for area, text, role in ((calculated, formula, "value"), (used, choice, "strong")):
            self.formulas.append(Formula(area, self._gated(text), ((role, number_format),), True))
        if note:
            self.put(replace(used, column=used.column + 1), note, "aside")

    def selection_header(self) -> None:
        """The header over a run of selections."""
        line = self.take(1, self.label_columns + 3)
        self.put(line, "", "header")
        words = (("Calculated", "Calculé"), ("Selected", "Choisi"), ("Used", "Retenu"))
        for place, word in enumerate(words, self.label_columns):
            self.put(replace(line, column=line.column + place, width=1), word, "header")

    def _labelled(self, name: str, label: Label, note: Label) -> Area:
        line = self.take(1, self.label_columns + 1)
        self.put(replace(line, width=self.label_columns), label, "label")
        cell = replace(line, column=line.column + self.label_columns, width=1)
        if note:
            self.put(replace(cell, column=cell.column + 1), note, "aside")
        return self.book.define(name, cell) if name else cell

    # Tables

    def table(
        self,
        name: str,
        columns: Sequence[Data | Calc],
        rows: int | None = None,
        *,
        spare: int = 0,
        freeze: bool = False,
        filters: bool = False,
        key_row: bool = False,
    ) -> Area:
        """Columns under a header: as many `rows` as the longest has values, and `spare` more.

        `name` covers the header and the rows, and `<name>_<column>` one column's rows. A
        `key_row` lines the rows up with those of a spill beside the table.
        """
        values = {each.name: _listed(each.values) for each in columns if isinstance(each, Data)}
        height = max(1, max([rows or 0, *map(len, values.values())]) + spare)
        header = self._header(columns)
        if key_row:
            self.put(self.take(1, len(columns)), "", "key")
        body = self.take(height, len(columns))
        whole = self.book.define(name, replace(header, height=height + 1 + key_row))
        for place, column in enumerate(columns):
            area = replace(body, column=body.column + place, width=1)
            self.book.define(f"{name}_{column.name}", area)
            if isinstance(column, Calc):
                self._calculate(name, column, area)
            else:
                self._fill(column, area, values[column.name])
        self._totals(name, columns)
        if freeze:
            self.frozen_rows = body.row
        if filters:
            self.filtered = whole
        return body

    def spill(
        self, name: str, formula: Label, columns: Sequence[Out], rows: int, *, header: bool = True
    ) -> Area:
        """A formula that returns exactly `rows` rows of these columns, under its own `header`.

        That header stays, in small type, under the labels. Names are defined as for a table.
        """
        self._header(columns)
        whole = self.book.define(name, self.take(rows + header, len(columns)))
        styles = tuple((_role(column), column.number_format) for column in columns)
        self.formulas.append(Formula(whole, self._gated(formula), styles, True, 0, name, header))
        body = replace(whole, row=whole.row + header, height=rows)
        for place, column in enumerate(columns):
            area = replace(body, column=body.column + place, width=1)
            self.book.define(f"{name}_{column.name}", area)
        self._totals(name, columns)
        return body

    def _header(self, columns: Sequence[Data | Calc | Out]) -> Area:
        area = self.take(1, len(columns))
        self.headers.append(area)
        for place, column in enumerate(columns):
            cell = replace(area, column=area.column + place, width=1)
            align = TEXT if column.number_format == TEXT else GENERAL
            self.constants[cell.row, cell.column] = Constant(
                self.book.say(column.label), "header", align
            )
            if column.width:
                self.widths[cell.column] = max(column.width, self.widths.get(cell.column, 0))
            self._validate(cell, None, None, column.note)
        return area

    def _fill(self, column: Data, area: Area, values: list[Any]) -> None:
        role = "input" if isinstance(column, Input) else _role(column)
        for line in range(area.height):
            value = values[line] if line < len(values) else None
            self.constants[area.row + line, area.column] = Constant(
                value, role, column.number_format
            )
        if isinstance(column, Input):
            self._validate(area, column.choices, column.between, column.note)

    def _calculate(self, table: str, column: Calc, area: Area) -> None:
        text, styles = self._gated(column.formula), ((_role(column), column.number_format),)
        if not any("@" in code for code in text.split('"')[::2]):
            self.formulas.append(Formula(area, text, styles, True))
            return
        for line in range(area.height):
            cell = Area(self.name, area.row + line, area.column)
            self.formulas.append(Formula(cell, text, styles, "XP_" in text, line, table))

    def _totals(self, table: str, columns: Sequence[Data | Calc | Out]) -> None:
        if not any(column.total for column in columns):
            return
        line = self.take(1, len(columns))
        for place, column in enumerate(columns):
            cell = replace(line, column=line.column + place, width=1)
            text = self.book.say(column.total or "")
            if text.startswith("="):
                text = self._gated(text)
                self.book.define(f"{table}_{column.name}_total", cell)
            self.put(cell, text, "total", column.number_format)

    def _gated(self, formula: Label) -> str:
        text = self.book.say(formula).removeprefix("=")
        return f'=IF({self.when},{text},"")' if self.when else f"={text}"

    def _validate(
        self,
        area: Area,
        choices: Choices | None,
        between: tuple[float, float] | None,
        note: Label | None,
    ) -> None:
        rule: dict[str, Any] = {}
        if choices is not None:
            source = f"={choices}" if isinstance(choices, str) else list(choices)
            rule = {"validate": "list", "source": source}
        elif between is not None:
            low, high = between
            words = (
                f"Enter a number from {low:g} to {high:g}.",
                f"Saisissez un nombre entre {low:g} et {high:g}.",
            )
            rule = {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
            rule["error_message"] = self.book.say(words)
        if note:
            rule = {"validate": "any"} | rule | {"input_message": self.book.say(note)[:255]}
        if rule:
            self.validations.append((area, rule))

    # Colour and drawings

    def flag(self, cells: str | Area, condition: str, colour: str | None = None) -> None:
        """Colour the named cells, red by default, where a condition like "@x_p>0.05" holds."""
        area = self.book.names[cells] if isinstance(cells, str) else cells
        self._highlight(area, condition, colour)

    def heat(self, area: Area) -> None:
        """Shade numbers from blue (low) through white to red (high)."""
        self.highlights.append((area, _HEAT))

    def _highlight(self, area: Area, condition: str, colour: str | None = None) -> None:
        look = ALERT if colour is None else {"bg_color": colour}
        rule = {"type": "formula", "criteria": "=" + condition.removeprefix("="), "format": look}
        self.highlights.append((area, rule))

    def charts(self, *charts: Chart, columns: int | None = None, rows: int = 18) -> None:
        """Charts side by side, each `columns` wide; omitted: they share the sheet's width."""
        width = columns or max(4, self._span(None) // len(charts))
        self.skip()
        band = self.take(rows, width * len(charts))
        for place, chart in enumerate(charts):
            area = replace(band, column=band.column + place * width, width=width)
            self.drawings.append((area, chart))

    def picture(self, png: bytes, columns: int = 5, rows: int = 24) -> None:
        """A PNG image, as large as fits in so many columns and rows."""
        self.skip()
        self.drawings.append((self.take(rows, columns), png))

    def characters(self, area: Area) -> float:
        """The width of an area, in characters."""
        columns = range(area.column, area.column + area.width)
        return math.fsum(self.widths.get(column, COLUMN_WIDTH) for column in columns)


def _role(column: Column) -> str:
    return "strong" if column.strong else "value"


def _listed(values: Iterable[Any]) -> list[Any]:
    return values.tolist() if hasattr(values, "tolist") else list(values)
