"""One declaration per formula: the source of its wrapper, help, reference entry and self-test."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, get_args

from udfs.kinds import Kind

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Argument:
    name: str
    kind: Kind
    help: str
    required: bool
    default: Any


@dataclass(frozen=True)
class Example:
    """Cell values for the arguments, and the answer as worked out independently of the formula.

    `expected` is the scalar result or, for a table, its cell `at` (row, column), counted from 0
    with the header. A text matches if the result starts with it.
    """

    arguments: tuple[Any, ...]
    expected: float | str | bool
    at: tuple[int, int] = (0, 0)
    tolerance: float = 1e-6


@dataclass(frozen=True)
class Formula:
    name: str
    category: str
    summary: str
    details: str
    arguments: tuple[Argument, ...]
    example: Example
    function: Callable[..., Any]

    @property
    def signature(self) -> str:
        names = (each.name if each.required else f"[{each.name}]" for each in self.arguments)
        return f"{self.name}({', '.join(names)})"


_FORMULAS: dict[str, Formula] = {}


def _argument(parameter: inspect.Parameter) -> Argument:
    annotation = parameter.annotation
    if not hasattr(annotation, "__metadata__"):  # written as `Kind | None`
        annotation = get_args(annotation)[0]
    notes = annotation.__metadata__
    kind = [note for note in notes if isinstance(note, Kind)][-1]
    help_text = [note for note in notes if isinstance(note, str)][-1]
    required = parameter.default is inspect.Parameter.empty
    return Argument(parameter.name, kind, help_text, required, parameter.default)


def formula(category: str, example: Example) -> Callable[[Function], Function]:
    """Declare the formula named as the function, in capitals.

    The docstring's first paragraph is the wizard's help, and the rest goes into the reference.
    An optional argument that is omitted, blank or 0 takes its default, as hosts cannot tell these
    apart: so 0 must never be a value of its own there.
    """

    def register(function: Function) -> Function:
        name = function.__name__.upper()
        if name in _FORMULAS:
            raise TypeError(f"{name} is declared twice")
        summary, _, details = (inspect.getdoc(function) or "").partition("\n\n")
        parameters = inspect.signature(function, eval_str=True).parameters.values()
        arguments = tuple(_argument(parameter) for parameter in parameters)
        _FORMULAS[name] = Formula(
            name, category, " ".join(summary.split()), details, arguments, example, function
        )
        return function

    return register


@cache
def formulas() -> Mapping[str, Formula]:
    """Every formula declared in a module of `udfs.formulas`, by name."""
    package = importlib.import_module("udfs.formulas")
    for module in pkgutil.iter_modules(package.__path__, "udfs.formulas."):
        importlib.import_module(module.name)
    return _FORMULAS
