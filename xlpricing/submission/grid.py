"""A sheet of cells, whatever kind of file it came from."""

import datetime
import re
import unicodedata
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Broken:
    """A cell that holds an error, or a formula that was never calculated."""

    what: str

    def __str__(self) -> str:
        return self.what


class Formatted(float):
    """A number whose cell format says something: a currency, a percentage, padding with zeros."""

    format: str

    def __new__(cls, value: float, format: str = "") -> "Formatted":
        number = super().__new__(cls, value)
        number.format = format
        return number


Cell = str | float | datetime.date | Broken | None
Area = tuple[int, int, int, int]  # first row, first column, last row, last column, from 0


@dataclass(frozen=True)
class Sheet:
    """Rows may differ in length. `top` and `left` count what a chosen range has cut off."""

    file: str
    name: str
    rows: list[list[Cell]]
    top: int = 0
    left: int = 0
    hidden: bool = False
    separator: str = ""
    encoding: str = ""
    merged: tuple[Area, ...] = ()
    hidden_rows: frozenset[int] = field(default_factory=frozenset)
    hides_errors: bool = False  # an error cell arrives as a blank
    turned: "Sheet | None" = None  # the sheet whose columns these rows are

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else None

    def number(self, row: int) -> int:
        """The row's number as a spreadsheet shows it."""
        return self.top + row + 1

    def place(self, row: int | None = None) -> str:
        """How a message starts: "claims.xlsx, sheet 'Fire', row 12"."""
        sheet = f", sheet '{self.name}'" if self.name else ""
        if row is not None and self.turned:
            return f"{self.file}{sheet}, column {letter(self.top + row)}"
        return f"{self.file}{sheet}" + ("" if row is None else f", row {self.number(row)}")

    def cut(self, area: Area) -> "Sheet":
        top, left, bottom, right = area
        return replace(
            self,
            rows=[row[left : right + 1] for row in self.rows[top : bottom + 1]],
            top=self.top + top,
            left=self.left + left,
            merged=tuple(
                (a - top, b - left, c - top, d - left)
                for a, b, c, d in self.merged
                if a >= top and b >= left
            ),
            hidden_rows=frozenset(row - top for row in self.hidden_rows),
        )


_UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def tidy(text: str) -> str | None:
    """A cell's text on one line, or None if nothing shows."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _UNPRINTABLE.sub("", text)).translate(_FULL_WIDTH)
    text = " ".join(text.split())
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        text = text[2:-1]  # how exports keep Excel from eating leading zeros
    return text or None


def text_of(cell: Cell) -> str:
    """A cell as text. A code held as the number 1000 under the format 00000 is "01000"."""
    if isinstance(cell, float):
        if not cell.is_integer() or abs(cell) >= 1e16:
            return repr(float(cell))
        padded = isinstance(cell, Formatted) and set(cell.format) == {"0"}
        return str(int(cell)).zfill(len(getattr(cell, "format", "")) if padded else 0)
    return "" if cell is None else str(cell)


def quoted(cell: Cell) -> str:
    text = text_of(cell)
    return f"'{text if len(text) <= 40 else text[:37] + '...'}'"


def is_empty(row: list[Cell]) -> bool:
    return row.count(None) == len(row)


def letter(column: int) -> str:
    """The letter of a column counted from 0."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_of(letters: str) -> int:
    number = 0
    for character in letters.upper():
        number = 26 * number + ord(character) - ord("A") + 1
    return number - 1


def area_of(text: str) -> Area | None:
    """The area of "B4:H90", "B:H" or "4:90"."""
    corner = r"([A-Za-z]{0,3})([1-9][0-9]{0,6})?"
    match = re.fullmatch(f"{corner}:{corner}", text.replace("$", "").strip())
    if match is None or not (match[1] or match[2]) or not (match[3] or match[4]):
        return None
    return (
        int(match[2] or 1) - 1,
        column_of(match[1] or "A"),
        int(match[4] or 10**7) - 1,
        column_of(match[3] or "XFD"),
    )


def listed(items: list[str] | list[int], most: int = 8) -> str:
    """ "a, b and c", cut short if there are many."""
    texts = [str(item) for item in items[:most]]
    if len(items) > most:
        return f"{', '.join(texts)} and {len(items) - most:,} more"
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def rows_named(numbers: list[int]) -> str:
    return f"row{'s' if len(numbers) > 1 else ''} {listed(numbers)}"
