"""The kinds of argument that formulas take, and how cells are read into each.

A formula annotates a parameter with a kind and, unless the kind has its own, a help text:
`rate: Annotated[Number, "Yearly interest rate"]`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

import numpy as np

from udfs.cells import Cell, CellError, Rows, is_blank, position
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.notation.numbers import AmbiguousNumber, read_number


@dataclass(frozen=True)
class Kind:
    """How an argument is read. `read` gets one cell, or all rows if `is_range`."""

    label: str
    read: Callable[[Any], Any]
    is_range: bool = False


def number(cell: Cell) -> float:
    """A finite number, possibly stored as text."""
    if type(cell) is float and math.isfinite(cell):
        return cell
    if isinstance(cell, CellError):
        reason = cell.message or "mend that cell first"
        raise PricingError(f"holds the error {cell.code}: {reason}")
    if isinstance(cell, bool | np.bool_):
        raise PricingError(f"holds {str(cell).upper()}; enter a number")
    if isinstance(cell, str):
        try:
            value = read_number(cell)
        except AmbiguousNumber:
            raise PricingError(
                f"holds the text {quoted(cell)}, which reads differently with a decimal point and "
                "a decimal comma; enter it as a number"
            ) from None
        except PricingError:
            raise PricingError(f"holds the text {quoted(cell)}; enter a number") from None
    elif isinstance(cell, int | float | np.integer | np.floating | Decimal):
        value = float(cell) if abs(cell) < 1e308 else math.inf
    else:
        raise PricingError(f"holds a {type(cell).__name__}; enter a number")
    if not math.isfinite(value):
        raise PricingError("is not a finite number; enter one")
    return value


def quoted(text: str) -> str:
    """A user's text, cut to a length that fits in a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def whole(cell: Cell) -> int:
    value = number(cell)
    if not value.is_integer() or abs(value) > 2**53:
        raise PricingError(f"is {shown(value)}; enter a whole number")
    return int(value)


def _seed(cell: Cell) -> int:
    if (value := whole(cell)) < 0:
        raise PricingError(f"is {value}; enter a whole number of 0 or more")
    return value


def limit(cell: Cell) -> float:
    """A positive amount, or infinity for the text "unlimited"."""
    if isinstance(cell, str) and cell.strip().lower() == "unlimited":
        return math.inf
    try:
        value = number(cell)
    except PricingError as error:
        if isinstance(cell, str):
            raise PricingError(f'{error} or "unlimited"') from None
        raise
    if value <= 0:
        raise PricingError(f'is {shown(value)}; enter a positive amount or "unlimited"')
    return value


def text(cell: Cell) -> str:
    if isinstance(cell, CellError):
        number(cell)
    if not isinstance(cell, str):
        raise PricingError("is not a text; enter one, in quotes if typed into the formula")
    return cell.strip()


def flag(cell: Cell) -> bool:
    """TRUE or FALSE, which LibreOffice sends as 1 and 0."""
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, str) and cell.strip().lower() in ("true", "false"):
        return cell.strip().lower() == "true"
    value = number(cell)
    if value not in (0, 1):
        raise PricingError(f"is {shown(value)}; enter TRUE or FALSE")
    return value == 1


def _is_header(cell: Cell) -> bool:
    """A label, as against a mistyped amount such as "12O000" or "1.2M", which must not vanish."""
    if not isinstance(cell, str):
        return False
    try:
        read_number(cell)
    except AmbiguousNumber:
        return False
    except PricingError:
        letters = sum(character.isalpha() for character in cell)
        digits = sum(character.isdigit() for character in cell)
        starts_as_word = cell.strip()[0].isalpha() and not digits
        return starts_as_word or (letters >= 4 and not cell.strip()[0].isdigit())
    return False


def aligned(rows: Rows, read: Callable[[Cell], float] = number) -> Floats:
    """Every cell in reading order, with NaN for blanks and for one header on top."""
    height, width = len(rows), len(rows[0])
    values = np.full(height * width, np.nan)
    top: int | None = None
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if is_blank(cell):
                continue
            line = j if height == 1 else i
            top = line if top is None else top
            try:
                values[i * width + j] = read(cell)
            except PricingError as error:
                if line == top and height * width > 1 and _is_header(cell):
                    continue
                raise PricingError(f"{position(rows, i, j)} {error}") from None
    return values


def numbers(rows: Rows) -> Floats:
    values = aligned(rows)
    return values[~np.isnan(values)]


def _not_negative(cell: Cell) -> float:
    value = number(cell)
    if value < 0:
        raise PricingError(f"is negative ({shown(value)}); correct it or leave it out")
    return value


def _check_no_calendar(block: Floats) -> None:
    """Refuse years or dates selected together with the amounts beside them."""
    for side, lines in (("column", block.T), ("row", block)):
        for what, low, high in (("years", 1950, 2100), ("dates", 25_569, 55_153)):
            within = (lines >= low) & (lines <= high) & (lines % 1 == 0)
            counts, filled = within.sum(axis=1), np.isfinite(lines).sum(axis=1)
            calendar = (counts == filled) & (counts >= 3)
            if calendar.any() and counts[~calendar].sum() < filled[~calendar].sum() / 4:
                raise PricingError(
                    f"{side} {calendar.argmax() + 1} looks like {what}; select the amounts only "
                    f"or, if these are amounts, put them all in one {side}"
                )


def aligned_amounts(rows: Rows) -> Floats:
    values = aligned(rows, _not_negative)
    if len(rows) > 1 and len(rows[0]) > 1:
        _check_no_calendar(values.reshape(len(rows), -1))
    return values


def amounts(rows: Rows) -> Floats:
    values = aligned_amounts(rows)
    return values[~np.isnan(values)]


def grid(rows: Rows) -> Rows:
    """The cells as they are, with None for every blank. An error cell is refused."""
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if isinstance(cell, CellError):
                reason = cell.message or "mend that cell first"
                raise PricingError(f"{position(rows, i, j)} holds the error {cell.code}: {reason}")
    return [[None if is_blank(cell) else cell for cell in row] for row in rows]


def complete_rows(**columns: Floats) -> list[Floats]:
    """`Column` arguments that run side by side, less the rows in which all are blank."""
    (first, lead), *others = columns.items()
    for name, column in others:
        if len(column) != len(lead):
            raise PricingError(
                f"{first} has {len(lead)} cells but {name} has {len(column)}; "
                "select ranges of the same size"
            )
    blank = np.isnan(np.array(list(columns.values())))
    partial = np.flatnonzero(blank.any(axis=0) & ~blank.all(axis=0))
    if partial.size:
        row, names = partial[0], list(columns)
        raise PricingError(
            f"{names[blank[:, row].argmax()]} has no number in row {row + 1}, where "
            f"{names[blank[:, row].argmin()]} has one; fill in the row or clear it"
        )
    return [column[~blank[0]] for column in columns.values()]


# One cell each. Given a range, the formula is applied cell by cell.
Number = Annotated[float, Kind("number", number)]
Whole = Annotated[int, Kind("whole number", whole)]
Text = Annotated[str, Kind("text", text)]
Flag = Annotated[bool, Kind("TRUE or FALSE", flag)]
Limit = Annotated[
    float, Kind('amount or "unlimited"', limit), 'The limit C of "C xs D", or "unlimited"'
]
Attachment = Annotated[float, Kind("amount", _not_negative), 'The attachment D of "C xs D"']
Seed = Annotated[
    int,
    Kind("whole number", _seed),
    "Another whole number gives other random draws; omitted: always the same",
]
Confidence = Annotated[Number, "The interval's confidence level; omitted: 0.95"]

# Whole ranges.
Numbers = Annotated[Floats, Kind("range of numbers", numbers, is_range=True)]
Claims = Annotated[
    Floats,
    Kind("range of amounts", amounts, is_range=True),
    "Claim amounts; blanks and one header are skipped",
]
AmountColumn = Annotated[Floats, Kind("range of amounts", aligned_amounts, is_range=True)]
Column = Annotated[Floats, Kind("column of numbers", aligned, is_range=True)]
LimitColumn = Annotated[
    Floats, Kind("column of limits", lambda rows: aligned(rows, limit), is_range=True)
]
Grid = Annotated[Rows, Kind("table", grid, is_range=True)]
