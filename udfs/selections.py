"""A renewal's selections as they are typed: on a command line, or in a table of treaties."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from workbook_templates.renewal.inputs import CHOICES, QuotedLayer, Renewal
from xlpricing.errors import PricingError
from xlpricing.notation.numbers import read_number
from xlpricing.severity import parse
from xlpricing.treaty import Layer

Typed = str | float


def _refusal(option: str, typed: Typed, mend: str) -> PricingError:
    return PricingError(f"--{option.replace('_', '-')} is '{str(typed)[:40]}'; {mend}")


def _amount(option: str, typed: Typed) -> float:
    """Written as in a layer's terms: 1200000, 1,200,000 or 1.2M."""
    if not isinstance(typed, str) and 0 < typed < math.inf:
        return float(typed)
    try:
        layer = Layer.parse(f"unlimited xs {typed}")
        if layer.attachment > 0 and layer == Layer(math.inf, layer.attachment):
            return layer.attachment
    except PricingError:
        pass
    raise _refusal(option, typed, "give an amount above 0, as 1200000 or 1.2M")


def _share(option: str, typed: Typed) -> float:
    try:
        value = read_number(typed) if isinstance(typed, str) else typed
        if 0 <= value < 1:
            return value
    except PricingError:
        pass
    raise _refusal(option, typed, "give a share under 1, as 0.1 or 10%")


def _year(option: str, typed: Typed) -> int:
    if not (match := re.fullmatch(r"([12][0-9]{3})(\.0)?", str(typed).strip())):
        raise _refusal(option, typed, "give a year, as 2027")
    return int(match[1])


def _word(option: str, typed: Typed, field: str) -> str:
    spelt = {word.replace("_", ""): word for word in CHOICES[field]}
    word = spelt.get("".join(filter(str.isalpha, str(typed).lower())))
    if word is None:
        raise _refusal(option, typed, f"choose from {', '.join(CHOICES[field])}")
    return word


_FIGURES = {
    "year": ("priced_year", _year),
    "income": ("selected_income", _amount),
    "threshold": ("selected_threshold", _amount),
    "tail_threshold": ("selected_tail_threshold", _amount),
    "expenses": ("expenses", _share),
    "brokerage": ("brokerage", _share),
    "financial_income": ("financial_income", _share),
}
_WORDS = {"incomplete_years": "incomplete_years", "line": "line", "counts": "count_family"}


def selected(
    base: Renewal, typed: Mapping[str, Typed | None], layers: Sequence[str] = ()
) -> Renewal:
    """`base` with what was typed, by the names of quote's options. None leaves it as it is."""
    changes: dict[str, Any] = {}
    for option, value in typed.items():
        if value is None or value == "":
            continue
        if option in _FIGURES:
            field, read = _FIGURES[option]
            changes[field] = read(option, value)
        elif option in _WORDS:
            changes[_WORDS[option]] = _word(option, value, _WORDS[option])
        elif option == "model":
            is_text = "(" in str(value)
            changes["family"] = "auto" if is_text else _word(option, value, "family")
            changes["typed_model"] = value if is_text else ""
        else:
            changes[option] = str(value)
    if changes.get("typed_model") and "selected_threshold" not in changes:
        # Claims are counted from where the typed model starts.
        changes["selected_threshold"] = parse(changes["typed_model"]).threshold or None
    if layers:
        changes["layers"] = tuple(QuotedLayer(Layer.parse(terms)) for terms in layers)
    chosen = replace(base, **changes)
    if "family" in changes and "incomplete_years" not in changes:
        # Pareto alone is the legacy tool's answer, which knows nothing of incomplete years.
        legacy = chosen.family == "pareto" and chosen.selected_tail_threshold is None
        chosen = replace(chosen, incomplete_years="ignore" if legacy else "correct")
    return chosen
