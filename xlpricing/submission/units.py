"""Finding "in thousands", "k€" or "USD" in headers, titles, footnotes and cell formats."""

import re
from functools import lru_cache

from xlpricing.notation.currencies import CODES, SIGNS, currency_of
from xlpricing.notation.numbers import plain_form, spell
from xlpricing.notation.words import unaccented

UNCLEAR = -1.0  # "mil" is a thousand in Spanish and a million in English

_SIGNS = sorted((sign for sign in SIGNS if not sign.isalpha()), key=len, reverse=True)
_MONEY = "(?:{}|euros?|{})".format(
    "|".join(sorted(CODES)).lower(), "|".join(map(re.escape, _SIGNS))
)
_START, _END = r"(?<![a-z0-9])", r"(?![a-z0-9])"
_IN = r"(?:\bin|\ben|\bx|[*×(\[]|\b(?:units?|unite|einheit|unidad|unita|scale) ?:?)"


def _unit_pattern(words: str, letter: str, extra: str = "") -> re.Pattern[str]:
    beside = rf"{letter}[ .]?{_MONEY}|{_MONEY} ?'?{letter}"
    return re.compile(rf"{_START}(?:{words}|{beside}){_END}|{_IN} ?{letter}{_END}{extra}")


_UNITS = (
    (1e9, _unit_pattern("billions?|bn|mrd|mds?|mld|milliards?|milliarden?|miliardi|"
                        "miles de millones|mil millones", "(?:bn|mds?)")),
    (1e6, _unit_pattern("millions?|millionen|mio|mn|mln|millones|milioni|milhoes|miljoen|млн|"
                        "百万[円元]", "(?:mm?|mio|mn|mill)",
                        r"|(?<![\d,.'])'?000[,.' ]000s?(?!\d)")),
    (1e3, _unit_pattern(
        "thousands?|thous|ths|thsd|milliers?|tausend(?:en?)?|tsd|migliaia|mgl|en miles|miles de|"
        "tys|tis|tusen|tusind|duizend(?:en)?|milhares|ezer|bin tl|тыс|千[円元]|"
        rf"(?:miles|th\.?) ?{_MONEY}|t ?{_MONEY}|tkr|{_MONEY}000s?|10\^3", "k",
        rf"|(?<![\d,.'])(?<!\d )[',]?000'?s?(?![\d,.']\d|\d)|{_IN} ?(?:{_MONEY} ?)?1[,.' ]?000'?s?"
        r"(?![,.' ]?\d)|\(miles\)|(?<=[^\d ]) ?/ ?1[,.' ]?000(?![,.' ]?\d)")),
    (1e5, re.compile(r"\b(?:lakhs?|lacs)\b")),
    (1e4, re.compile("万[円元]")),
    (1e7, re.compile(r"\bcrores?\b")),
    (1e2, re.compile(r"\bin hundreds\b")),
    (1e-2, re.compile(rf"{_IN} ?(?:cents|centimes)\b")),
    (UNCLEAR, re.compile(r"\b(?:mil|mille)\b")),
)  # fmt: skip
# "above EUR 1 million" and "xs 500 k€" give an amount, not the unit of the table.
_AMOUNT_BEFORE = re.compile(r"(?:(?<![\d/.-])(?!(?:19|20)\d\d\b)\d[\d.,']*|\bone|\bun|\ba) ?$")
_ONE_MILLION = re.compile(rf"{_IN} ?(?:{_MONEY} ?)?1[,.' ]?000[,.' ]?000(?![,.' ]?\d)")
_ABOVE = (
    r"(?:>=?|≥|\b(?:above|over|exceeding|xs|excess of|threshold|superieurs? a|seuil|uber|ab|"
    rf"mayores de|superiores a|superiori a|oltre)\b:?) ?(?:{_MONEY} ?)?"
)
_THRESHOLD = re.compile(rf"{_ABOVE}(\d(?:[\d.,' ]*\d)?(?: ?(?:k|m|mio|mn|millions?)(?![a-z]))?)")
# Under "Schäden > T€ 500" the list may be in thousands, or in euros.
_ABOVE_BEFORE = re.compile(rf"{_ABOVE}$")
_AMOUNT_AFTER = re.compile(rf"\.? ?(?:{_MONEY} ?)?\d")
_A_THOUSAND = re.compile(rf"1[,.' ]?000 ?{_MONEY}|{_MONEY} ?1[,.' ]?000")
# Spanish accounts write m€ for miles (thousands), and M€ or MM€ for millions.
_SPANISH_M = re.compile(r"(?i:importe|primas?|coste|siniestr\w+|pagad\w+)\b.*(?<![A-Za-z])m ?€")


def _plain(text: str) -> str:
    return unaccented(plain_form(text)).lower().replace("_", " ")


@lru_cache(maxsize=4096)
def units_in(text: str) -> frozenset[float]:
    """The units that `text` states."""
    plain = _plain(text[:500])
    found = {1e6} if _ONE_MILLION.search(plain) else set()
    for unit, pattern in _UNITS:
        for match in pattern.finditer(plain):
            before = plain[: match.start()]
            if _ABOVE_BEFORE.search(before) and _AMOUNT_AFTER.match(plain, match.end()):
                found.add(UNCLEAR)
            elif not (match[0][0].isalnum() and _AMOUNT_BEFORE.search(before)):
                found.add(unit)
        plain = pattern.sub(" ", plain)
    return frozenset(found)


def header_units(header: str) -> frozenset[float]:
    """A header may also end in a bare letter: "Loss k", and less clearly "loss_m" or "(MDH)"."""
    spaced = re.sub(r"(?<=[a-z]{3})(?=[KMT][A-Z]{3}\b)", " ", header)
    if _SPANISH_M.search(header):
        return frozenset([UNCLEAR])
    if found := units_in(spaced):
        return found
    plain = _plain(header).rstrip(")]")
    thousand = re.search(rf"(?:^|[ (\[])(?:{_A_THOUSAND.pattern})$", plain)
    if re.search(r"(?:[ _][kK]| (?i:miles))$", header) or (thousand and not threshold_in(header)):
        return frozenset([1e3])
    prefixed = re.search(r"(?:[ _][mM]|\([KkM][A-Z]{1,4}\)| [KM]D[HAT]| [KM]F)$", header)
    return frozenset([UNCLEAR] if prefixed and not currencies_in(header) else [])


def remark_units(text: str) -> frozenset[float]:
    """A title of no more than "1000 EUR" is a unit too."""
    return frozenset([1e3]) if _A_THOUSAND.fullmatch(_plain(text[:500])) else units_in(text)


def plainly_states_unit(text: str) -> bool:
    """As "in thousands" or "EUR millions" does, and "Thousand Oaks Mutual" does not."""
    plain = _plain(text[:500])
    return bool(re.search(rf"{_IN}(?![a-z])|{_MONEY}(?![a-z])|000", plain)) or " " not in plain


@lru_cache(maxsize=4096)
def currencies_in(text: str, sentence: bool = False) -> frozenset[str]:
    """The currencies that `text` names. In a `sentence`, a code must be in capitals."""
    found = set()
    for word in re.findall(r"[A-Za-z]{0,2}\$|[€£¥₹]|[^\W\d_]+", text[:500]):
        for start, end in ((0, None), (1, None), (0, -1)):
            code, scale = word[start:end], word[:start] + (word[end:] if end else "")
            usable = len(code) >= 3 or not code.isalpha()
            as_word = sentence and code.upper() in CODES and not code.isupper() and code != "eur"
            if usable and not as_word and scale.lower() in "kmt" and currency_of(code):
                found.add(currency_of(code))
                break
    return frozenset(found)


def threshold_in(text: str) -> float | None:
    """The amount in a title such as "Claims above EUR 500,000"."""
    match = _THRESHOLD.search(_plain(text[:500]))
    spelling = spell(match[1]) if match else None
    if spelling is None:
        return None
    values = [value for value in (spelling.point, spelling.comma) if value is not None]
    return min(values) if spelling.scaled else max(values)


@lru_cache(maxsize=256)
def format_currency(number_format: str) -> str:
    """The currency that a cell format shows."""
    shown = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r" \1 ", number_format.split(";")[0])
    found = currencies_in(re.sub(r"\[[^\]]*\]|[_*].|\\", "", shown), sentence=True)
    return next(iter(found)) if len(found) == 1 else ""


def format_divides(number_format: str) -> bool:
    """Whether a format such as #,##0, shows thousands while the cell holds units."""
    return bool(re.search(r"[0#],+(?![0#,])", re.sub(r'"[^"]*"', "", number_format)))


def unit_word(unit: float) -> str:
    return {1.0: "units", 1e3: "thousands", 1e6: "millions", 1e9: "billions"}.get(
        unit, f"units of {unit:,g}"
    )
