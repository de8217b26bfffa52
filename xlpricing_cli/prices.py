"""A quote as the console shows it."""

import textwrap
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from udfs.quote import Quote

_WIDTH = 100


def _amount(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 10_000 or not value else f"{value:,.6g}"


def _share(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:.{decimals}%}"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent="  ", break_long_words=False)


def _table(quote: "Quote") -> list[str]:
    """Plain columns, never wrapped or cut: a narrow console must not lose a digit."""
    columns = {
        "Layer": [layer.terms for layer in quote.layers],
        "Burning cost": [_amount(layer.burning_cost) for layer in quote.layers],
        "Expected loss": [_amount(layer.expected_loss) for layer in quote.layers],
        "Pure premium": [_amount(layer.pure_premium) for layer in quote.layers],
        "95% from": [_amount(layer.lower) for layer in quote.layers],
        "to": [_amount(layer.upper) for layer in quote.layers],
        "Premium": [_amount(layer.premium) for layer in quote.layers],
        "Rate": [_share(layer.rate, 3) for layer in quote.layers],
        "On line": [_share(layer.rate_on_line, 2) for layer in quote.layers],
    }
    aligned = []
    for header, cells in columns.items():
        if set(cells) != {"-"}:
            width = max(map(len, (header, *cells)))
            justify = str.ljust if header == "Layer" else str.rjust
            aligned.append([justify(cell, width) for cell in (header, *cells)])
    return ["  ".join(line) for line in zip(*aligned, strict=True)]


def describe(quote: "Quote") -> str:
    model = f"automatic. {' '.join(quote.explanation[:1])}" if quote.explanation else quote.model
    lines = [
        f"{quote.claims:,} claims over {quote.years} years; {quote.modelled_claims:,} from the "
        f"threshold of {_amount(quote.threshold)}, {_amount(quote.frequency)} a year in "
        f"{quote.year}.",
        _wrapped(f"Model: {model}"),
        "",
        *_table(quote),
        "",
        *(_wrapped(f"Warning: {warning}") for warning in quote.warnings),
    ]
    return "\n".join(lines)
