"""The laws by name, and from a model text to a law."""

import importlib
import re
from dataclasses import MISSING, fields
from functools import cache, lru_cache
from typing import Any

from xlpricing.errors import PricingError
from xlpricing.notation import model_text
from xlpricing.severity.family import Family
from xlpricing.severity.law import Severity, parameter_names
from xlpricing.severity.laws.burr import Burr
from xlpricing.severity.laws.erlang_mixture import ErlangMixture
from xlpricing.severity.laws.exponential import Exponential
from xlpricing.severity.laws.gamma import Gamma
from xlpricing.severity.laws.gev import GEV
from xlpricing.severity.laws.gpd import GPD
from xlpricing.severity.laws.loggamma import LogGamma
from xlpricing.severity.laws.lognormal import Lognormal
from xlpricing.severity.laws.lomax import Lomax
from xlpricing.severity.laws.normal import Normal
from xlpricing.severity.laws.pareto import Pareto
from xlpricing.severity.laws.piecewise_pareto import PiecewisePareto
from xlpricing.severity.laws.splice import Splice
from xlpricing.severity.laws.weibull import Weibull

# The laws of single claims, which `compare` sets side by side.
COMPARED: tuple[type[Family], ...] = (
    Pareto,
    Lognormal,
    Weibull,
    Gamma,
    Exponential,
    Normal,
    GPD,
    Lomax,
    Burr,
    LogGamma,
)
_FOR_MAXIMA: tuple[type[Family], ...] = (GEV,)
FAMILIES = {law.__name__.lower(): law for law in COMPARED + _FOR_MAXIMA}
_LAWS: dict[str, type[Severity]] = {
    **FAMILIES,
    **{law.__name__.lower(): law for law in (PiecewisePareto, ErlangMixture, Splice)},
}
# Laws built on top of this package, imported when a text names one: (module, class).
_ELSEWHERE = {"auto": ("xlpricing.tail.automatic", "Auto")}


def plain_name(name: str) -> str:
    """A name without case, spaces, hyphens or underscores: "Log-gamma" is "loggamma"."""
    return "".join(filter(str.isalnum, name.lower()))


def family_named(name: str) -> type[Family]:
    if plain_name(name) not in FAMILIES:
        raise PricingError(f"There is no family '{name[:40]}'; choose from {', '.join(FAMILIES)}")
    return FAMILIES[plain_name(name)]


def law_named(name: str) -> type[Severity]:
    key = name if name in _LAWS else plain_name(name)
    if key in _ELSEWHERE:
        module, law = _ELSEWHERE[key]
        return getattr(importlib.import_module(module), law)
    if key not in _LAWS:
        raise PricingError(
            f"There is no claim-size law '{name[:40]}'; choose from {', '.join(_LAWS)}"
        )
    return _LAWS[key]


@cache
def required_names(law: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(law) if field.default is MISSING)


def built(law: type[Severity], values: dict[str, Any]) -> Severity:
    """The law with these parameters, refusing unknown and missing ones by name."""
    known = parameter_names(law)
    for name in values:
        if name not in known:
            raise PricingError(
                f"A {law.__name__} law has no parameter '{name[:40]}'; it has {', '.join(known)}"
            )
    for name in required_names(law):
        if name not in values:
            raise PricingError(f"A {law.__name__} law needs its {name}; add it")
    return law(**values)


def _from_term(term: model_text.Term) -> Severity:
    values = {
        name: _from_term(value) if isinstance(value, model_text.Term) else value
        for name, value in term.values.items()
    }
    return built(law_named(term.name), values)


@lru_cache(maxsize=256)
def parse(text: str) -> Severity:
    """The law that a model text describes; `str(law)` gives the text back."""
    return _from_term(model_text.read(text))


def family_name(law: object) -> str:
    """The law's name as formulas take it, such as "lognormal" or "piecewise_pareto"."""
    name = type(law).__name__
    if name.lower() in FAMILIES:
        return name.lower()
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()


def numbers_of(law: Severity) -> dict[str, float]:
    """Every number of a model by its path, such as "tail.xi", with those that it implies."""
    numbers = {"threshold": law.threshold, **dict(law._numbers())}
    if isinstance(law, Splice):
        join = law.tail.threshold
        numbers |= {"tail_threshold": join, "body_weight": law.body_weight or law.cdf(join)}
    return numbers
