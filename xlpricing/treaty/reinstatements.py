"""Reinstatements as brokers write them: "none", "2@100%", "1 free + 1@50%", "unlimited@100%"."""

import math
import re
from dataclasses import dataclass

from xlpricing.errors import PricingError

MOST_REINSTATEMENTS = 1000
_MOST_STEPS = 20
_HIGHEST_RATE = 10.0
LONGEST_TERMS = 500

_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_NOUN = (
    r"(?:reinstatements?|reinstalaci(?:ón|on|ones)|reinst\.?|reconstitutions?|reintegr[oi]|"
    r"wiederauffüllung(?:en)?|r/i|ri|rs)"
)
_NONE = re.compile(rf"(?:none|nil|no|0|without|sans|aucune)(?: {_NOUN})?")
_FREE = re.compile(rf"(?:free|free and unlimited)(?: {_NOUN})?")
_JOINT = re.compile(r" ?[+;&] ?|,? and |,? then |(?<![0-9]), ?")
_STEP = re.compile(
    rf"(?:{_NOUN} ?:? ?)?"
    rf"(?P<count>[0-9]{{1,9}}|unlimited|{'|'.join(_WORDS[1:])}) ?(?:(?:full|paid) )?(?:{_NOUN} ?)?"
    r"(?:(?P<free>(?:@ ?|at )?free|gratuites?)"
    r"|(?:@|at|al|à|zu|x) ?(?P<rate>[0-9]{1,9}(?:[.,][0-9]{1,2}|\.[0-9]+)?) ?%)"
    rf"(?: {_NOUN})?(?: ?a\.?p\.?| additional premium)?(?: pro rata(?: capita| as to amount)?)?"
)


@dataclass(frozen=True)
class Reinstatements:
    """Runs of (how many, share of the up-front premium that each costs), in order of use."""

    steps: tuple[tuple[float, float], ...]

    @property
    def count(self) -> float:
        return sum(count for count, _ in self.steps)

    def __str__(self) -> str:
        texts = (
            f"{'unlimited' if count == math.inf else int(count)}@{_percent(rate)}%"
            for count, rate in self.steps
        )
        return " + ".join(texts) or "none"


FREE = Reinstatements(((math.inf, 0.0),))


def _percent(rate: float) -> str:
    return f"{100 * rate:.10f}".rstrip("0").rstrip(".")


def read_reinstatements(text: str) -> Reinstatements:
    words = " ".join(text[: LONGEST_TERMS + 1].lower().split())
    if _NONE.fullmatch(words):
        return Reinstatements(())
    if _FREE.fullmatch(words):
        return FREE
    parts = _JOINT.split(words)
    if len(text) > LONGEST_TERMS or len(parts) > _MOST_STEPS:
        raise PricingError(
            f"The reinstatements are too long; write at most {_MOST_STEPS} steps, as in "
            '"1@0% + 2@100%"'
        )
    steps: list[tuple[float, float]] = []
    for part in parts:
        if steps and steps[-1][0] == math.inf:
            raise PricingError(
                f"The reinstatements {text.strip()!r} go on after unlimited ones; put those last"
            )
        steps.append(_read_step(part, text.strip()))
    return Reinstatements(tuple(step for step in steps if step[0]))


def _read_step(part: str, text: str) -> tuple[float, float]:
    found = _STEP.fullmatch(part)
    if found is None:
        raise PricingError(
            f"The reinstatements {text[:60]!r} cannot be read; give their number and price, as in "
            '"2@100%", "1@0% + 1@50%", "unlimited@100%" or "none"'
        )
    word = found["count"]
    count = math.inf if word == "unlimited" else _WORDS.index(word) if word in _WORDS else int(word)
    rate = 0.0 if found["free"] else round(float(found["rate"].replace(",", ".")), 10) / 100
    if MOST_REINSTATEMENTS < count < math.inf:
        raise PricingError(
            f'{count:,} reinstatements are over {MOST_REINSTATEMENTS:,}; write "unlimited@" instead'
        )
    if rate > _HIGHEST_RATE:
        raise PricingError(
            f"A reinstatement at {_percent(rate)}% is over {_percent(_HIGHEST_RATE)}% of the "
            "premium; check the percentage"
        )
    return float(count), rate
