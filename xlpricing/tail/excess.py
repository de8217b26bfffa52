"""The mean excess and the generalised quantile plot, which show what kind of tail there is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.tail.index import hill
from xlpricing.tail.ranks import (
    Counts,
    counts_above,
    excess_sums,
    largest_first,
    normal_bound,
    require_spread,
    thinned,
)


@dataclass(frozen=True)
class MeanExcessPlot:
    k: Counts
    tail_threshold: Floats
    mean_excess: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class GeneralisedQuantilePlot:
    """ln((n + 1) / k) and ln(threshold x Hill); the slope on the right estimates xi."""

    k: Counts
    theoretical: Floats
    observed: Floats


def mean_excess(claims: ArrayLike, tail_threshold: float) -> float:
    """The mean of claim - threshold over the claims strictly above the threshold."""
    ordered = largest_first(claims)
    k = int(counts_above(ordered, tail_threshold))
    if not k or tail_threshold < 0:
        raise PricingError(
            f"tail_threshold is {shown(tail_threshold)}; enter an amount from 0 to under the "
            f"largest claim, {shown(ordered[0])}"
        )
    return float((ordered[:k] - tail_threshold).mean())


def mean_excess_plot(
    claims: ArrayLike, threshold: float = 0.0, points: int | None = None, confidence: float = 0.95
) -> MeanExcessPlot:
    """The mean excess over each distinct amount with two claims or more above it.

    The band is mean +- z x sd / sqrt(k), cut at 0; it is too narrow where xi is 1/2 or more.
    """
    z = normal_bound(confidence)
    ordered = largest_first(claims, threshold, least=3)
    require_spread(ordered)
    k = np.flatnonzero(ordered[1:-1] > ordered[2:]) + 2
    if not k.size:
        raise PricingError("No amount has two claims above it; a mean excess plot needs more")
    k = k[thinned(1, len(k), points) - 1]
    first, second = (sums[k - 1] / k for sums in excess_sums(ordered, 2))
    margin = z * np.sqrt(np.maximum(second - first**2, 0) / (k - 1))
    return MeanExcessPlot(k, ordered[k], first, np.maximum(first - margin, 0), first + margin)


def generalised_quantile_plot(
    claims: ArrayLike, threshold: float = 0.0, points: int | None = None
) -> GeneralisedQuantilePlot:
    """Rising on the right: a Pareto-like tail. Flat: exponential-like. Falling: bounded."""
    ordered = largest_first(claims, threshold, least=3, positive=True)
    require_spread(ordered)
    n = len(ordered)
    k = thinned(int((ordered >= ordered[0] * (1 - 1e-13)).sum()), n - 1, points)
    observed = np.log(ordered[k] * hill(ordered, k)[0])
    return GeneralisedQuantilePlot(k, np.log((n + 1) / k), observed)
