"""The one door through which every host calls a formula."""

import logging
from typing import Any

import numpy as np

from udfs.cells import NAME, NUM, VALUE, Cell, CellError, Rows, as_rows, is_blank
from udfs.registry import Argument, Formula, formulas
from udfs.results import to_cells
from xlpricing.errors import PricingError

MOST_CELLS = 1_048_576  # one full column

_log = logging.getLogger(__name__)
_RANGES = (list, tuple, np.ndarray)


class _BadArgument(Exception):
    """Cells that cannot be read as the argument's kind."""


def call(name: str, *args: Any) -> Cell | Rows:
    """Evaluate the formula `name` on scalars, flat lists or lists of rows; None is a blank.

    Returns a scalar, a list of rows or a `CellError`, and never raises for bad input. A range in
    place of a scalar gives a result of the range's shape, where a flat list counts as a column;
    there each cell may be an error of its own, and a wholly blank row stays blank.
    """
    declared = formulas().get(str(name).upper())
    if declared is None:
        return CellError(NAME, f"There is no formula {name}; see the formula reference.")
    missing = len(declared.arguments) - len(args)
    if missing < 0:
        return CellError(VALUE, f"Too many arguments; write {declared.signature}.")
    try:
        values, ranges = _read_all(declared, [*args, *[None] * missing])
        if ranges:
            return _cell_by_cell(declared, values, ranges)
    except _BadArgument as error:
        return CellError(VALUE, _sentence(error))
    return _evaluate(declared, values)


def _read_all(declared: Formula, given: list[Any]) -> tuple[list[Any], dict[int, Rows]]:
    """The arguments' values, and by position the ranges that stand where a scalar is expected."""
    ranges: dict[int, Rows] = {}
    for index, argument in enumerate(declared.arguments):
        value = given[index]
        if argument.kind.is_range:
            given[index] = _read_range(argument, as_rows(value))
            continue
        if isinstance(value, _RANGES):
            rows = as_rows(value)
            if len(rows) > 1 or len(rows[0]) > 1:
                ranges[index] = rows
                continue
            value = rows[0][0]
        given[index] = _read_cell(argument, value)
    return given, ranges


def _is_omitted(cell: Any) -> bool:
    return is_blank(cell) or (isinstance(cell, int | float | np.number) and cell == 0)


def _read_cell(argument: Argument, cell: Any) -> Any:
    if not argument.required:
        if _is_omitted(cell):
            return argument.default
    elif is_blank(cell):
        raise _BadArgument(f"{argument.name} is blank; fill it in ({argument.kind.label})")
    return _read(argument, cell)


def _read_range(argument: Argument, rows: Rows) -> Any:
    blank = all(is_blank(cell) for row in rows for cell in row)
    if argument.required and blank:
        raise _BadArgument(f"{argument.name} is blank; select a {argument.kind.label}")
    lone = len(rows) == 1 and len(rows[0]) == 1
    if not argument.required and (blank or (lone and _is_omitted(rows[0][0]))):
        return argument.default
    return _read(argument, rows)


def _read(argument: Argument, cells: Any) -> Any:
    try:
        return argument.kind.read(cells)
    except PricingError as error:
        # Readers continue the sentence that the argument's name begins, or bring their own.
        joint = " " if str(error)[:1].islower() else ": "
        raise _BadArgument(f"{argument.name}{joint}{error}") from None


def _cell_by_cell(declared: Formula, values: list[Any], ranges: dict[int, Rows]) -> Rows:
    shapes = {index: (len(rows), len(rows[0])) for index, rows in ranges.items()}
    names = " and ".join(declared.arguments[index].name for index in ranges)
    try:
        height, width = np.broadcast_shapes(*shapes.values())
    except ValueError:
        sizes = " and ".join(f"{rows} x {columns}" for rows, columns in shapes.values())
        raise _BadArgument(f"{names} have {sizes} cells; select ranges of the same size") from None
    if height * width > MOST_CELLS:
        raise _BadArgument(f"{names} would give over {MOST_CELLS:,} cells; select smaller ranges")
    may_be_blank = any(declared.arguments[index].required for index in ranges)

    def one(i: int, j: int) -> Cell:
        cells = {index: rows[i % len(rows)][j % len(rows[0])] for index, rows in ranges.items()}
        if may_be_blank and all(map(is_blank, cells.values())):
            return ""
        try:
            for index, cell in cells.items():
                values[index] = _read_cell(declared.arguments[index], cell)
        except _BadArgument as error:
            return CellError(VALUE, _sentence(error))
        result = _evaluate(declared, values)
        if isinstance(result, list):
            raise _BadArgument(f"{names} must be one cell, since {declared.name} returns a table")
        return result

    return [[one(i, j) for j in range(width)] for i in range(height)]


def _evaluate(declared: Formula, values: list[Any]) -> Cell | Rows:
    try:
        with np.errstate(all="ignore"):  # an overflow surfaces as an error cell, not as a warning
            return to_cells(declared.function(*values))
    except PricingError as error:
        return CellError(NUM, _sentence(error))
    except Exception as error:  # a host must get an error cell even from a defect of ours
        _log.debug("%s failed", declared.name, exc_info=True)
        return CellError(
            VALUE,
            f"{declared.name} failed unexpectedly ({type(error).__name__}: {error}); "
            "check the inputs and report this.",
        )


def _sentence(error: Exception) -> str:
    text = str(error)
    return text if text.endswith((".", "?")) else text + "."
