"""The functions that formualizer calls back, and its values as ours."""

from typing import Any

from udfs.cells import VALUE, Cell, CellError
from udfs.dispatch import call
from udfs.recalc.translation import Site
from udfs.xlsx.formula_text import WHY

_CODES = {
    "Null": "#NULL!",
    "Div": "#DIV/0!",
    "Value": VALUE,
    "Ref": "#REF!",
    "Name": "#NAME?",
    "Num": "#NUM!",
    "Na": "#N/A",
    "Spill": "#SPILL!",
    "Calc": "#CALC!",
    "Circ": "#CIRC!",
    "NImpl": "#NAME?",
}
_KINDS = {code: kind for kind, code in _CODES.items() if kind != "NImpl"}


def from_engine(value: Any) -> Cell:
    if type(value) is dict:
        return CellError(_CODES.get(value.get("kind", ""), "#ERROR!"), value.get("message") or "")
    return float(value) if type(value) is int else value


def to_engine(value: Any) -> Any:
    if type(value) is list:
        return [[to_engine(cell) for cell in row] for row in value]
    if type(value) is CellError:
        return {"type": "Error", "kind": _KINDS.get(value.code, "Value"), "message": value.message}
    return value


def fill(height: float, width: float, result: Any) -> list[list[Any]]:
    """A result in a fixed array: one row or column repeats, and what is left over is #N/A."""
    rows = result if type(result) is list else [[result]]
    missing = to_engine(CellError("#N/A"))

    def stretched(items: list[Any], length: float, padding: Any) -> list[Any]:
        padding = items[0] if len(items) == 1 else padding
        return (items + [padding] * (int(length) - len(items)))[: int(length)]

    rows = [stretched([0.0 if v is None else v for v in row], width, missing) for row in rows]
    return stretched(rows, height, [missing] * int(width))


class Calls:
    """Answers the calls of one recalculation. Identical calls are calculated once."""

    def __init__(self, sites: list[Site]) -> None:
        self.sites = sites
        self.asked: dict[Site, str] = {}  # XP_WHY calls that were handed an error, with its code
        self.answers: dict[Site, str] = {}
        self.interrupt: BaseException | None = None
        self._known: dict[tuple[str, str], tuple[Any, bool]] = {}
        self._traced: set[str] = set()  # reasons that lead to the root of their error

    @property
    def count(self) -> int:
        return len(self._known)

    def __call__(self, number: float, *given: Any) -> Any:
        site = self.sites[int(number)]
        if self.interrupt is not None:
            return None
        if site.name == WHY and len(given) == 1:
            return self._why(site, given[0])
        key = site.name, repr(given)
        if key not in self._known:
            try:
                self._known[key] = _answer(site.name, given, self._traced)
            except BaseException as interrupt:  # the engine would turn Ctrl+C into #VALUE!
                self.interrupt = interrupt
                return None
        site.result, site.blind = self._known[key]
        return to_engine(site.result)

    def _why(self, site: Site, given: Any) -> str:
        self.asked.pop(site, None)
        for row in given if type(given) is list else [[given]]:
            for cell in map(from_engine, row):
                if isinstance(cell, CellError):
                    self.asked[site] = cell.code
                    return self.answers.get(site, "")
        return ""


def _answer(name: str, given: tuple[Any, ...], traced: set[str]) -> tuple[Any, bool]:
    """The result, and whether an error came in without the reason at its root."""
    blind = False

    def read(value: Any) -> Cell:
        nonlocal blind
        cell = from_engine(value)
        if isinstance(cell, CellError) and cell.message not in traced:
            blind, cell = True, CellError(cell.code)  # the engine's own messages are not for users
        return cell

    arguments = [
        [[read(cell) if type(cell) is dict else cell for cell in row] for row in value]
        if type(value) is list
        else read(value)
        for value in given
    ]
    result = call(name, *arguments)
    if not blind:
        rows = result if isinstance(result, list) else [[result]]
        traced.update(cell.message for row in rows for cell in row if isinstance(cell, CellError))
    return result, blind
