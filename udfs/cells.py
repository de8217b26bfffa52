"""Cell values, and the rectangular ranges that hosts hand over."""

from dataclasses import dataclass
from typing import Any

import numpy as np

VALUE = "#VALUE!"  # an argument is of the wrong kind
NUM = "#NUM!"  # the arguments are well formed but have no answer
NAME = "#NAME?"  # no such formula

_LONGEST_IN_TABLE = 255  # characters: VBA fails on a longer text inside a mixed array


@dataclass(frozen=True)
class CellError:
    """An error cell: its `code`, such as "#VALUE!", and one sentence of reason."""

    code: str
    message: str = ""


Cell = float | str | bool | CellError | None
Rows = list[list[Cell]]


def is_blank(cell: object) -> bool:
    """Hosts send a blank as None or as empty text."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def cut_for_table(text: str) -> str:
    return text if len(text) <= _LONGEST_IN_TABLE else text[: _LONGEST_IN_TABLE - 3] + "..."


def as_rows(value: Any) -> Rows:
    """A scalar, flat list (a column) or list of rows, as a rectangle of at least one cell."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return [[value]]
    rows = [
        list(row) if isinstance(row, list | tuple | np.ndarray) else [row] for row in value
    ] or [[]]
    width = max(1, *map(len, rows))
    return [row if len(row) == width else row + [None] * (width - len(row)) for row in rows]


def position(rows: Rows, row: int, column: int) -> str:
    """Where a cell stands within its range, counted from 1."""
    if len(rows[0]) == 1:
        return f"row {row + 1}"
    if len(rows) == 1:
        return f"column {column + 1}"
    return f"row {row + 1}, column {column + 1}"
