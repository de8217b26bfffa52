"""What a laid-out sheet consists of: areas, and the entries placed on them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell_fast

Label = str | tuple[str, str]  # one text for both languages, or (English, French)


@dataclass(frozen=True)
class Area:
    """A rectangle of cells. Rows and columns count from 0."""

    sheet: str
    row: int
    column: int
    height: int = 1
    width: int = 1

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.row, self.column, self.row + self.height - 1, self.column + self.width - 1

    @property
    def reference(self) -> str:
        """As a formula spells it: 'Data checks'!$B$2:$B$9."""
        return f"{quote_sheetname(self.sheet)}!{xl_range_abs(*self.corners)}"

    def cell(self, row: int = 0, column: int = 0) -> str:
        """One of its cells, without the sheet: B2."""
        return xl_rowcol_to_cell_fast(self.row + row, self.column + column)

    def key(self, row: int = 0, column: int = 0) -> str:
        """One of its cells, as a recalculation names it: Data checks!B2."""
        return f"{self.sheet}!{self.cell(row, column)}"


class Constant(NamedTuple):
    """A value that is never read as a formula, whatever it starts with."""

    value: Any
    role: str
    number_format: str


class Formula(NamedTuple):
    """A formula and the cells that it fills, with a (role, number format) for each column."""

    area: Area
    text: str
    styles: tuple[tuple[str, str], ...]
    is_array: bool
    line: int = 0  # the row of its table, which `@name` refers to
    table: str = ""
    header_rows: int = 0
