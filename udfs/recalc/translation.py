"""From a saved formula to one that formualizer evaluates as Excel would.

formualizer takes every formula for a dynamic array, and does not tell a custom function which
cell calls it. So each of our calls gets the number of its `Site` as a first argument.
"""

from dataclasses import dataclass, field
from functools import cache

from udfs.cells import CellError
from udfs.recalc.references import Place, Resolver
from udfs.xlsx.addresses import Area, address, quoted_sheet
from udfs.xlsx.formula_text import PREFIX, WHY, Token
from udfs.xlsx.sheet_xml import FIXED, PLAIN, WHAT_IF, FormulaCell

CALL = "XLPRICING_CALL"
FILL = "XLPRICING_FILL"

# In a plain formula Excel hands these functions the one cell of a range that is in line with it.
_ONE_CELL_FUNCTIONS = frozenset(
    "ABS CEILING CONCATENATE DATE DAY EXP FLOOR IF IFERROR INT ISBLANK ISERR ISERROR ISNA "  # noqa: SIM905
    "ISNUMBER ISTEXT LEFT LEN LN LOG LOG10 LOWER MID MOD MONTH NOT POWER RIGHT ROUND ROUNDDOWN "
    "ROUNDUP SIGN SQRT TEXT TRIM TRUNC UPPER VALUE YEAR".split()
)
_FIRST_ARGUMENT_ONE_CELL = frozenset({"CHOOSE", "HLOOKUP", "LOOKUP", "MATCH", "VLOOKUP"})


@dataclass(eq=False)
class Calculated:
    """A formula cell, and what is learnt about it on the way."""

    sheet: str
    saved: FormulaCell
    text: str = ""
    references: list[tuple[str, Area]] = field(default_factory=list)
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


@dataclass
class _Bracket:
    function: str
    one_cell: bool
    site: Site | None = None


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
        text = _written(cell, pieces, resolver, sites)
    if saved.kind == PLAIN:
        text = f"@({text})"
    elif saved.kind in (FIXED, WHAT_IF):
        text = f"{FILL}({saved.area.height},{saved.area.width},{text})"
    cell.text = text
    return cell


def _written(cell: Calculated, pieces: list[Token], resolver: Resolver, sites: list[Site]) -> str:
    out: list[str] = []
    brackets = [_Bracket("", one_cell=cell.saved.kind == PLAIN)]
    for index, token in enumerate(pieces):
        text, inside = str(token), brackets[-1]
        if token.kind == "function":
            name = token.body.upper()
            passes = name in _ONE_CELL_FUNCTIONS or name in _FIRST_ARGUMENT_ONE_CELL
            opened = _Bracket(name, inside.one_cell and passes)
            if name.startswith(PREFIX):
                opened.site = Site(name, cell)
                bare = index + 1 < len(pieces) and pieces[index + 1].body == ")"
                text = f"{CALL}({len(sites)}{'' if bare else ','}"
                sites.append(opened.site)
                cell.sites.append(opened.site)
                for bracket in brackets:
                    if bracket.site and bracket.site.name == WHY:
                        bracket.site.inner.append(opened.site)
            elif name == "_XLFN.SINGLE":
                text = "@("
            brackets.append(opened)
        elif token.kind == "reference":
            area = Area.parse(token.body)
            target = (token.qualifier and resolver.sheet(token.qualifier)) or cell.sheet, area
            cell.references.append(target)
            for bracket in brackets:
                if bracket.site:
                    bracket.site.references.append(target)
            beside = [piece.body for piece in pieces[max(index - 1, 0) : index + 2]]
            if inside.one_cell and area.size > 1 and not {":", "@"}.intersection(beside):
                text = f"@{text}"
        elif token.kind == "other":
            if text in ("(", "{", "(name"):  # a name's formula is always an array formula
                brackets.append(_Bracket("", inside.one_cell and text == "("))
                text = text[0]
            elif text in (")", "}") and len(brackets) > 1:
                brackets.pop()
            elif text == "," and inside.function in _FIRST_ARGUMENT_ONE_CELL:
                inside.one_cell = False
        out.append(text)
    return "".join(out)
