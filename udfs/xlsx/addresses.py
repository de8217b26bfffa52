"""A1 addresses. Rows and columns count from 0, as in XlsxWriter."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

ROWS = 1_048_576
COLUMNS = 16_384

_CORNER = re.compile(r"(\$?[A-Za-z]{1,3})?(\$?\d+)?")


@cache
def column_letters(column: int) -> str:
    more, last = divmod(column, 26)
    return (column_letters(more - 1) if more else "") + chr(ord("A") + last)


@cache
def column_number(letters: str) -> int:
    number = 0
    for letter in letters.lstrip("$").upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def quoted_sheet(sheet: str) -> str:
    return "'" + sheet.replace("'", "''") + "'"


def _corner(text: str) -> tuple[str | None, str | None]:
    match = _CORNER.fullmatch(text)
    if not text or match is None:
        raise ValueError(f"{text!r} is not a cell address")
    return match[1], match[2]


class Area(NamedTuple):
    """A rectangle of cells, with its edges."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    @lru_cache(maxsize=4096)
    def parse(cls, text: str) -> "Area":
        """From B2, $B$2:C9, B:C or 2:9."""
        first, _, last = text.partition(":")
        corners = _corner(first), _corner(last or first)
        rows = [int(row.lstrip("$")) - 1 for _, row in corners if row] or [0, ROWS - 1]
        columns = [column_number(column) for column, _ in corners if column] or [0, COLUMNS - 1]
        return cls(min(rows), min(columns), max(rows), max(columns))

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def size(self) -> int:
        return self.height * self.width

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def overlaps(self, other: "Area") -> bool:
        return (
            self.top <= other.bottom
            and other.top <= self.bottom
            and self.left <= other.right
            and other.left <= self.right
        )

    def cells(self) -> Iterator[tuple[int, int]]:
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield row, column

    def __str__(self) -> str:
        first, last = address(self.top, self.left), address(self.bottom, self.right)
        return first if first == last else f"{first}:{last}"


def shifted(reference: str, down: int, across: int) -> str:
    """A reference as it reads when copied. It wraps round the sheet's edge, as in a name."""

    def move(corner: str) -> str:
        column, row = _corner(corner)
        if column and column[0] != "$":
            column = column_letters((column_number(column) + across) % COLUMNS)
        if row and row[0] != "$":
            row = str((int(row) - 1 + down) % ROWS + 1)
        return (column or "") + (row or "")

    return ":".join(map(move, reference.split(":")))
