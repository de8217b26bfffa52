"""Finding last year's claims and layers among this year's."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from statistics import median

from xlpricing.notation.words import folded
from xlpricing.submission.records import Claim
from xlpricing.treaty import Layer


@dataclass(frozen=True)
class ClaimChange:
    """A claim as it was listed last year and as it is now; None where it is not listed."""

    before: Claim | None
    after: Claim | None

    @property
    def claim(self) -> Claim:
        latest = self.after or self.before
        assert latest is not None
        return latest

    @property
    def status(self) -> str:
        if self.before is None or self.after is None:
            return "new" if self.after else "vanished"
        same = _amount(self.before) == _amount(self.after) and self.before.year == self.after.year
        return "unchanged" if same else "changed"

    @property
    def difference(self) -> float:
        return (self.after.amount if self.after else 0) - (self.before.amount if self.before else 0)


def _amount(claim: Claim) -> str:
    """To ten digits: a workbook does not keep the last bits of a converted amount."""
    return f"{claim.amount:.10g}"


def _number(claim: Claim) -> str:
    return folded(claim.claim_id).replace(" ", "").lstrip("0")


Key = Callable[[Claim], tuple[Hashable, ...]]


def _pairs(
    before: dict[int, Claim], after: dict[int, Claim], key: Key, only_unique: bool
) -> list[tuple[int, int]]:
    """Places with equal keys. A key with a blank part matches nothing."""
    sides: tuple[dict[Hashable, deque[int]], ...] = (defaultdict(deque), defaultdict(deque))
    for side, claims in zip(sides, (before, after), strict=True):
        for place, claim in claims.items():
            if all(parts := key(claim)):
                side[parts].append(place)
    return [
        pair
        for parts, old in sides[0].items()
        if not only_unique or len(old) == len(sides[1][parts]) == 1
        for pair in zip(old, sides[1][parts], strict=False)
    ]


def _numbers_last(before: dict[int, Claim], after: dict[int, Claim]) -> bool:
    """Whether claim numbers are references, and not line numbers that start afresh each year."""
    alike = _pairs(before, after, lambda claim: (claim.year, _amount(claim)), only_unique=True)
    kept = sum(_number(before[old]) == _number(after[new]) != "" for old, new in alike)
    return kept >= 0.8 * len(alike)


def compare_claims(last: Sequence[Claim], now: Sequence[Claim]) -> list[ClaimChange]:
    """Every claim of `now` in its order, then those that vanished.

    A claim is known by its number or, without one, by its date, amount and description.
    """
    before, after = dict(enumerate(last)), dict(enumerate(now))
    numbered = _numbers_last(before, after)
    by_number: list[tuple[Key, bool]] = [
        (lambda claim: (_number(claim), claim.year, _amount(claim)), False),
        (lambda claim: (_number(claim), claim.year), False),
        (lambda claim: (_number(claim),), True),
    ]
    by_content: list[tuple[Key, bool]] = [
        (lambda claim: (claim.date, _amount(claim)), False),
        (lambda claim: (claim.year, _amount(claim)), False),
        (lambda claim: (claim.date, folded(claim.description)), True),
        (lambda claim: (claim.date,), True),
        (lambda claim: (claim.year, folded(claim.description)), True),
    ]
    earlier: dict[int, Claim] = {}
    for step, (key, only_unique) in enumerate((by_number if numbered else []) + by_content):
        for old, new in _pairs(before, after, key, only_unique):
            # Two references that differ are two claims, however alike.
            if numbered and step >= len(by_number) and before[old].claim_id and after[new].claim_id:
                continue
            earlier[new] = before.pop(old)
            del after[new]
    listed = [ClaimChange(earlier.get(place), claim) for place, claim in enumerate(now)]
    return listed + [ClaimChange(claim, None) for claim in before.values()]


def size_ratio(last: Sequence[Claim], now: Sequence[Claim]) -> float:
    """How many times larger the typical claim is now: about 1,000 after a slip of unit."""
    return median(claim.amount for claim in now) / median(claim.amount for claim in last)


def _overlap(one: Layer, other: Layer) -> float:
    """The share of the two layers' span that both cover."""
    top = 10 * max(one.attachment, other.attachment, 1e-9)  # where an unlimited layer counts to
    ends = [x.attachment + x.limit if math.isfinite(x.limit) else top for x in (one, other)]
    starts = [one.attachment, other.attachment]
    return (min(ends) - max(starts)) / (max(ends) - min(starts))


def pair_layers(last: Sequence[Layer], now: Sequence[Layer]) -> list[int | None]:
    """For each layer of `now`, the place in `last` of the one that it renews."""
    ranked = sorted(
        (old != new, -_overlap(old, new), place, old_place)
        for place, new in enumerate(now)
        for old_place, old in enumerate(last)
        if _overlap(old, new) > 0
    )
    found: dict[int, int] = {}
    for *_, place, old_place in ranked:
        if place not in found and old_place not in found.values():
            found[place] = old_place
    return [found.get(place) for place in range(len(now))]
