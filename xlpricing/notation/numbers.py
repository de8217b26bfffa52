"""Numbers stored as text: 1,234.5 and 1.234,5 and (1 234,50 €) and 5%."""

import math
import re
from typing import NamedTuple

from xlpricing.errors import PricingError
from xlpricing.notation.currencies import currency_of

MAX_LENGTH = 100


class AmbiguousNumber(PricingError):
    """A text such as 1,234, whose value depends on the decimal mark."""


class Spelling(NamedTuple):
    """The value of a text under each decimal mark (None where it has none), and what it wears."""

    point: float | None
    comma: float | None
    currency: str = ""
    percent: bool = False
    scaled: bool = False  # it ends in k, m or bn, which the values include

    def under(self, decimal: str) -> float | None:
        return self.point if decimal == "." else self.comma

    @property
    def shows(self) -> str | None:
        """The decimal mark that this text proves, if it proves one."""
        return "." if self.comma is None else "," if self.point is None else None


# Not NFKC, which would turn the footnote mark of 1200¹ into a digit.
_PLAIN_FORMS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014"), "-"),
    **dict.fromkeys(map(ord, "’‘´`"), "'"),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\ufeff")),
}
_WHOLE = re.compile(r"-?\d+")
_PARTS = re.compile(
    r"(?P<before>\D*?)(?P<digits>(?:\d|(?<![^\W\d])[.,]\d)(?:[\d.,' ]*\d)?(?:[.,](?!-))?)"
    r"(?P<exponent>[eE][+-]?\d{1,3})?(?P<no_cents>[.,]-{1,2})?(?P<after>\D*)"
)
_POWERS = {"k": 3, "tsd": 3, "m": 6, "mn": 6, "mio": 6, "mln": 6, "million": 6, "millions": 6}
_POWERS |= {"bn": 9, "mrd": 9}


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{other}' ])\d{{3}}(?:(?P=by)\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(rf"(?P<whole>\d*|{grouped}{indian})(?:[{mark}](?P<fraction>\d*))?")


_GRAMMARS = (_grammar(".", ","), _grammar(",", "."))


def plain_form(text: str) -> str:
    """`text` with typographic spaces, dashes and full-width characters as on a keyboard."""
    return (text if text.isascii() else text.translate(_PLAIN_FORMS)).strip()


def _value(digits: str, grammar: re.Pattern[str], power: int, sign: str) -> float | None:
    match = grammar.fullmatch(digits)
    if match is None:
        return None
    whole = re.sub(r"\D", "", match["whole"])
    value = float(f"{sign}{whole or 0}.{match['fraction'] or 0}e{power}")
    return value if math.isfinite(value) else None


def _suffix(after: str) -> tuple[int, str] | None:
    """The power of ten and the currency in what follows the digits, such as "k€"."""
    if not after or currency_of(after):
        return 0, currency_of(after)
    for word, power in _POWERS.items():
        if after.lower().startswith(word):
            rest = after[len(word) :].lstrip(". ")
            if not rest or currency_of(rest):
                return power, currency_of(rest)
    return None


def spell(text: str) -> Spelling | None:
    """Every way to read `text` as a number, or None if there is none."""
    if len(text) > MAX_LENGTH:
        return None
    text = plain_form(text).removesuffix("/-")  # no cents, in South Asia and East Africa
    if _WHOLE.fullmatch(text):
        return Spelling(float(text), float(text))
    parts = _PARTS.fullmatch(text)
    if parts is None:
        return None
    before, after = parts["before"], parts["after"]
    around = before + after
    bracketed = before.count("(") == 1 and after.count(")") == 1
    signs = around.count("-") + around.count("+") + bracketed
    percent = after.count("%") == 1
    if signs > 1 or "+" in after or around.count("(") + around.count(")") != 2 * bracketed:
        return None
    before, after = before.strip("(+- "), after.strip(")-% " if percent else ")- ")
    suffix = _suffix(after)
    if suffix is None or (before and (suffix[1] or not currency_of(before))):
        return None
    if percent and (before or after):
        return None
    power = suffix[0] + int((parts["exponent"] or "e0")[1:]) - 2 * percent
    sign = "-" if bracketed or "-" in around else ""
    digits = parts["digits"] + (parts["no_cents"] or "")[:1]
    point, comma = (_value(digits, grammar, power, sign) for grammar in _GRAMMARS)
    if parts["exponent"] and point is not None and comma is not None and point != comma:
        # Nobody groups thousands in front of an exponent.
        point, comma = (point, None) if "." in digits else (None, comma)
    if point is None and comma is None:
        return None
    return Spelling(point, comma, currency_of(before) or suffix[1], percent, suffix[0] > 0)


# "EUR 000" and "EUR 2007" head a column of amounts; they are not amounts.
_HEADING = re.compile(r"\D+0{3}|[A-Za-z]+ *(19|20)\d\d")


def read_number(text: str) -> float:
    """The number that `text` spells, when it can spell only one. 5% is 0.05; (12) is -12."""
    spelling = spell(text)
    if spelling is None or spelling.scaled or (spelling.currency and _HEADING.fullmatch(text)):
        raise PricingError(f"'{text.strip()[:MAX_LENGTH]}' is not a number")
    values = {value for value in (spelling.point, spelling.comma) if value is not None}
    if len(values) > 1:
        raise AmbiguousNumber(f"'{text.strip()}' can be read with either decimal mark")
    return values.pop()
