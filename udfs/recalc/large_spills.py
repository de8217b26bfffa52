"""Results of over 10,000 cells, which formualizer will not spill.

Such a result is caught on its way out of the formula and typed into its cells between two rounds
of calculation. Until it has been, the formula gives an error, on which little time is wasted.
"""

from typing import Any

import formualizer

from udfs.recalc.translation import Calculated
from udfs.xlsx.addresses import COLUMNS, ROWS, Area, quoted_sheet

CATCH = "XLPRICING_CATCH"
MOST_SPILLED = 10_000

_NO_ROOM = {"type": "Error", "kind": "Spill"}

Array = list[list[Any]]


def _area(cell: Calculated, rows: Array) -> Area:
    top, left = cell.saved.row, cell.saved.column
    return Area(top, left, top + len(rows) - 1, left + len(rows[0]) - 1)


class LargeSpills:
    def __init__(self) -> None:
        self.areas: dict[Calculated, Area] = {}
        self._watched: list[Calculated] = []
        self._caught: dict[Calculated, Array | None] = {}
        self._typed: dict[Calculated, Array | None] = {}

    def watch(self, cell: Calculated) -> bool:
        """Route the formula's result through here. False if it was already."""
        if cell.text.startswith(CATCH):
            return False
        cell.text = f"{CATCH}({len(self._watched)},{cell.text})"
        self._watched.append(cell)
        return True

    def __call__(self, number: float, result: Any) -> Any:
        cell = self._watched[int(number)]
        is_large = type(result) is list and len(result) * len(result[0]) > MOST_SPILLED
        self._caught[cell] = result if is_large else None
        if self._caught[cell] != self._typed.get(cell) or (is_large and cell not in self.areas):
            return _NO_ROOM
        return result[0][0] if is_large else result

    def settle(self, engine: formualizer.Workbook) -> list[Calculated]:
        """Type in the results that are new, and return their formulas."""
        changed = [cell for cell, rows in self._caught.items() if rows != self._typed.get(cell)]
        for cell in changed:
            if old := self.areas.pop(cell, None):
                _type_in(engine, cell, [[None] * old.width] * old.height)
            self._typed[cell] = rows = self._caught[cell]
            if rows and _is_free(engine, cell.sheet, _area(cell, rows)):
                _type_in(engine, cell, [[0.0 if v is None else v for v in row] for row in rows])
                self.areas[cell] = _area(cell, rows)
        return changed

    def text_of(self, cell: Calculated) -> str:
        """The formula with its references to large spills, as in A1#, written out."""
        text = cell.text
        for spill, area in self.areas.items():
            for written in cell.spill_references.get((spill.sheet, area.top, area.left), ()):
                text = text.replace(written, f"{quoted_sheet(spill.sheet)}!{area}")
        return text


def _is_free(engine: formualizer.Workbook, sheet: str, area: Area) -> bool:
    if area.bottom >= ROWS or area.right >= COLUMNS:
        return False
    rows = engine[sheet].get_values(formualizer.RangeAddress(sheet, *(n + 1 for n in area)))
    return sum(value is not None for row in rows for value in row) <= 1  # the formula itself


def _type_in(engine: formualizer.Workbook, cell: Calculated, rows: Array) -> None:
    """All but the first cell, which keeps its formula."""
    row, column = cell.saved.row + 1, cell.saved.column + 1
    if len(rows[0]) > 1:
        engine.set_values_batch(cell.sheet, row, column + 1, [rows[0][1:]])
    if len(rows) > 1:
        engine.set_values_batch(cell.sheet, row + 1, column, rows[1:])
