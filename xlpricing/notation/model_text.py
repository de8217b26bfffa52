"""The grammar of model texts, such as `Splice(body=Pareto(alpha=1.5, threshold=1000), ...)`.

    term  = name "(" [name "=" value {"," name "=" value}] ")"
    value = number | name | term | "[" [value {"," value}] "]"

Names ignore case. Numbers have a decimal point and no separators, and round-trip exactly.
"""

import math
import re
from dataclasses import dataclass
from typing import Any, NoReturn

from xlpricing.errors import PricingError

LONGEST = 32_767  # what a cell holds
DEEPEST = 8

_TOKEN = re.compile(r"[A-Za-z_]\w*|[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|\S", re.ASCII)
_END = ""


@dataclass(frozen=True)
class Term:
    """A name with its values: floats, words, terms or tuples. Names and words are lower case."""

    name: str
    values: dict[str, Any]


def _is_name(token: str) -> bool:
    return token.isidentifier() and token.isascii()


def _refuse(expected: str, token: str) -> NoReturn:
    found = f"'{token[:20]}'" if token else "its end"
    raise PricingError(
        f"The model text has {found} where {expected} should stand; write it like "
        "Pareto(alpha=1.5, threshold=1000000), with decimal points and no thousands separators"
    )


def _term(name: str, tokens: list[str], depth: int) -> Term:
    """Read on from after the opening bracket. `tokens` is a stack with the next one on top."""
    values: dict[str, Any] = {}
    token = tokens.pop() if tokens[-1] == ")" else ","
    while token == ",":
        key = tokens.pop()
        if not _is_name(key):
            _refuse("a parameter's name", key)
        if key in values:
            raise PricingError(f"The model text gives {key} twice; keep one")
        if (token := tokens.pop()) != "=":
            _refuse("'='", token)
        values[key] = _value(tokens, depth)
        token = tokens.pop()
    if token != ")":
        _refuse("',' or ')'", token)
    return Term(name, values)


def _list(tokens: list[str], depth: int) -> tuple[Any, ...]:
    items = []
    token = tokens.pop() if tokens[-1] == "]" else ","
    while token == ",":
        items.append(_value(tokens, depth))
        token = tokens.pop()
    if token != "]":
        _refuse("',' or ']'", token)
    return tuple(items)


def _value(tokens: list[str], depth: int) -> Any:
    if depth > DEEPEST:
        raise PricingError(f"The model text nests more than {DEEPEST} deep; use a simpler model")
    token = tokens.pop()
    if token == "[":
        return _list(tokens, depth + 1)
    if _is_name(token):
        if tokens[-1] != "(":
            return token
        tokens.pop()
        return _term(token, tokens, depth + 1)
    try:
        number = float(token)
    except ValueError:
        _refuse("a number", token)
    if not math.isfinite(number) or not token.isascii():
        _refuse("a finite number", token)
    return number


def read(text: str) -> Term:
    """Parse a model text."""
    if len(text) > LONGEST:
        raise PricingError(f"The model text is over {LONGEST:,} characters; use a simpler model")
    tokens = [_END, *reversed(_TOKEN.findall(text.lower().replace("\xa0", " ")))]
    name = tokens.pop()
    if not _is_name(name):
        _refuse("the name of a law", name)
    if (token := tokens.pop()) != "(":
        _refuse("'('", token)
    term = _term(name, tokens, 1)
    if tokens[-1] != _END:
        _refuse("nothing more", tokens[-1])
    return term


def _written(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, float | int):
        return repr(float(value) + 0.0).removesuffix(".0")
    return str(value)


def write(name: str, /, **values: Any) -> str:
    """The text of a model. Values that are None are left out; nested models go by `str`."""
    given = (f"{key}={_written(value)}" for key, value in values.items() if value is not None)
    return f"{name}({', '.join(given)})"
