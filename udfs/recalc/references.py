"""Writing out a formula's defined names and table references as plain A1 references.

formualizer drops a name whose formula calls one of ours, and knows few forms of table reference.
"""

import re
from dataclasses import dataclass
from functools import cache

from udfs.cells import NAME, VALUE, CellError
from udfs.recalc.syntax import NAMED
from udfs.xlsx.addresses import Area, quoted_sheet
from udfs.xlsx.formula_text import Token, is_external, moved, our_name, sheet_of, tokens
from udfs.xlsx.package import Package, TablePart

REF = "#REF!"
MOST_PIECES = 50_000  # names within names can double a formula's length at each level
MOST_NESTED_NAMES = 64

_FIXED_CELLS = re.compile(r".*!\$[A-Z]+\$\d+(:\$[A-Z]+\$\d+)?")
_SPECIFIER = re.compile(r"\[((?:'.|[^\[\]'])*)\]|([^\[\],: ][^\[\]]*)")


class _Unresolved(Exception):
    """Its arguments are the error code and the reason."""


@dataclass(frozen=True)
class Place:
    sheet: str
    row: int
    column: int


class Resolver:
    def __init__(self, package: Package) -> None:
        self._names = package.names
        self._tables = package.tables
        self._sheets = {sheet.lower(): sheet for sheet in package.sheets}
        self._parsed: dict[str, list[Token]] = {}
        self._fixed: dict[tuple[str, Token], list[Token]] = {}  # names of fixed cells, by sheet
        self.sheet = cache(self._sheet)

    def _sheet(self, qualifier: str) -> str | None:
        return self._sheets.get(sheet_of(qualifier).lower())

    def resolve(
        self, pieces: list[Token], at: Place, faults: list[CellError], within: tuple[str, ...] = ()
    ) -> list[Token]:
        """What cannot be resolved becomes an error value, and its reason is added to `faults`."""
        resolved: list[Token] = []
        for token in pieces:
            if token.kind in ("other", "text"):
                resolved.append(token)
                continue
            try:
                resolved += self._one(token, at, faults, within)
            except _Unresolved as fault:
                faults.append(CellError(*fault.args))
                resolved.append(Token("error", "", fault.args[0]))
            if len(resolved) > MOST_PIECES:
                faults.append(CellError(NAME, "The formula's names nest too deep; simplify them."))
                return [Token("error", "", NAME)] if not within else resolved
        return resolved

    def _one(
        self, token: Token, at: Place, faults: list[CellError], within: tuple[str, ...]
    ) -> list[Token]:
        if fixed := self._fixed.get((at.sheet, token)):
            return fixed
        if token.kind == "function":
            return [Token("function", "", our_name(token) or token.body)]
        if token.kind == "error":
            if token.body == REF:
                raise _Unresolved(REF, "The formula refers to deleted cells; select them anew.")
            return [token._replace(qualifier="")]
        if is_external(token.qualifier):
            raise _Unresolved(
                REF, f"{token} is in another workbook, which is not read; copy its values here."
            )
        if token.kind == "table":
            name, _, specifier = token.body.partition("[")
            return [self._table(name, specifier[:-1], at)]
        if token.kind == "name":
            return self._name(token, at, faults, within)
        if token.qualifier and self.sheet(token.qualifier) is None:
            raise _Unresolved(REF, f"There is no sheet {sheet_of(token.qualifier)}; correct it.")
        return [token]

    def _name(
        self, token: Token, at: Place, faults: list[CellError], within: tuple[str, ...]
    ) -> list[Token]:
        name = token.body.lower()
        scope = self.sheet(token.qualifier) if token.qualifier else at.sheet
        definition = self._names.get((scope, name)) or self._names.get((None, name))
        if definition is None:
            if name in self._tables:
                return [self._table(name, "", at)]
            known = name in ("true", "false") or name.startswith("_xl") or name in self._sheets
            if not known:  # left in place, as it may be a variable of LET
                faults.append(CellError(NAME, f"The name {token.body} is not defined; define it."))
            return [token]
        if definition in within or len(within) > MOST_NESTED_NAMES:
            raise _Unresolved(NAME, f"The name {token.body} is defined by itself; correct it.")
        if definition not in self._parsed:
            self._parsed[definition] = tokens(definition.removeprefix("="))
        # A relative reference in a name is saved as seen from A1.
        pieces = moved(self._parsed[definition], at.row, at.column)
        pieces = self.resolve(pieces, at, faults, (*within, definition))
        if len(pieces) == 1:
            if pieces[0].kind == "reference" and _FIXED_CELLS.fullmatch(definition):
                self._fixed[at.sheet, token] = pieces
            return pieces
        return [Token("other", "", NAMED), *pieces, Token("other", "", ")")]

    def _table(self, name: str, specifier: str, at: Place) -> Token:
        around = (
            table
            for table in self._tables.values()
            if table.sheet == at.sheet and table.area.holds(at.row, at.column)
        )
        table = self._tables.get(name.lower()) if name else next(around, None)
        if table is None:
            raise _Unresolved(NAME, f"There is no table {name}; correct the formula.")
        items = ["#this row"] if specifier.startswith("@") else []
        specifier = specifier.removeprefix("@")
        items += [bracketed or bare for bracketed, bare in _SPECIFIER.findall(specifier)]
        sections = [item.lower() for item in items if item.startswith("#")]
        headers = [re.sub("'(.)", r"\1", item) for item in items if not item.startswith("#")]
        for header in headers:
            if header.lower() not in table.columns:
                raise _Unresolved(REF, f"The table {name} has no column {header}; correct it.")
        columns = [table.area.left + table.columns.index(header.lower()) for header in headers]
        columns = columns or [table.area.left, table.area.right]
        rows = [row for section in sections or ["#data"] for row in _rows(table, section, at)]
        area = Area(min(rows), min(columns), max(rows), max(columns))
        return Token("reference", quoted_sheet(table.sheet) + "!", str(area))


def _rows(table: TablePart, section: str, at: Place) -> tuple[int, int]:
    top, bottom = table.area.top, table.area.bottom
    first, last = top + table.header_rows, bottom - table.totals_rows
    if section == "#this row":
        if not first <= at.row <= last:
            raise _Unresolved(VALUE, "The formula is not beside a row of its table; move it.")
        return at.row, at.row
    spans = {
        "#all": (top, bottom),
        "#data": (first, last),
        "#headers": (top, first - 1),
        "#totals": (last + 1, bottom),
    }
    start, end = spans.get(section, (1, 0))
    if start > end:
        raise _Unresolved(REF, f"The table has no {section} row; correct the formula.")
    return start, end
