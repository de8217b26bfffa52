"""A layer's terms as brokers write them: "10M xs 5M, AAD 2M, 2@100%"."""

import math
import re
from decimal import Decimal
from typing import Any

from xlpricing.errors import PricingError, shown
from xlpricing.treaty.reinstatements import LONGEST_TERMS, read_reinstatements

_POWERS = {
    **dict.fromkeys(("k", "thousand", "thousands", "tsd"), 3),
    **dict.fromkeys(("m", "mm", "mn", "mio", "mio.", "mln", "million", "millions"), 6),
    **dict.fromkeys(("b", "bn", "md", "mds", "mrd", "billion", "billions", "milliard"), 9),
}
_CURRENCY = (
    r"(?:us\$|[€$£¥]|(?:euros?|eur|usd|gbp|chf|jpy|cad|aud|nzd|dkk|sek|nok|pln|czk|huf|ron|try|"
    r"zar|inr|cny|hkd|sgd|krw|brl|mxn|mad|tnd|dzd|xof|xaf|aed|sar|ils)(?![a-z]))"
)
_UNLIMITED = (
    r"(?:unlimited|unltd\.?|unlim\.?|unl\.?|illimit[ée]e?|illimitato|ilimitado|unbegrenzt|"
    r"infinity|inf|∞)"
)
_DIGITS = r"(?:[0-9]{1,3}(?:[ '’][0-9]{3})+(?![0-9@%])|[0-9]+|(?=\.[0-9]))(?:[.,][0-9]+)*"
_UNIT = "|".join(sorted(map(re.escape, _POWERS), key=len, reverse=True))
_AMOUNT = (
    rf"(?:{_CURRENCY} ?)?(?:{_UNLIMITED}|nil|none|-?{_DIGITS}(?:e[+-]?[0-9]{{1,3}})?"
    rf"(?: ?(?:{_UNIT})(?=xs|x[ 0-9]|{_CURRENCY}|[^a-z]|$))?(?: ?{_CURRENCY})?)"
)
_HEAD = re.compile(
    rf"({_AMOUNT}) ?(?:(?:in )?(?:excess|xs) of|excess|en excédent de|en exceso de|"
    rf"in eccesso (?:a|di)|xs\.?|x/s|xol|xl|x) ?({_AMOUNT})(?=$|[ ,;(+/])"
)
_NAMES = {
    "aad": r"a\.?a\.?d\.?|(?:annual )?agg(?:regate|\.)? ded(?:uctible|\.)?|franchise annuelle",
    "aal": r"a\.?a\.?l\.?|(?:annual )?agg(?:regate|\.)? limit|limite annuelle",
}
_CLAUSES = [
    (name, re.compile(pattern + r"(?=$|[ ,;)+/])"))
    for name, words in _NAMES.items()
    for pattern in (rf"(?:{words}) ?(?:of|de|=|:)? ?({_AMOUNT})", rf"({_AMOUNT}|no) ?(?:{words})")
]
# Words that only say what is assumed anyway are passed over with the punctuation.
_JOINT = re.compile(
    r"(?:[ ,;()+/&]|\b(?:with|and|then|avec|et|each and every loss|each loss|eel|"
    r"pro rata (?:capita|as to amount(?: only)?))\b|e\.e\.l\.?)*"
)
_PER_RISK = re.compile(r"\b(?:per|each(?: and every)?|any one) risk\b|\bpar risque\b")
_RANKS = ("1st", "first", "2nd", "second", "3rd", "third", "4th", "fourth", "5th", "fifth")
_RANK = rf"\b(?:the )?(?:{'|'.join(_RANKS)})\b"
_RANKED = re.compile(rf"{_RANK}(?:(?:,| and| &) {_RANK})*")
_COUNT_OF_RANKED = re.compile(rf"\b([1-5]) reinstatements?[ ,:(]+(?={_RANK})")
_EXAMPLE = '"10M xs 5M, AAD 2M, 2@100%"'


def read_layer(text: str) -> dict[str, Any]:
    """The keyword arguments of the `Layer` that `text` describes."""
    if len(text) > LONGEST_TERMS:
        raise PricingError(f"The layer's terms are over {LONGEST_TERMS} characters; shorten them")
    quoted = repr(text.strip()[:80])
    words = " ".join(_PER_RISK.sub("", " ".join(text.lower().split())).split()).removesuffix(".")
    words = _ranks_counted(words, quoted)
    if re.search(r"[0-9] ?mil\b", words):
        raise PricingError(
            f"In the layer {quoted}, mil may be a thousand or a million; write k or M"
        )
    head = _HEAD.match(words)
    if head is None:
        raise PricingError(
            f"The layer {quoted} does not start with a limit xs an attachment; write it as in "
            f'{_EXAMPLE} or "unlimited xs 20M"'
        )
    written = [("limit", head[1]), ("attachment", head[2])]
    steps = _read_clauses(words[head.end() :], written, quoted)
    _check_units([amount for _, amount in written], quoted)
    dotted = any(re.search(r"\.[0-9]{3}\.[0-9]{3}", amount) for _, amount in written)
    terms: dict[str, Any] = {}
    for name, amount in written:
        value = _read_amount(amount, dotted)
        if name == "aal" and amount in ("no", "none", "nil"):
            value = math.inf
        if terms.setdefault(name, value) != value:
            raise PricingError(
                f"The layer {quoted} gives the {name.upper()} as both {shown(terms[name])} and "
                f"{shown(value)}; keep one"
            )
    if len(steps) > 1 and not all(read_reinstatements(step).steps for step in steps):
        raise PricingError(
            f"The layer {quoted} has contradictory reinstatements, {' and '.join(steps)}; keep one"
        )
    if steps:
        terms["reinstatements"] = " + ".join(str(read_reinstatements(step)) for step in steps)
    return terms


def _ranks_counted(words: str, quoted: str) -> str:
    """Write "1st free, 2nd and 3rd at 100%" as "1 free, 2 at 100%"."""
    ranks = [_RANKS.index(rank.split()[-1]) // 2 for rank in re.findall(_RANK, words)]
    stated = _COUNT_OF_RANKED.search(words)
    counted = _RANKED.sub("", _COUNT_OF_RANKED.sub("", words))
    # In "2@100%, 1st free", the first may be one of the two or a third.
    mixed = len(re.findall(r"%|free", counted)) > len(_RANKED.findall(words))
    if ranks and (mixed or ranks != list(range(int(stated[1]) if stated else len(ranks)))):
        raise PricingError(
            f"The layer {quoted} does not price each reinstatement in turn; write them as in "
            '"1st free, 2nd at 100%" or "1@0% + 1@100%"'
        )
    return _RANKED.sub(
        lambda run: str(len(re.findall(_RANK, run[0]))), _COUNT_OF_RANKED.sub("", words)
    )


def _read_clauses(rest: str, written: list[tuple[str, str]], quoted: str) -> list[str]:
    """Add the AAD and AAL to `written`, and return the pieces that describe reinstatements."""
    steps = []
    while rest := rest[_JOINT.match(rest).end() :]:  # type: ignore[union-attr]
        for name, pattern in _CLAUSES:
            if clause := pattern.match(rest):
                written.append((name, clause[1]))
                rest = rest[clause.end() :]
                break
        else:
            step = _leading_reinstatements(rest, quoted)
            steps.append(step)
            rest = rest[len(step) :]
    return steps


def _leading_reinstatements(rest: str, quoted: str) -> str:
    """The longest run of words at the start of `rest` that reads as reinstatements."""
    ends = [found.start() for found in re.finditer(r"[ ,;)+/]|$", rest)][:12]
    for end in reversed(ends):
        try:
            read_reinstatements(rest[:end])
        except PricingError:
            continue
        # A lone "0" or "no" says nothing of reinstatements: it starts some other clause.
        if rest[:end].strip() not in ("0", "no", "sans", "without", "nil"):
            return rest[:end]
    term = re.split(r"[,;] ", rest)[0]
    if re.search(r"@|(?:at|à|x) ?[0-9.,]+ ?%|free|reinst|reconst", term):
        read_reinstatements(term)
    raise PricingError(
        f"The layer {quoted} has a term that cannot be read, {rest[:40]!r}; the terms known are "
        f"AAD, AAL and reinstatements, as in {_EXAMPLE}"
    )


def _split(amount: str) -> tuple[str, int]:
    """The figures of an amount, and the power of ten of its unit."""
    bare = re.sub(_CURRENCY, "", amount).strip()
    found = re.fullmatch(rf"(.*[0-9]) ?({_UNIT})", bare)
    return (found[1], _POWERS[found[2]]) if found else (bare, 0)


def _check_units(amounts: list[str], quoted: str) -> None:
    """Refuse "10 xs 5M", which a broker means as 10M xs 5M, and two currencies in one layer."""
    parts = [_split(amount) for amount in amounts]
    if any(power for _, power in parts):
        for figures, power in parts:
            small = re.fullmatch(r"[0-9]{0,3}([.,][0-9]{1,2})?", figures)
            if not power and small and figures.strip("0.,"):
                raise PricingError(
                    f"The layer {quoted} gives {figures} no unit while another amount has one; "
                    'write the unit on each, as in "10M xs 5M", or on none'
                )
    symbols = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "us$": "usd"}
    named = {symbols.get(sign, sign) for each in amounts for sign in re.findall(_CURRENCY, each)}
    if len({"usd" if sign == "$" else sign for sign in named}) > 1:
        raise PricingError(f"The layer {quoted} mixes currencies; write it in that of the claims")


def _read_amount(amount: str, dotted: bool) -> float:
    """`dotted` says that the same terms group thousands by points elsewhere."""
    figures, power = _split(amount)
    if re.fullmatch(_UNLIMITED, figures):
        return math.inf
    if figures in ("no", "none", "nil"):
        return 0.0
    figures = re.sub(r"[ '’]", "", figures)
    grouped = r"-?[1-9][0-9]{0,2}"
    if re.fullmatch(rf"{grouped}(\.[0-9]{{3}})+(,[0-9]+)?", figures) and (
        "," in figures or figures.count(".") > 1 or (dotted and not power)
    ):
        figures = figures.replace(".", "").replace(",", ".")
    elif re.fullmatch(
        rf"{grouped}\.[0-9]{{2}}0" if power < 6 else rf"{grouped},[0-9]{{3}}", figures
    ):
        raise PricingError(
            f"The amount {amount!r} reads differently with a decimal point and a decimal comma; "
            'write it without a thousands separator or trailing zeros, as in "1500k" or "1.5M"'
        )
    elif re.fullmatch(rf"{grouped}(,[0-9]{{3}})+(\.[0-9]+)?", figures):
        figures = figures.replace(",", "")
    figures = figures.replace(",", ".")
    if figures.count(".") > 1:
        raise PricingError(f'The amount {amount!r} is not a number; write it as in "2.5M"')
    value = float(Decimal(figures).scaleb(power))
    if value == math.inf:
        raise PricingError(f'The amount {amount!r} is too large; write "unlimited"')
    return value


def write_layer(
    limit: float, attachment: float, aad: float, aal: float, reinstatements: str | None
) -> str:
    """The text that `read_layer` reads back to the very same terms."""
    amounts = [each for each in (limit, attachment, aad, aal) if 0 < each < math.inf]
    units = all(1e3 <= each < 1e15 for each in amounts)

    def write(amount: float) -> str:
        if amount == math.inf:
            return "unlimited"
        if not (amount == 0 or 1e-6 <= amount < 1e15):
            return repr(amount)
        exact = Decimal(repr(amount))
        for unit, power in (("bn", 9), ("M", 6), ("k", 3)):
            if units and amount >= 10**power:
                return f"{exact.scaleb(-power).normalize():f}{unit}"
        return f"{exact.normalize():f}"

    parts = [f"{write(limit)} xs {write(attachment)}"]
    if aad:
        parts.append(f"AAD {write(aad)}")
    if aal < math.inf:
        parts.append(f"AAL {write(aal)}")
    if reinstatements is not None:
        parts.append("no reinstatement" if reinstatements == "none" else reinstatements)
    return ", ".join(parts)
