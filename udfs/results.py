"""From what a formula's function returns to cell values."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np

from udfs.cells import NUM, Cell, CellError, Rows, as_rows
from xlpricing.notation import model_text


@dataclass(frozen=True)
class Table:
    """One header row over rows of values. None is an empty cell."""

    header: Sequence[str]
    rows: Iterable[Sequence[Any]]


def to_cell(value: Any) -> Cell:
    """A finite number, a text, a boolean or an error. A model becomes its text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    if isinstance(value, bool | CellError):
        return value
    if isinstance(value, int | float):
        if math.isfinite(value):
            return float(value)
        return CellError(NUM, "The result is not a finite number; check the size of the inputs.")
    if value is None:
        return ""
    if not isinstance(value, str) and not is_dataclass(value):
        raise TypeError(f"a cell cannot hold a {type(value).__name__}")
    text = str(value)
    if len(text) > model_text.LONGEST:
        return CellError(NUM, "The result is a text too long for a cell; use a smaller model.")
    return text


def to_cells(result: Any) -> Cell | Rows:
    """One cell, or rows of cells for a table, a list or an array (a flat one is a column)."""
    if isinstance(result, Table):
        result = [result.header, *result.rows]
    if isinstance(result, list | tuple) or (isinstance(result, np.ndarray) and result.ndim):
        return [[to_cell(value) for value in row] for row in as_rows(result)]
    return to_cell(result)
