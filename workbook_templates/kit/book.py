"""A workbook under construction: its sheets, language and defined names."""

import re
from collections.abc import Sequence
from typing import Any

from workbook_templates.kit.grid import Area, Label
from workbook_templates.kit.sheet import Sheet
from workbook_templates.kit.styles import AMOUNT
from xlpricing.errors import PricingError

FORMAT_VERSION = 1  # raise it when a defined name changes its meaning
LANGUAGES = ("en", "fr")

_NAME = re.compile(r"[a-z][a-z0-9_]*")
_LIKE_A_CELL = re.compile(r"[a-z]{1,3}\d+|[rc]|r\d*c\d*|true|false")
_LONGEST_LITERAL = 250  # Excel refuses a text of over 255 characters inside a formula


class Book:
    """`kind` and the format version are recorded in the file's properties."""

    def __init__(
        self, kind: str, language: str = "en", title: Label = "", amount_format: str = AMOUNT
    ) -> None:
        if language not in LANGUAGES:
            raise PricingError(f"There are no labels in '{language}'; choose en or fr")
        self.kind = kind
        self.language = language
        self.title = self.say(title)
        self.amount_format = amount_format  # stands in wherever a block asks for AMOUNT
        self.sheets: list[Sheet] = []
        self.names: dict[str, Area] = {}

    def say(self, label: Label) -> str:
        """The label in the workbook's language."""
        return label if isinstance(label, str) else label[LANGUAGES.index(self.language)]

    def quoted(self, label: Label) -> str:
        """The label as a text inside a formula, quotes included."""
        text = self.say(label)
        starts = range(0, len(text) or 1, _LONGEST_LITERAL)
        pieces = (text[start : start + _LONGEST_LITERAL].replace('"', '""') for start in starts)
        return "&".join(f'"{piece}"' for piece in pieces)

    def sheet(
        self,
        name: Label,
        title: Label | None = None,
        *,
        columns: int = 10,
        when: str | None = None,
        portrait: bool = False,
        one_page: bool = False,
    ) -> Sheet:
        """Add a sheet whose headings and notes run across `columns` columns.

        With `when`, a condition such as "ready", its formulas stay blank until that is true.
        """
        tab = re.sub(r"[\[\]:*?/\\!]", " ", self.say(name))[:31].strip("' ")
        if tab.lower() in (sheet.name.lower() for sheet in self.sheets):
            raise ValueError(f"there are two sheets called {tab}")
        sheet = Sheet(self, tab, columns, when, portrait, one_page)
        sheet.put(Area(tab, 0, 1), name if title is None else title, "title")
        sheet.heights[0] = 30
        self.sheets.append(sheet)
        return sheet

    def define(self, name: str, area: Area) -> Area:
        if not _NAME.fullmatch(name) or _LIKE_A_CELL.fullmatch(name):
            raise ValueError(
                f"{name} cannot be a defined name: use lower_snake_case, unlike a cell"
            )
        if name in self.names:
            raise ValueError(f"the name {name} is defined twice")
        self.names[name] = area
        return area

    def inputs(self) -> list[str]:
        """The defined names of the input cells and columns, each area once."""
        sheets = {sheet.name: sheet for sheet in self.sheets}

        def is_input(area: Area) -> bool:
            top, left, bottom, right = area.corners
            corners = map(sheets[area.sheet].constants.get, ((top, left), (bottom, right)))
            return all(cell is not None and cell.role == "input" for cell in corners)

        first = {area: name for name, area in reversed(self.names.items()) if area.width == 1}
        return [name for area, name in reversed(first.items()) if is_input(area)]

    def choices(self) -> dict[str, list[str]]:
        """The words of each single cell's drop-down. Pasting gets past one, so check them too."""
        listed = {
            area: rule["source"]
            for sheet in self.sheets
            for area, rule in sheet.validations
            if area.height == 1 and isinstance(rule.get("source"), list)
        }
        return {name: listed[area] for name, area in self.names.items() if area in listed}

    def enter(self, name: str, rows: Sequence[Sequence[Any]]) -> None:
        """Fill the input cells of `name` with these rows, and clear the rest of them."""
        area = self.names[name]
        if len(rows) > area.height or any(len(row) > area.width for row in rows):
            raise PricingError(
                f"{name} has room for {area.height} rows of {area.width} only; give fewer"
            )
        cells = next(sheet for sheet in self.sheets if sheet.name == area.sheet).constants
        given = {(i, j): value for i, row in enumerate(rows) for j, value in enumerate(row)}
        for i in range(area.height):
            for j in range(area.width):
                place = area.row + i, area.column + j
                cells[place] = cells[place]._replace(value=given.get((i, j)))
