"""Why a cell is in error: its own reason, or that of the cell where the error began."""

from bisect import bisect_left
from collections.abc import Callable, Iterable

import formualizer

from udfs.cells import NAME, Cell, CellError
from udfs.error_reasons import GENERAL, TYPED, is_about_an_input_error
from udfs.recalc.translation import Calculated, Site
from udfs.xlsx.addresses import Area, address
from udfs.xlsx.formula_text import PREFIX, WHY

Where = tuple[str, int, int]

_OWN_FAULT = ("#SPILL!", "#CIRC!", "#ERROR!")
_EXCEL_ONLY = "The formula uses {}, which cannot be calculated here; check it, or use Excel."


class Reasons:
    """Follows errors back through the references, after the engine has calculated."""

    def __init__(
        self,
        owners: dict[Where, Calculated],
        value_at: Callable[[Where], Cell],
        errors: Iterable[Where],
    ) -> None:
        self._owners = owners  # of the formula cells in error
        self._value_at = value_at
        self._error_rows: dict[str, dict[tuple[int, str], list[int]]] = {}  # by column and code
        for sheet, row, column in sorted(errors):
            if isinstance(error := value_at((sheet, row, column)), CellError):
                columns = self._error_rows.setdefault(sheet, {})
                columns.setdefault((column, error.code), []).append(row)
        self._roots: dict[Where, tuple[Where, str]] = {}

    def of_cell(self, where: Where) -> str:
        root, reason = self._root(where)
        return reason if root == where else _passed_on(root, reason)

    def of_argument(self, site: Site, code: str) -> str:
        """The reason for the error that XP_WHY was handed."""
        own = _own_reason(site.inner, code, (0, 0), blind=False)
        source = None if own else self._source(site.references, code)
        if source is not None:
            return self.of_cell(source)
        return own or _own_reason(site.inner, code, (0, 0), blind=True) or _general(code)

    def _root(self, where: Where) -> tuple[Where, str]:
        trail: dict[Where, None] = {}  # a loop, as a chain of cells may be thousands long
        while where not in self._roots:
            trail[where] = None
            step = self._step(where)
            if isinstance(step, str):
                self._roots[where] = where, step
            elif step in trail:
                self._roots[where] = where, GENERAL["#CIRC!"]
            else:
                where = step
        self._roots.update(dict.fromkeys(trail, self._roots[where]))
        return self._roots[where]

    def _step(self, where: Where) -> Where | str:
        """The cell's own reason, or the cell that handed it the error."""
        error = self._value_at(where)
        code = error.code if isinstance(error, CellError) else ""
        cell = self._owners.get(where)
        if cell is None:
            return TYPED.format(code)
        offset = where[1] - cell.saved.row, where[2] - cell.saved.column
        own = _own_reason(cell.sites, code, offset, blind=False)
        if own:
            return own
        faults = [fault.message for fault in cell.faults if fault.code == code]
        if faults:
            return faults[0]
        blind = [site for site in cell.sites if site.blind and site.name != WHY]
        if code in _OWN_FAULT:  # unless it merely came from a cell with that fault
            return self._source(cell.references, code, only=True) or _general(code)
        references = [each for site in blind for each in site.references] + cell.references
        source = self._source(references, "" if blind else code, only=not blind, offset=offset)
        if source is not None:
            return source
        if blind and cell.faults:
            return cell.faults[0].message
        if code == NAME or code not in GENERAL:
            return _EXCEL_ONLY.format(_unknown_function(cell))
        return _own_reason(cell.sites, code, offset, blind=True) or _general(code)

    def _errors_in(self, sheet: str, area: Area) -> list[tuple[Where, str]]:
        """The first cell with each error code in each column, from the top."""
        return sorted(
            ((sheet, rows[at], column), code)
            for (column, code), rows in self._error_rows.get(sheet, {}).items()
            if (at := bisect_left(rows, area.top)) < len(rows) and area.holds(rows[at], column)
        )

    def _source(
        self,
        references: list[tuple[str, Area]],
        code: str,
        only: bool = False,
        offset: tuple[int, int] = (0, 0),
    ) -> Where | None:
        """An error cell among the references: with `code` if possible, in line if possible."""
        first = None
        for sheet, area in references:
            for where, found in self._errors_in(sheet, area):
                if found == code or not code:
                    in_line = sheet, area.top + offset[0], where[2]
                    beside = self._value_at(in_line) if area.holds(*in_line[1:]) else None
                    same = isinstance(beside, CellError) and beside.code == found
                    return in_line if same else where
                first = first or where
        return None if only else first


def _passed_on(root: Where, reason: str) -> str:
    return f"From {root[0]}!{address(*root[1:])}: {reason}"


def _general(code: str) -> str:
    return GENERAL.get(code, _EXCEL_ONLY.format("a name or function"))


def _own_reason(sites: list[Site], code: str, offset: tuple[int, int], blind: bool) -> str | None:
    """What one of our formulas said when it gave the error, the outermost first."""
    for site in sites:
        rows = site.result if isinstance(site.result, list) else [[site.result]]
        row = rows[min(offset[0], len(rows) - 1)]
        here = row[min(offset[1], len(row) - 1)]
        # One row of a tower may have a fault of its own while another was handed an error.
        if isinstance(here, CellError) and here.code == code and len(rows) > 1:
            if is_about_an_input_error(here.message) and site.blind and not blind:
                continue
            return here.message
        if site.blind != blind:
            continue
        for cells in ([here], row, *rows):
            for value in cells:
                if isinstance(value, CellError) and value.code == code:
                    return value.message
    return None


def _unknown_function(cell: Calculated) -> str:
    """The first of the cell's functions that the engine does not have."""
    probe = formualizer.Workbook()
    probe.add_sheet("probe")
    for token in cell.saved.pieces:
        name = token.body.upper()
        if token.kind == "function" and PREFIX not in name and name != "_XLFN.SINGLE":
            probe.set_formula("probe", 1, 1, f"={token.body}(1)")
            value = probe.evaluate_cell("probe", 1, 1)
            if isinstance(value, dict) and value["kind"] == "Name":
                return f"the function {name.removeprefix('_XLFN.')}"
    return "a name or function"
