"""What the add-in's VBA calls through xlwings. It can be imported only where pywin32 is.

Each function returns one row of two items or more, which xlwings hands on as a flat array. It must
be a list: pywin32 takes a tuple for a result followed by output arguments.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from xlwings.udfs import xlarg, xlret

from udfs.addin.buttons import press
from udfs.addin.cache import CallCache
from udfs.addin.com_values import from_com, to_com
from udfs.addin.conversation import Conversation
from udfs.addin.ledger import Ledger

_cache = CallCache()
_ledger = Ledger()
_macros: list[Conversation] = []  # the one that is running, if any


def _raw(function: Callable[..., list[Any]]) -> Callable[..., list[list[Any]]]:
    """xlwings' own conversion would turn error cells into blanks."""

    def called(*given: Any) -> list[list[Any]]:
        return [function(*given)]

    return xlret("raw")(xlarg("given", "raw")(called))


@_raw
def formula(name: str, caller: Any, *given: Any) -> list[Any]:
    result = _cache.call(name, [from_com(value) for value in given])
    _ledger.record(caller, result)
    return to_com(result)


@_raw
def trace(key: Any, error: int, down: int, across: int, bridge_failure: str = "") -> list[Any]:
    return _ledger.trace(key, from_com(error), (int(down), int(across)), bridge_failure)


@_raw
def macro_start(tag: str) -> list[Any]:
    _stop()
    _macros.append(Conversation(partial(press, tag)))
    return _macros[0].wait()


@_raw
def macro_wait(_: Any) -> list[Any]:
    return _macros[0].wait()


@_raw
def macro_reply(answer: Any, failure: str) -> list[Any]:
    _macros[0].reply(answer, failure)
    return _macros[0].wait()


@_raw
def macro_stop(_: Any) -> list[Any]:
    _stop()
    return ["done", ""]


def _stop() -> None:
    while _macros:
        _macros.pop().stop()
