"""The tail index xi against k, by four estimators, with their asymptotic bands."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.severity.gpd_likelihood import fit_excesses
from xlpricing.tail.ranks import (
    Counts,
    counts_above,
    excess_sums,
    largest_first,
    normal_bound,
    require_spread,
    thinned,
)

# Each k is a fit of its own, so the whole path of a large file would take n squared steps.
_GPD_POINTS = 200
_GPD_EXCESSES = 50_000_000
_BATCH_CELLS = 200_000


@dataclass(frozen=True)
class IndexPlot:
    k: Counts
    tail_threshold: Floats
    xi: Floats
    lower: Floats
    upper: Floats


def hill(ordered: Floats, k: Counts) -> tuple[Floats, Floats]:
    """Like the three below: xi and its standard error at each k, NaN where ties leave none."""
    (first,) = excess_sums(np.log(ordered / ordered[0]), 1)
    xi = np.where(first[k - 1] > 0, first[k - 1] / k, np.nan)
    return xi, xi / np.sqrt(k)


def moment(ordered: Floats, k: Counts) -> tuple[Floats, Floats]:
    """Dekkers, Einmahl and de Haan."""
    first, second = (sums[k - 1] / k for sums in excess_sums(np.log(ordered / ordered[0]), 2))
    spread = 1 - first**2 / np.where(second > 0, second, np.nan)
    xi = first + 1 - 0.5 / np.where(spread > 1e-12, spread, np.nan)
    low = np.minimum(xi, 0)
    bounded = (
        (1 - low) ** 2 * (1 - 2 * low) * (1 - low + 6 * low**2) / ((1 - 3 * low) * (1 - 4 * low))
    )
    return xi, np.sqrt(np.where(xi < 0, bounded, 1 + xi**2) / k)


def pickands(ordered: Floats, k: Counts) -> tuple[Floats, Floats]:
    upper = ordered[k - 1] - ordered[2 * k - 1]
    lower = ordered[2 * k - 1] - ordered[4 * k - 1]
    xi = np.log2(np.where(upper > 0, upper, np.nan) / np.where(lower > 0, lower, np.nan))
    scaled = np.where(xi == 0, 1e-300, xi) * math.log(2)
    slope = scaled / np.expm1(scaled) / math.log(2)  # xi / (2^xi - 1), also at xi = 0
    return xi, slope * np.hypot(2 ** (xi + 0.5), 1) / (2 * math.log(2) * np.sqrt(k))


def gpd(ordered: Floats, k: Counts) -> tuple[Floats, Floats]:
    """Maximum likelihood on the claims strictly above the threshold; k must be rising."""
    above = counts_above(ordered, ordered[k])
    if above.sum() > _GPD_EXCESSES:
        raise PricingError(f"{len(k):,} GPD fits of so many claims take too long; ask fewer points")
    xi = np.full(len(k), np.nan)
    rows = np.flatnonzero((above >= 3) & (ordered[0] > ordered[np.maximum(above, 1) - 1]))
    while rows.size:
        width = above[rows[-1]]
        size = max(1, _BATCH_CELLS // width)
        rows, batch = rows[:-size], rows[-size:]
        excesses = np.maximum(ordered[:width] - ordered[k[batch], None], 0)
        xi[batch] = fit_excesses(excesses, (excesses > 0).astype(float))[0]
    # Below -1/2 the usual variance does not hold; the band stays as wide as it is there.
    return xi, np.maximum(1 + xi, 0.5) / np.sqrt(np.maximum(above, 1))


_Estimator = Callable[[Floats, Counts], tuple[Floats, Floats]]
_METHODS: dict[str, tuple[_Estimator, int]] = {
    "hill": (hill, 1),
    "moment": (moment, 2),
    "pickands": (pickands, 1),
    "gpd": (gpd, 3),
}


def _prepared(
    claims: ArrayLike, method: str, threshold: float
) -> tuple[Floats, _Estimator, int, int]:
    """The ordered claims, the estimator, and its least and greatest k."""
    if method not in _METHODS:
        raise PricingError(f"method is {method[:40]!r}; choose hill, moment, pickands or gpd")
    estimator, first = _METHODS[method]
    least = 4 if estimator is pickands else first + 1
    ordered = largest_first(claims, threshold, least, positive=True)
    require_spread(ordered)
    last = len(ordered) // 4 if estimator is pickands else len(ordered) - 1
    return ordered, estimator, first, last


def tail_index(claims: ArrayLike, k: int, method: str = "hill", threshold: float = 0.0) -> float:
    """xi = 1 / alpha from the k largest claims (Pickands: from the 4k largest)."""
    ordered, estimator, first, last = _prepared(claims, method, threshold)
    if not first <= k <= last:
        raise PricingError(f"k is {k:,}; for {method} enter a count from {first} to {last:,}")
    xi = float(estimator(ordered, np.array([k]))[0][0])
    if math.isnan(xi):
        raise PricingError(f"Tied claims leave no {method} estimate at k = {k:,}; choose another k")
    return xi


def tail_index_plot(
    claims: ArrayLike,
    method: str = "hill",
    threshold: float = 0.0,
    points: int | None = None,
    confidence: float = 0.95,
) -> IndexPlot:
    """xi at every k that has an estimate, or at up to `points` of them (GPD: 200 unless told).

    The threshold of Pickands' estimate is the 4k-th largest claim, the smallest that it uses.
    """
    z = normal_bound(confidence)
    ordered, estimator, first, last = _prepared(claims, method, threshold)
    k = thinned(first, last, _GPD_POINTS if points is None and estimator is gpd else points)
    xi, se = estimator(ordered, k)
    known = np.isfinite(xi)
    if not known.any():
        raise PricingError(f"Tied claims leave no {method} estimate; choose another method")
    k, xi, se = k[known], xi[known], se[known]
    thresholds = ordered[4 * k - 1 if estimator is pickands else k]
    return IndexPlot(k, thresholds, xi, xi - z * se, xi + z * se)
