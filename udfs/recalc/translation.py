"""From a saved formula to one that formualizer evaluates as Excel would.

formualizer takes every formula for a dynamic array, and does not tell a custom function which
cell calls it. So each of our calls gets the number of its `Site` as a first argument.
"""

from dataclasses import dataclass, field
from functools import cache

from udfs.cells import NAME, CellError
from udfs.recalc import lookups
from udfs.recalc.lifting import APPROXIMATE
from udfs.recalc.references import Place, Resolver
from udfs.recalc.syntax import ONE, RANGE, WHOLE, Group, Part, role, tree
from udfs.xlsx.addresses import Area, address, quoted_sheet
from udfs.xlsx.formula_text import PREFIX, Token
from udfs.xlsx.sheet_xml import FIXED, PLAIN, WHAT_IF, FormulaCell

CALL = "XLPRICING_CALL"
FILL = "XLPRICING_FILL"
LIFT = "XLPRICING_LIFT"
# The engine sees other formulas than were saved, so it would answer these wrongly.
_ABOUT_FORMULAS = ("ISFORMULA", "FORMULATEXT")


@dataclass(eq=False)
class Calculated:
    """A formula cell, and what is learnt about it on the way."""

    sheet: str
    saved: FormulaCell
    text: str = ""
    references: list[tuple[str, Area]] = field(default_factory=list)
    # How it spells A1#, by that cell's sheet, row and column.
    spill_references: dict[tuple[str, int, int], set[str]] = field(default_factory=dict)
    faults: list[CellError] = field(default_factory=list)
    sites: list["Site"] = field(default_factory=list)


@dataclass(eq=False)
class Site:
    """One call of one of our formulas, with the last error that it gave, if it gave one."""

    name: str
    owner: Calculated
    references: list[tuple[str, Area]] = field(default_factory=list)
    inner: list["Site"] = field(default_factory=list)
    result: object = None
    blind: bool = False  # it was handed an error whose reason the engine had dropped


def translate(
    saved: dict[str, list[FormulaCell]], resolver: Resolver
) -> tuple[list[Calculated], list[Site]]:
    """Each sheet's formulas with their text for the engine, and all calls of ours in them."""
    sites: list[Site] = []
    cells = [_translated(sheet, each, resolver, sites) for sheet in saved for each in saved[sheet]]
    _wait_for_spills(cells)
    return cells, sites


def _wait_for_spills(cells: list[Calculated]) -> None:
    """Make a formula that reads part of a spill name its first cell too, in a branch not taken.

    The engine would otherwise calculate it on blanks first, and gives up after five such rounds.
    """
    spills: dict[str, dict[int, list[Calculated]]] = {}
    for cell in cells:
        if (area := cell.saved.area).size > 1:
            for column in range(area.left, area.right + 1):
                spills.setdefault(cell.sheet, {}).setdefault(column, []).append(cell)

    @cache
    def unseen(sheet: str, area: Area) -> list[Calculated]:
        columns = spills.get(sheet, {})
        return [
            spill
            for column in (columns if area.width > 1 else [area.left])
            for spill in columns.get(column, ())
            if area.overlaps(spill.saved.area) and not area.holds(*spill.saved.area[:2])
        ]

    for cell in cells:
        awaited = {spill: None for each in cell.references for spill in unseen(*each)}
        anchors = [
            f"{quoted_sheet(spill.sheet)}!{address(spill.saved.row, spill.saved.column)}"
            for spill in awaited
            if spill is not cell
        ]
        if anchors:
            cell.text = f"IF(TRUE,{cell.text},COUNTA({','.join(anchors)}))"


def _translated(
    sheet: str, saved: FormulaCell, resolver: Resolver, sites: list[Site]
) -> Calculated:
    cell = Calculated(sheet, saved)
    if saved.kind == WHAT_IF:
        reason = "Only Excel calculates a what-if data table; write it out as formulas."
        cell.faults.append(CellError("#N/A", reason))
        text = "NA()"
    else:
        pieces = resolver.resolve(saved.pieces, Place(sheet, saved.row, saved.column), cell.faults)
        try:
            parts = tree(pieces)
        except ValueError:
            cell.faults.append(CellError(NAME, "The formula cannot be read; correct it in Excel."))
            parts = [Token("error", "", NAME)]
        text = _Writer(cell, resolver, sites).parts(parts, ONE if saved.kind == PLAIN else WHOLE)
    if saved.kind == PLAIN:
        text = f"@({text})"
    elif saved.kind in (FIXED, WHAT_IF):
        text = f"{FILL}({saved.area.height},{saved.area.width},{text})"
    cell.text = text
    return cell


class _Writer:
    """Writes one cell's formula, noting its references and calls."""

    def __init__(self, cell: Calculated, resolver: Resolver, sites: list[Site]) -> None:
        self._cell, self._resolver, self._sites = cell, resolver, sites
        self._within: list[Site] = []

    def parts(self, parts: list[Part], wanted: str) -> str:
        """`wanted` is WHOLE throughout an array formula. In a plain one, where one value is
        wanted, Excel takes the cell of a range that is in line with the formula."""
        signs = {part.body for part in parts if isinstance(part, Token) and part.kind == "other"}
        if wanted == RANGE and not signs <= {" ", ":", ",", "\n"}:
            wanted = ONE
        cut = wanted == ONE and not signs & {":", "@"}
        out = []
        for part in parts:
            if isinstance(part, Group):
                text = self._group(part, wanted)
                out.append(f"@{text}" if cut and part.gives_several else text)
            elif part.kind == "reference":
                self._note(part)
                out.append(f"@{part}" if cut and ":" in part.body else str(part))
            else:
                out.append(str(part))
        return "".join(out)

    def _note(self, reference: Token) -> None:
        sheet = reference.qualifier and self._resolver.sheet(reference.qualifier)
        target = sheet or self._cell.sheet, Area.parse(reference.body)
        self._cell.references.append(target)
        for site in self._within:
            site.references.append(target)

    def _group(self, group: Group, wanted: str) -> str:
        name, opening = group.function, group.opening.body
        if not name:
            inner = self.parts(group.arguments[0], wanted if opening == "(" else WHOLE)
            return f"{{{inner}}}" if opening == "{" else f"({inner})"
        if name.startswith(PREFIX):
            return self._our_call(group)
        if name in _ABOUT_FORMULAS:
            reason = f"Only Excel calculates {name}; leave it out of a workbook for recalc."
            self._cell.faults.append(CellError(NAME, reason))
            return NAME
        # Asked only where it matters, since the table of rare functions is slow to load.
        roles = [role(name, at) if several else ONE for at, several in enumerate(group.several)]
        written = [
            self.parts(argument, WHOLE if wanted == WHOLE else taken)
            for argument, taken in zip(group.arguments, roles, strict=True)
        ]
        if name == "SUMPRODUCT":  # where the engine would count a number stored as text
            written = [
                f'IF({text}<"",{text},0)' if _is_reference(argument) else text
                for text, argument in zip(written, group.arguments, strict=True)
            ]
        if _is_approximate_lookup(group, written):
            values = ",".join(written[: lookups.FUNCTIONS[name]])
            return f'{LIFT}("{APPROXIMATE}{name}","",{values})'
        listed = ",".join(written)
        if name == "ANCHORARRAY" and _is_reference(group.arguments[0]):
            sheet, area = self._cell.references[-1]
            spelt = self._cell.spill_references.setdefault((sheet, area.top, area.left), set())
            spelt.add(f"{opening}({listed})")
        if name == "SINGLE":
            return f"@({listed})"
        if name in ("ROW", "COLUMN") and group.gives_several:
            size = f"ROWS({listed}),1" if name == "ROW" else f"1,COLUMNS({listed})"
            return f"SEQUENCE({size},MIN({name}({listed})))"
        if wanted == WHOLE and _needs_lifting(group, roles):
            every = name in ("CHOOSE", "IFS", "SWITCH")
            letters = "".join(
                "-" if not text.strip() else ONE if every else role(name, at)
                for at, text in enumerate(written)
            )
            values = ",".join(text.strip() or "0" for text in written)
            return f'{LIFT}("{name}","{letters}",{values})'
        return f"{opening}({listed})"

    def _our_call(self, group: Group) -> str:
        site, number = Site(group.function, self._cell), len(self._sites)
        self._sites.append(site)
        self._cell.sites.append(site)
        for outer in self._within:
            outer.inner.append(site)
        self._within.append(site)
        listed = ",".join(self.parts(argument, WHOLE) for argument in group.arguments)
        self._within.pop()
        return f"{CALL}({number},{listed})" if listed.strip() else f"{CALL}({number})"


def _is_reference(parts: list[Part]) -> bool:
    solid = [part for part in parts if isinstance(part, Group) or part.body != " "]
    return len(solid) == 1 and isinstance(solid[0], Token) and solid[0].kind == "reference"


def _is_approximate_lookup(group: Group, written: list[str]) -> bool:
    count = lookups.FUNCTIONS.get(group.function)
    if count is None or len(written) < (2 if group.function == "LOOKUP" else count):
        return False
    if group.function in ("VLOOKUP", "HLOOKUP") and group.several[2]:
        return False
    return [text.strip().upper() for text in written[count:]] in ([], ["1"], ["TRUE"])


def _needs_lifting(group: Group, roles: list[str]) -> bool:
    if group.function in ("IF", "IFERROR", "IFNA"):  # these the engine does itself
        return False
    return any(
        several and taken == ONE for several, taken in zip(group.several, roles, strict=True)
    )
