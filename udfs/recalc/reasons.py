"""Why a cell is in error: its own reason, or that of the cell where the error began."""

from collections.abc import Callable, Iterable

import formualizer

from udfs.cells import NAME, Cell, CellError
from udfs.recalc.translation import Calculated, Site
from udfs.xlsx.addresses import Area, address
from udfs.xlsx.formula_text import PREFIX, WHY

Where = tuple[str, int, int]

_GENERAL = {
    "#DIV/0!": "The formula divides by zero or by a blank; fill in the divisor.",
    "#N/A": "A value that the formula looks for is not there, or its result is smaller than its "
    "range; check the inputs.",
    "#NUM!": "A number in the formula is out of range; check the inputs.",
    "#VALUE!": "A value in the formula is of the wrong kind, such as text for a number; check it.",
    "#REF!": "The formula refers to cells that are not there; select them anew.",
    "#NULL!": "The formula's ranges do not meet; check for a missing comma.",
    "#SPILL!": "The result needs cells that are not empty; clear those below and to the right.",
    "#CALC!": "The result is an empty array; check the inputs.",
    "#CIRC!": "The formula depends on its own result; break the circle.",
    "#ERROR!": "The formula cannot be read; correct it in Excel.",
}
_OWN_FAULT = ("#SPILL!", "#CIRC!", "#ERROR!")
_TYPED = "The cell holds the error {} as a value; replace it."
_EXCEL_ONLY = "The formula uses {}, which cannot be calculated here; check it, or use Excel."


class Reasons:
    """Follows errors back through the references, after the engine has calculated."""

    def __init__(
        self,
        owners: dict[Where, Calculated],
        value_at: Callable[[Where], Cell],
        errors_in: Callable[[str, Area], Iterable[tuple[Where, str]]],
    ) -> None:
        self._owners = owners  # of the formula cells in error
        self._value_at = value_at
        self._errors_in = errors_in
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
                self._roots[where] = where, _GENERAL["#CIRC!"]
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
            return _TYPED.format(code)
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
        if code == NAME or code not in _GENERAL:
            return _EXCEL_ONLY.format(_unknown_function(cell))
        return _own_reason(cell.sites, code, offset, blind=True) or _general(code)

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
    return _GENERAL.get(code, _EXCEL_ONLY.format("a name or function"))


def _own_reason(sites: list[Site], code: str, offset: tuple[int, int], blind: bool) -> str | None:
    """What one of our formulas said when it gave the error, the outermost first."""
    for site in sites:
        if site.blind != blind:
            continue
        rows = site.result if isinstance(site.result, list) else [[site.result]]
        row = rows[min(offset[0], len(rows) - 1)]
        for cells in ([row[min(offset[1], len(row) - 1)]], row, *rows):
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
