"""Gerstengarbe and Werner's change point in the spacings of the sorted claims."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tail.ranks import Counts, largest_first, require_spread, thinned

LEAST_CLAIMS = 5
MOST_PASSES = 10


@dataclass(frozen=True)
class GerstengarbePlot:
    """Row k is the spacing below the k-th largest claim.

    `forward` runs up from the smallest claim, and `backward` down from the largest with its sign
    changed, so both are positive where spacings widen with the amount.
    """

    k: Counts
    tail_threshold: Floats
    forward: Floats
    backward: Floats


def _earlier_smaller(ranks: Counts) -> Counts:
    """For each item, how many before it have a smaller rank, in n log n.

    A radix sort from the top bit: among items whose higher bits agree, one with the next bit set
    exceeds every earlier one without it.
    """
    place = np.arange(len(ranks), dtype=np.int32)
    keys, origin, counts = ranks.astype(np.int32), place, np.zeros_like(place)
    for bit in reversed(range(int(ranks.max()).bit_length())):
        is_set = (keys >> bit & 1).astype(bool)
        clear_before = np.cumsum(~is_set, dtype=np.int32) - ~is_set
        higher = keys >> bit + 1
        opens = np.concatenate([[True], higher[1:] != higher[:-1]])
        counts += is_set * (clear_before - np.maximum.accumulate(clear_before * opens))
        order = np.concatenate([np.flatnonzero(~is_set), np.flatnonzero(is_set)])
        keys, origin, counts = keys[order], origin[order], counts[order]
    result = np.empty(len(ranks), dtype=np.int64)
    result[origin] = counts
    return result


def _standardised(counts: Counts) -> Floats:
    i = np.arange(1.0, len(counts) + 1)
    variance = np.maximum(i * (i - 1) * (2 * i + 5) / 72, 1e-300)
    return (np.cumsum(counts) - i * (i - 1) / 4) / np.sqrt(variance)


def _curves(ordered: Floats) -> tuple[Floats, Floats]:
    """The forward and backward statistics for k = 1 to n - 1."""
    rising = ordered[::-1]
    spacings = np.diff(rising)
    order = np.argsort(spacings)
    # Spacings that differ by rounding alone are ties, or the currency unit would change the ranks.
    noise = 2e-15 * rising[1:][order]
    steps = np.concatenate([[0], np.diff(spacings[order]) > noise[1:] + noise[:-1]])
    ranks = np.empty(len(order), dtype=np.int64)
    ranks[order] = np.cumsum(steps)
    sizes = np.bincount(ranks)
    earlier = _earlier_smaller(ranks)
    later = (np.cumsum(sizes) - sizes)[ranks] - earlier
    return _standardised(earlier)[::-1], -_standardised(later[::-1]) + 0.0


def _crossing(forward: Floats, backward: Floats) -> int | None:
    """The first k past a crossing; of several, the one farthest from 0."""
    above = forward > backward
    past = np.flatnonzero(above[1:] != above[:-1]) + 1
    if not past.size:
        return None
    return int(past[np.argmax(np.abs(forward[past] + backward[past]))]) + 1


def crossings(ordered: Floats, passes: int) -> list[int]:
    """k for each pass, which takes the k claims that the last left; fewer if they run out."""
    found: list[int] = []
    while len(found) < passes and len(ordered) >= LEAST_CLAIMS:
        k = _crossing(*_curves(ordered))
        if k is None:
            break
        found.append(k)
        ordered = ordered[:k]
    return found


def gerstengarbe_plot(
    claims: ArrayLike, threshold: float = 0.0, passes: int = 1, points: int | None = None
) -> GerstengarbePlot:
    """The two sequential Mann-Kendall curves of the last of `passes` passes."""
    if not 1 <= passes <= MOST_PASSES:
        raise PricingError(f"passes is {passes:,}; enter a count from 1 to {MOST_PASSES}")
    ordered = largest_first(claims, threshold, LEAST_CLAIMS)
    require_spread(ordered)
    left = [len(ordered), *crossings(ordered, passes - 1)]
    possible = sum(k >= LEAST_CLAIMS for k in left)
    if possible < passes:
        raise PricingError(f"The claims run out after pass {possible}; ask for no more passes")
    ordered = ordered[: left[-1]]
    forward, backward = _curves(ordered)
    k = thinned(1, len(ordered) - 1, points)
    return GerstengarbePlot(k, ordered[k], forward[k - 1], backward[k - 1])
