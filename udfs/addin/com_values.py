"""Cell values as they cross between VBA and Python."""

import datetime
from typing import Any

from udfs.cells import VALUE, Cell, CellError, Rows, as_rows, cut_for_table

ERROR_NUMBERS = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    VALUE: 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    "#NUM!": 2036,
    "#N/A": 2042,
}
SEVERAL_AREAS = 2999  # our own, sent by vba/XpCells.bas

_CODES = {number: code for code, number in ERROR_NUMBERS.items()} | {
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2048: "#UNKNOWN!",
    2049: "#FIELD!",
    2050: "#CALC!",
    2051: "#BUSY!",
}
_FIRST_ERROR = 0x800A0000 - 2**32  # CVErr(n) arrives as this signed number plus n
_DAY_ZERO = datetime.datetime(1899, 12, 30)


def from_com(value: Any) -> Cell | Rows:
    """One cell, or rows. Excel hands over a single row as an array of one dimension."""
    if not isinstance(value, tuple | list):
        return _cell(value)
    rows = value if value and isinstance(value[0], tuple | list) else [value]
    return [[cell if type(cell) is float else _cell(cell) for cell in row] for row in rows]


def _cell(value: Any) -> Cell:
    if type(value) is int:  # cells give floats, so this is an error or comes from a user's VBA
        number = value - _FIRST_ERROR
        if number == SEVERAL_AREAS:
            return CellError("#REF!", "the range has several separate parts; select one block")
        return CellError(_CODES.get(number, "#UNKNOWN!")) if 0 <= number < 2**16 else float(value)
    if isinstance(value, datetime.datetime):
        return (value.replace(tzinfo=None) - _DAY_ZERO) / datetime.timedelta(days=1)
    return value


def to_com(result: Cell | Rows) -> list[Any]:
    """[height, width, all text?, cells by row...], in which an int is an error's number.

    A flat list leaves pywin32 and xlwings no dimension to guess or drop.
    """
    rows = as_rows(result)
    cells = [cell for row in rows for cell in row]
    all_text = all(isinstance(cell, str) for cell in cells)

    def sent(cell: Cell) -> Any:
        if isinstance(cell, CellError):
            return ERROR_NUMBERS.get(cell.code, ERROR_NUMBERS[VALUE])
        # Excel is reported to refuse a whole Variant array for one long text. A model text that
        # is cut loses its closing bracket, so it cannot be taken for another model.
        if isinstance(cell, str) and not all_text:
            return cut_for_table(cell)
        return "" if cell is None else cell

    return [len(rows), len(rows[0]), all_text, *map(sent, cells)]
