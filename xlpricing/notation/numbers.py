"""Numbers stored as text."""

import re

from xlpricing.errors import PricingError

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class AmbiguousNumber(PricingError):
    """A text such as 1,234, whose value depends on the decimal mark."""


def read_number(text: str) -> float:
    """The number that `text` spells."""
    text = text.strip()
    if _EITHER_MARK.fullmatch(text):
        raise AmbiguousNumber(f"'{text}' can be read with either decimal mark")
    if not _PLAIN.fullmatch(text):
        raise PricingError(f"'{text}' is not a number")
    return float(text)
