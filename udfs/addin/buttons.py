"""One declaration per ribbon button: the source of its XML, its tip and its line in the docs."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

from udfs.addin.excel import Excel
from xlpricing.errors import PricingError

GROUPS = ("Renewal", "Tariff", "Workbook", "Help")

Macro = TypeVar("Macro", bound=Callable[..., None])


@dataclass(frozen=True)
class Button:
    name: str
    group: str
    label: str
    icon: str
    tip: str
    order: int
    choices: Mapping[str, str]
    macro: Callable[..., None]


_BUTTONS: dict[str, Button] = {}


def button(
    group: str, label: str, icon: str, order: int = 50, choices: Mapping[str, str] | None = None
) -> Callable[[Macro], Macro]:
    """Put a macro on the ribbon. `icon` is an Office imageMso name; the docstring is the tip.

    With `choices` (key: label) the button is a menu, and the macro gets the key after `excel`.
    """

    def register(macro: Macro) -> Macro:
        name = macro.__name__
        if name in _BUTTONS or group not in GROUPS:
            raise TypeError(f"{name} is declared twice, or its group is not one of {GROUPS}")
        tip = " ".join((inspect.getdoc(macro) or "").partition("\n\n")[0].split())
        _BUTTONS[name] = Button(name, group, label, icon, tip, order, choices or {}, macro)
        return macro

    return register


@cache
def buttons() -> tuple[Button, ...]:
    """Every button declared in a module of `udfs.macros`, as they stand on the ribbon."""
    package = importlib.import_module("udfs.macros")
    for module in pkgutil.iter_modules(package.__path__, "udfs.macros."):
        importlib.import_module(module.name)
    return tuple(sorted(_BUTTONS.values(), key=lambda b: (GROUPS.index(b.group), b.order, b.name)))


def press(tag: str, excel: Excel) -> None:
    """Run the macro of a ribbon control, whose tag is "name" or "name:choice"."""
    name, _, choice = tag.partition(":")
    for each in buttons():
        if each.name == name and (choice in each.choices or not (choice or each.choices)):
            each.macro(excel, *([choice] if choice else []))
            return
    raise PricingError("This button is from another version; run: xlpricing addin install")
