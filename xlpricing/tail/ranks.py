"""Claims in falling order, and the way from a count k to its threshold and back.

Throughout, k excesses go with the (k + 1)-th largest claim as threshold.
"""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown

Counts = NDArray[np.int64]

MOST_POINTS = 100_000
# Beyond these, squares and ratios of amounts leave the range of floating point.
_SMALLEST, _LARGEST = 1e-100, 1e100


def largest_first(
    claims: ArrayLike, threshold: float = 0.0, least: int = 1, positive: bool = False
) -> Floats:
    """The claims at or above `threshold`, falling; `positive` leaves out nil claims."""
    amounts = np.asarray(claims, dtype=float).ravel()
    if not np.isfinite(amounts).all() or (amounts < 0).any():
        raise PricingError("A claim is negative or not a number; correct it or leave it out")
    if not 0 <= threshold < np.inf:
        raise PricingError(f"The threshold is {shown(threshold)}; enter an amount of 0 or more")
    kept = np.sort(amounts[(amounts >= threshold) & ((amounts > 0) | (not positive))])[::-1]
    if len(kept) < least:
        where = f"at or above {shown(threshold)}" if threshold else "above 0"
        raise PricingError(
            f"This needs at least {least} claim{'s' * (least > 1)} {where} and has {len(kept)}; "
            f"{'lower the threshold or ' * bool(threshold)}add claims"
        )
    if (kept > _LARGEST).any() or ((kept > 0) & (kept < _SMALLEST)).any():
        raise PricingError("A claim is beyond 1e100 or under 1e-100; check the amounts' unit")
    return kept


def require_spread(ordered: Floats) -> None:
    if ordered[0] - ordered[-1] <= 1e-12 * ordered[0]:
        raise PricingError(
            f"All {len(ordered)} claims equal {shown(ordered[0])}; a tail needs different amounts"
        )


def counts_above(ordered: Floats, amounts: ArrayLike) -> Counts:
    """How many of the falling claims lie strictly above each amount."""
    return len(ordered) - np.searchsorted(ordered[::-1], np.asarray(amounts), side="right")


def tail_count(claims: ArrayLike, tail_threshold: float) -> int:
    """k: the number of claims strictly above `tail_threshold`."""
    return int(counts_above(largest_first(claims), tail_threshold))


def tail_threshold(claims: ArrayLike, k: int) -> float:
    """The (k + 1)-th largest claim, which leaves k claims above it unless amounts are tied."""
    ordered = largest_first(claims, least=2)
    if not 1 <= k < len(ordered):
        raise PricingError(f"k is {k:,}; enter a count from 1 to {len(ordered) - 1:,}")
    return float(ordered[k])


def tail_shares(
    claims: ArrayLike, tail_threshold: float, threshold: float = 0.0
) -> tuple[float, float]:
    """The shares of the count and of the cost (whole amounts) above `tail_threshold`."""
    ordered = largest_first(claims, threshold)
    if not ordered[0]:
        raise PricingError("All claims are nil, so there is no cost to share; check the amounts")
    k = int(counts_above(ordered, tail_threshold))
    return k / len(ordered), float(ordered[:k].sum() / ordered.sum())


def thinned(first: int, last: int, points: int | None) -> Counts:
    """At most `points` whole numbers from `first` to `last`: all at first, then ever sparser."""
    if points is not None and not 2 <= points <= MOST_POINTS:
        raise PricingError(f"points is {points:,}; enter a count from 2 to {MOST_POINTS:,}")
    if points is None or last - first < points:
        return np.arange(first, last + 1)
    # Take every number until equal ratios over the rest would give steps of at least one.
    taken = np.arange(points - 1)
    steps = (first + taken) * np.expm1(np.log(last / (first + taken)) / (points - 1 - taken))
    dense = int(np.argmax(steps >= 1))
    sparse = np.rint(np.geomspace(first + dense, last, points - dense)).astype(np.int64)
    return np.concatenate([np.arange(first, first + dense), sparse])


def excess_sums(falling: Floats, powers: int) -> list[Floats]:
    """For k = 1 to n - 1, the sum of the k excesses, then of their squares, then cubes.

    Built from the spacings, so that every term is positive and nothing cancels.
    """
    gap = falling[:-1] - falling[1:]
    k = np.arange(1, len(falling))

    def before(sums: Floats) -> Floats:
        return np.concatenate([[0.0], sums[:-1]])

    sums = [np.cumsum(k * gap)]
    if powers > 1:
        sums.append(np.cumsum(gap * (2 * before(sums[0]) + k * gap)))
    if powers > 2:
        sums.append(np.cumsum(gap * (3 * before(sums[1]) + gap * (3 * before(sums[0]) + k * gap))))
    return sums


def normal_bound(confidence: float) -> float:
    """The z of a two-sided interval: 1.96 for 0.95."""
    if not 0.01 <= confidence <= 0.9999:
        raise PricingError(
            f"confidence is {shown(confidence)}; enter a fraction from 0.01 to 0.9999, such as 0.95"
        )
    return NormalDist().inv_cdf((1 + confidence) / 2)
