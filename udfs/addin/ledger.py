"""Why the formulas in Excel's cells failed, kept for XP_WHY, since a cell error holds no text."""

from collections import OrderedDict, deque
from typing import Any

from udfs.addin.com_values import ERROR_NUMBERS
from udfs.cells import NAME, Cell, CellError, Rows
from udfs.error_reasons import GENERAL, TYPED, is_about_an_input_error
from udfs.xlsx.formula_text import WHY, Token, is_external, our_name, sheet_of, tokens

MOST_FORMULAS = 20_000
_MOST_ERRORS_PER_CALL = 1_000
_ANY_ERROR = 0
_CONDITIONS = {"IF", "IFS", "IFERROR", "IFNA", "CHOOSE", "SWITCH"}

Key = tuple[str, str, str]  # workbook, sheet, formula
Errors = dict[tuple[int, int], CellError]  # of one result, by row and column


def _errors(value: Cell | Rows) -> Errors:
    found = {}
    for i, row in enumerate(value if isinstance(value, list) else [[value]]):
        for j, cell in enumerate(row):
            if type(cell) is CellError:
                found[i, j] = cell
        if len(found) >= _MOST_ERRORS_PER_CALL:
            break
    return found


class Ledger:
    """For each formula that has failed, its latest calls: as many as it has."""

    def __init__(self) -> None:
        self._calls: OrderedDict[Key | None, deque[Errors]] = OrderedDict()

    def record(self, key: Key | None, result: Cell | Rows) -> None:
        """`key` is None for a call from a user's macro."""
        errors = _errors(result)
        if key not in self._calls:
            if not errors:
                return
            names = [our_name(token) for token in _tokens(key)]
            self._calls[key] = deque(maxlen=sum(name not in (None, WHY) for name in names) or 1)
        self._calls[key].append(errors)
        self._calls.move_to_end(key)
        if len(self._calls) > MOST_FORMULAS:
            self._calls.popitem(last=False)

    def trace(
        self, key: Key | None, error: Any, offset: tuple[int, int], failure: str
    ) -> list[Any]:
        """[reason, error number, sheet, reference, sheet, reference...] for an error cell.

        The reason holds unless that error (0: any) is in one of the references, which is then
        where to ask next.
        """
        code = error.code
        if key and not key[2].startswith("="):
            return [TYPED.format(code), _ANY_ERROR]
        number, references = ERROR_NUMBERS.get(code, _ANY_ERROR), _references(key)
        failed = [
            errors.get(offset) or next(iter(errors.values()))
            for errors in reversed(self._calls.get(key, ()))
            if errors
        ]
        if not failed or failed[0].code != code:
            return [_general(key, code, failure), number, *references]
        for each in failed:  # from the outermost call inwards
            if not is_about_an_input_error(each.message):
                # With a condition in the formula, the call may be an old one and not made since.
                conditional = any(token.body.upper() in _CONDITIONS for token in _tokens(key))
                return [each.message, number, *(references if conditional else [])]
        return [failed[-1].message, _ANY_ERROR, *references]


def _tokens(key: Key | None) -> list[Token]:
    return tokens(key[2]) if key else []


def _general(key: Key | None, code: str, failure: str) -> str:
    ours = any(our_name(token) not in (None, WHY) for token in _tokens(key))
    if code == NAME:
        mend = "check its spelling, or press Repair formulas" if ours else "check its spelling"
        return f"Excel does not know a name or function in the formula; {mend}."
    if ours and failure and code == "#N/A":
        return f"The call did not reach Python: {failure}"
    reason = GENERAL.get(code, f"Excel gave the error {code}; see its help.")
    if ours and code in ("#VALUE!", "#NUM!", "#N/A"):
        return f"{reason} If it is the XP_ formula that fails, press Ctrl+Alt+F9 and ask again."
    return reason


def _references(key: Key | None) -> list[str]:
    if key is None:
        return []
    pairs = {
        (sheet_of(token.qualifier) or key[1], token.body): None
        for token in tokens(key[2])
        if token.kind in ("reference", "name", "table") and not is_external(token.qualifier)
    }
    return [part for pair in pairs for part in pair]
