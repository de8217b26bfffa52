"""A formula's brackets as a tree, and which of its parts can stand for several values."""

from dataclasses import dataclass, field
from functools import cache

from udfs.xlsx.addresses import Area
from udfs.xlsx.formula_text import PREFIX, Token

MOST_BRACKETS = 150  # within one another; Excel allows 64 functions

# How a function takes an argument.
ONE = "V"  # one value: given an array, it is applied to each item
RANGE = "R"  # cells as they are, though a plain formula cuts an operation on them to one value
WHOLE = "A"  # any array

NAMED = "(name"  # the bracket around a defined name's formula, which is always an array formula
CHOICES = frozenset({"IF", "IFERROR", "IFNA", "CHOOSE"})  # they hand their later arguments on


def _each(roles: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), roles)


# The functions of everyday workbooks. The last role repeats, or the last two after a "+".
COMMON_ROLES = (
    _each("R", "AND AVERAGE CONCAT COUNT COUNTA COUNTBLANK MAX MEDIAN MIN OR PRODUCT SUM")
    | _each("R", "COLUMN N ROW STDEV STDEV.P STDEV.S SUMSQ VAR VAR.P VAR.S")
    | _each("A", "COLUMNS ROWS SUMPRODUCT")
    | _each("V", "ABS CONCATENATE EXP FIXED INT ISBLANK ISERR ISERROR ISNA ISNUMBER ISTEXT LEFT")
    | _each("V", "LEN LN LOG10 LOWER MID MOD NA NOT RIGHT ROUND SQRT SUBSTITUTE TEXT TRIM UPPER")
    | _each("VR", "CHOOSE IF IFERROR IFNA")
    | _each("RVR", "AVERAGEIF SUMIF")
    | _each("RV", "COUNTIF LARGE PERCENTILE SMALL")
    | {"INDEX": "AV", "MATCH": "VR", "VLOOKUP": "VRV", "COUNTIFS": "+RV", "SUMIFS": "R+RV"}
)
GIVE_ARRAYS = frozenset(
    _each(
        "",
        "ANCHORARRAY BYCOL BYROW CELL CHOOSECOLS CHOOSEROWS DROP EXPAND FILTER FREQUENCY GROUPBY "
        "GROWTH HSTACK INDIRECT LAMBDA LET LINEST LOGEST MAKEARRAY MAP MINVERSE MMULT MODE.MULT "
        "MUNIT OFFSET PIVOTBY RANDARRAY REDUCE SCAN SEQUENCE SORT SORTBY TAKE TEXTSPLIT TOCOL "
        "TOROW TRANSPOSE TREND UNIQUE VSTACK WRAPCOLS WRAPROWS",
    )
)


@dataclass(slots=True)
class Group:
    """A function's call, or a plain, curly or name's bracket, with the parts between commas."""

    opening: Token
    function: str  # in capitals and without _xlfn.; empty for a bracket
    arguments: list[list["Token | Group"]] = field(default_factory=lambda: [[]])
    several: list[bool] = field(default_factory=list)  # by argument
    gives_several: bool = False


Part = Token | Group


def role(function: str, position: int) -> str:
    if not function or function.startswith(PREFIX) or function in GIVE_ARRAYS:
        return WHOLE
    if function == "SINGLE":
        return RANGE
    if function not in COMMON_ROLES:
        return measured_role(function, position)
    first, _, pair = COMMON_ROLES[function].partition("+")
    if position < len(first):
        return first[position]
    return pair[(position - len(first)) % 2] if pair else first[-1]


@cache
def measured_role(function: str, position: int) -> str:
    """From pyOpenVBA's table of all Excel's functions, which is slow to import."""
    from pyopenvba.formula._formula2 import _role, is_excel_function

    return _role(function, position) if is_excel_function(function) else WHOLE


def gives_several(parts: list[Part]) -> bool:
    """It may say so of one value, which costs only time."""
    single = False
    for part in parts:
        if isinstance(part, Group):
            several = part.gives_several
        elif part.kind == "reference":
            several = ":" in part.body
        else:
            several = part.body in (":", "#") or (part.kind == "name" and "." in part.body)
        if several and not single:
            return True
        single = isinstance(part, Token) and part.body == "@"
    return False


def tree(pieces: list[Token]) -> list[Part]:
    """Raises ValueError if the brackets do not match."""
    opened = [Group(Token("other", "", ""), "")]
    for token in pieces:
        inside = opened[-1]
        if token.kind == "function" or (token.kind == "other" and token.body in ("(", "{", NAMED)):
            name = token.body.upper().removeprefix("_XLFN.").removeprefix("_XLWS.")
            opened.append(Group(token, name if token.kind == "function" else ""))
            inside.arguments[-1].append(opened[-1])
            if len(opened) > MOST_BRACKETS:
                raise ValueError("too many brackets")
        elif token.kind == "other" and token.body in (")", "}"):
            if len(opened) == 1:
                raise ValueError("a bracket too many")
            _close(opened.pop())
        elif token.body == "," and inside.function:
            inside.arguments.append([])
        else:
            inside.arguments[-1].append(token)
    if len(opened) > 1:
        raise ValueError("a bracket is left open")
    return opened[0].arguments[0]


def _close(group: Group) -> None:
    name = group.function
    group.several = several = [gives_several(argument) for argument in group.arguments]
    if name.startswith(PREFIX) or name in GIVE_ARRAYS or group.opening.body == "{":
        group.gives_several = True
    elif not any(several):
        group.gives_several = False
    elif name in ("", "ROW", "COLUMN", "XLOOKUP", "IFS", "SWITCH") or name in CHOICES:
        group.gives_several = True
    else:
        lifted = any(many and role(name, at) == ONE for at, many in enumerate(several))
        group.gives_several = lifted or (name == "INDEX" and _takes_a_line(group))


def _takes_a_line(index: Group) -> bool:
    """Whether INDEX is asked for a whole row or column."""
    cells, *places = index.arguments
    texts = ["".join(str(p) if isinstance(p, Token) else "?" for p in each) for each in places]
    if any(text.strip() in ("", "0") for text in texts):
        return True
    if len(places) > 1:
        return False
    if len(cells) == 1 and isinstance(cells[0], Token) and cells[0].kind == "reference":
        area = Area.parse(cells[0].body)
        return area.height > 1 and area.width > 1
    return True
