"""A first look at the claims: their statistics, and a histogram on a logarithmic scale."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tail.ranks import Counts, largest_first, require_spread

MOST_BINS = 1_000


@dataclass(frozen=True)
class Description:
    """As Excel's STDEV.S, SKEW, KURT and PERCENTILE.INC; None where claims are too few or equal."""

    count: int
    total: float
    mean: float
    sd: float | None
    cv: float | None
    skewness: float | None
    excess_kurtosis: float | None
    minimum: float
    quantile_25: float
    median: float
    quantile_75: float
    quantile_90: float
    quantile_95: float
    quantile_99: float
    maximum: float
    largest_share: float | None


@dataclass(frozen=True)
class Histogram:
    """A bin holds its lower edge, and the last one its upper edge too."""

    lower: Floats
    upper: Floats
    count: Counts
    share_of_claims: Floats
    share_of_cost: Floats


def describe(claims: ArrayLike, threshold: float = 0.0) -> Description:
    """The statistics of the claims at or above `threshold`."""
    ordered = largest_first(claims, threshold)
    n, total = len(ordered), float(ordered.sum())
    mean = total / n
    sd = cv = skewness = kurtosis = None
    if n > 1:
        sd = float(ordered.std(ddof=1)) if ordered[0] > ordered[-1] else 0.0
        cv = sd / mean if mean else None
    if sd and n > 2:
        scores = (ordered - mean) / sd
        skewness = float(n / ((n - 1) * (n - 2)) * (scores**3).sum())
        if n > 3:
            fourth = n * (n + 1) / (n - 1) * float((scores**4).sum())
            kurtosis = (fourth - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3))
    low, q25, q50, q75, q90, q95, q99, high = np.quantile(
        ordered, [0, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 1]
    ).tolist()
    share = high / total if total else None
    return Description(
        n, total, mean, sd, cv, skewness, kurtosis, low, q25, q50, q75, q90, q95, q99, high, share
    )


def log_histogram(claims: ArrayLike, threshold: float = 0.0, bins: int | None = None) -> Histogram:
    """Bins of equal ratio from the threshold, or the smallest claim, to the largest claim.

    Without `bins`, their number follows Sturges' rule.
    """
    ordered = largest_first(claims, threshold, least=2, positive=True)
    require_spread(ordered)
    if bins is None:
        bins = math.ceil(math.log2(len(ordered))) + 1
    if not 1 <= bins <= MOST_BINS:
        raise PricingError(f"bins is {bins:,}; enter a count from 1 to {MOST_BINS:,}")
    edges = np.geomspace(threshold or ordered[-1], ordered[0], bins + 1)
    # The nudge keeps a claim that sits on an edge in the same bin in every currency unit.
    place = np.searchsorted(edges[1:-1], ordered * (1 + 1e-12), side="right")
    count = np.bincount(place, minlength=bins)
    cost = np.bincount(place, weights=ordered, minlength=bins)
    return Histogram(edges[:-1], edges[1:], count, count / len(ordered), cost / cost.sum())
