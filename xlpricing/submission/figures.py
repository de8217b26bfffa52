"""Reading the numbers of some columns, under one decimal mark."""

import math
from collections.abc import Iterable, Sequence

from xlpricing.errors import PricingError
from xlpricing.submission.grid import Broken, Cell, Formatted, quoted
from xlpricing.submission.layout import Column, Table, spelling_of
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.units import format_currency
from xlpricing.submission.vocabulary import MONEY_ROLES

MARK_NAMES = {".": "point", ",": "comma"}


def marks_shown(cells: Iterable[tuple[int, Cell]]) -> dict[str, tuple[int, Cell]]:
    """Each decimal mark that some cell proves, with the first such cell and its row."""
    shown: dict[str, tuple[int, Cell]] = {}
    for row, cell in cells:
        if isinstance(cell, str) and (spelling := spelling_of(cell)) and spelling.shows:
            shown.setdefault(spelling.shows, (row, cell))
    return shown


class Figures:
    """A column is read as a whole: 1,234 is settled by a 12,5 or a 1,234,567 elsewhere in it."""

    def __init__(
        self,
        table: Table,
        columns: Sequence[Column],
        options: ReadOptions,
        amounts: bool = True,
    ) -> None:
        self.table, self._amounts, self._given = table, amounts, options.decimal
        self._shown = self._marks(columns) or self._marks(
            table.having(*MONEY_ROLES, "premium", "sum_insured")
        )
        self.decimal = options.decimal or (next(iter(self._shown)) if self._shown else None)
        if self.decimal is None and not amounts and table.sheet.separator == ",":
            self.decimal = "."

    def _marks(self, columns: Sequence[Column]) -> dict[str, tuple[int, Cell]]:
        table = self.table
        return marks_shown((row, table.cell(row, c)) for row in table.body for c in columns)

    def problem(self, row: int, column: Column, cause: str) -> PricingError:
        return PricingError(f"{self.table.sheet.place(row)}: {column} holds {cause}")

    def read(self, row: int, column: Column) -> float | None:
        """The number in a cell, or None if it is blank."""
        cell = self.table.sheet.cell(row, column.index)
        if cell is None:
            return None
        mend = (
            f"enter a number, or leave the row out with --skip-rows {self.table.sheet.number(row)}"
        )
        if isinstance(cell, Broken):
            mend = "open the file in Excel and save it" if "formula" in cell.what else mend
            raise self.problem(row, column, f"{cell}; {mend}")
        if isinstance(cell, float) and math.isfinite(cell):
            self._check_converted(row, column, cell)
            return float(cell)
        spelling = spelling_of(cell) if isinstance(cell, str) else None
        if spelling is None or (spelling.percent and self._amounts):
            raise self.problem(row, column, f"{quoted(cell)}; {mend}")
        if spelling.point == spelling.comma:
            return spelling.point
        if self.decimal is None:
            if spelling.shows:
                return spelling.under(spelling.shows)
            raise self.problem(
                row,
                column,
                f"{quoted(cell)}, which is {spelling.point:.12g} with a decimal point and "
                f"{spelling.comma:.12g} with a decimal comma; say which with --decimal point or "
                "--decimal comma",
            )
        if self._given is None and len(self._shown) > 1:
            (first, one), (second, other) = self._shown.values()
            sheet = self.table.sheet
            raise PricingError(
                f"{sheet.place(second)}: {quoted(other)} has another decimal mark than "
                f"{quoted(one)} in row {sheet.number(first)}; write all numbers the same way"
            )
        value = spelling.under(self.decimal)
        if value is None:
            raise self.problem(
                row,
                column,
                f"{quoted(cell)}, which is no number with a decimal {MARK_NAMES[self.decimal]}; "
                "correct it or --decimal",
            )
        return value

    def _check_converted(self, row: int, column: Column, value: float) -> None:
        """Excel in another locale turns 950.125 into a fraction and leaves 1.250.000 as text."""
        if not self._amounts or self._given or value.is_integer() or not self._shown:
            return
        grouped = any(
            str(cell).count("," if mark == "." else ".") > 1
            for mark, (_, cell) in self._shown.items()
        )
        if grouped and abs(value) < 1000 and round(value, 3) == value:
            raise self.problem(
                row,
                column,
                f"the number {value} among amounts stored as text, so Excel may have taken its "
                "thousands mark for a decimal mark; correct it, or confirm it with --decimal",
            )

    def is_percent(self, row: int, column: Column) -> bool:
        cell = self.table.cell(row, column)
        if isinstance(cell, Formatted):
            return "%" in cell.format.replace('"%"', "").replace("\\%", "")
        return isinstance(cell, str) and "%" in cell

    def is_scaled(self, row: int, column: Column) -> bool:
        cell = self.table.cell(row, column)
        return isinstance(cell, str) and bool((found := spelling_of(cell)) and found.scaled)

    def currency(self, row: int, column: Column) -> str:
        """The currency typed in a cell, or shown by its format."""
        cell = self.table.cell(row, column)
        if isinstance(cell, Formatted):
            return format_currency(cell.format)
        spelling = spelling_of(cell) if isinstance(cell, str) else None
        return spelling.currency if spelling else ""
