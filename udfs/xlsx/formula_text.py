"""The pieces of a formula's text, and our formulas' names in the many ways they get saved."""

import re
from collections.abc import Callable
from typing import NamedTuple

from udfs.xlsx.addresses import shifted

PREFIX = "XP_"
WHY = "XP_WHY"

_TOKEN = re.compile(
    r"""
      (?P<text>"(?:[^"]|"")*")
    | (?P<qualifier>'(?:[^']|'')*'!|(?:\[[^\[\]]+\][\w.]*|[\w.]+)!)?
      (?:
          (?P<function>[^\W\d][\w.]*)\(
        | (?P<reference>
              \$?[A-Za-z]{1,3}\$?\d{1,7}(?::\$?[A-Za-z]{1,3}\$?\d{1,7})?
            | \$?[A-Za-z]{1,3}:\$?[A-Za-z]{1,3}
            | \$?\d{1,7}:\$?\d{1,7}
          )(?![\w.\[(!])
        | (?P<table>(?:[^\W\d][\w.]*)?\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\])
        | (?P<name>(?:[^\W\d]|\\)[\w.\\?]*)
        | (?P<error>\#(?:N/A|DIV/0!|[A-Z_]+[!?]))
      )
    | (?P<other>\d[\d.]*(?:[Ee][+-]?\d+)?|.)
    """,
    re.VERBOSE | re.DOTALL,
)
# What Excel puts before a function that it takes for an XLL's, an Office.js add-in's or unknown.
_HOST_MARKS = re.compile(r"^(?:_xll\.|_xludf\.|_xldudf_|_xlfn\.)+", re.IGNORECASE)


class Token(NamedTuple):
    kind: str  # text, function, reference, table, name, error or other
    qualifier: str  # the sheet or workbook in front, with its "!"
    body: str  # a function's name comes without its bracket

    def __str__(self) -> str:
        return self.qualifier + self.body + ("(" if self.kind == "function" else "")


def tokens(formula: str) -> list[Token]:
    """The pieces, which give the formula back when joined."""
    return [
        Token(kind := str(match.lastgroup), match["qualifier"] or "", match[kind])
        for match in _TOKEN.finditer(formula)
    ]


def our_name(token: Token) -> str | None:
    """The XP_ formula that the token calls, whatever link or mark it was saved with."""
    if token.kind != "function":
        return None
    name = _HOST_MARKS.sub("", token.body).upper()
    return name if name.startswith(PREFIX) else None


def renamed(formula: str, rename: Callable[[str], str] = str) -> str:
    """The formula with each of our calls under its bare name, or what `rename` makes of that."""
    return "".join(
        f"{rename(name)}(" if (name := our_name(token)) else str(token) for token in tokens(formula)
    )


def moved(pieces: list[Token], down: int, across: int) -> list[Token]:
    """The formula as it reads when copied to another cell."""
    return [
        token._replace(body=shifted(token.body, down, across))
        if token.kind == "reference"
        else token
        for token in pieces
    ]


def sheet_of(qualifier: str) -> str:
    name = qualifier.removesuffix("!")
    return name[1:-1].replace("''", "'") if name.startswith("'") else name


def is_external(qualifier: str) -> bool:
    """A sheet's name cannot hold a square bracket, so one names a workbook; [0] is this one."""
    return "[" in qualifier and qualifier != "[0]!"
