"""The formula that explains an error cell."""

from typing import Annotated

from udfs.cells import CellError, Rows
from udfs.kinds import Kind
from udfs.registry import Example, formula

AnyCells = Annotated[Rows, Kind("cell or range", list, is_range=True)]


# The argument has a default so that a blank cell gives empty text, as any cell without an error.
@formula("Workbook", Example((1.0,), ""))
def xp_why(cell: Annotated[AnyCells, "The cell that shows an error"] | None = None) -> str:
    """The reason for a cell's error and how to mend it, or empty text if it has no error.

    An error that came from another cell is followed back to where it began. Given a range, the
    first error in it is explained.
    """
    for row in cell or []:
        for value in row:
            if isinstance(value, CellError):
                return value.message or f"The error {value.code} did not come from an XP_ formula."
    return ""
