"""Tests that a GLM's coefficients are the same all along a variable.

They are the score tests of Zeileis, Hothorn and Hornik's model-based recursive partitioning, with
one change. Theirs give every level the portfolio's information per row, and so reject too often
where the mix differs, as movers' does. Here each level has its own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from xlpricing.arrays import Floats
from xlpricing.zoning.experience import sums_by

TRIM = 0.1


@dataclass(frozen=True)
class Instability:
    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True)
class Scores:
    """A Poisson fit, on rows or on cells of so many `rows`. `dispersion` is variance over mean."""

    design: Any
    actual: Floats
    expected: Floats
    rows: Floats
    dispersion: float

    def by_level(self, level: NDArray[Any]) -> tuple[Floats, Floats, Floats]:
        """Each level's score, its information and its rows."""
        design, step = sparse.csr_array(self.design), np.unique(level, return_inverse=True)[1]
        scores, informations = [], []
        for each in range(step.max() + 1):
            own = np.flatnonzero(step == each)
            part, mean = design[own], self.expected[own]
            scores.append(part.T @ (self.actual[own] - mean))
            informations.append((part.T @ part.multiply(mean[:, None])).toarray())
        return np.array(scores), self.dispersion * np.array(informations), sums_by(step, self.rows)


def _quadratic(score: Floats, information: Floats) -> tuple[float, int]:
    """score' information^-1 score and its rank, without the directions that are collinear."""
    size = np.sqrt(np.diag(information))
    size[size == 0] = 1
    spread, axes = np.linalg.eigh(information / np.outer(size, size))
    kept = spread > 1e-9 * spread[-1]
    return float((((score / size) @ axes[:, kept]) ** 2 / spread[kept]).sum()), int(kept.sum())


def _between(scores: Sequence[Floats] | Floats, informations: Any) -> Instability:
    statistics, ranks = zip(*map(_quadratic, scores, informations), strict=True)
    df = sum(ranks) - _quadratic(scores[0], np.sum(informations, axis=0))[1]
    statistic = sum(statistics)
    return Instability(statistic, df, float(special.chdtrc(df, statistic)) if df > 0 else 1.0)


def across_levels(scores: Scores, level: NDArray[Any]) -> Instability:
    """For a categorical variable: chi-squared with up to p * (levels - 1) degrees of freedom."""
    return _between(*scores.by_level(level)[:2])


def along_values(scores: Scores, value: NDArray[Any]) -> Instability:
    """For a numeric variable: the most telling cut between 10% and 90% of the rows."""
    sums, informations, rows = scores.by_level(value)
    share = np.cumsum(rows) / rows.sum()
    cuts = np.flatnonzero((share >= TRIM) & (share <= 1 - TRIM)) + 1
    if not cuts.size:
        return Instability(0.0, 0, 1.0)

    def sides(totals: Floats, cut: int) -> list[Floats]:
        return [totals[:cut].sum(axis=0), totals[cut:].sum(axis=0)]

    tests = (_between(sides(sums, cut), sides(informations, cut)) for cut in cuts.tolist())
    best = min(tests, key=lambda each: (each.p_value, -each.statistic))
    supremum = sup_lm_p_value(best.statistic, best.df) if best.df > 0 else 1.0
    # With few distinct values, Bonferroni over the cuts is the sharper bound.
    return Instability(best.statistic, best.df, min(supremum, len(cuts) * best.p_value))


def sup_lm_p_value(statistic: float, df: int) -> float:
    """DeLong's tail expansion for the supremum of a squared, standardised Brownian bridge.

    It holds for small p-values, which decide a split; short of its peak the answer is 1.
    """
    if statistic <= df + math.sqrt(2 * df):
        return 1.0
    half = df / 2
    density = math.exp(half * math.log(statistic / 2) - statistic / 2 - math.lgamma(half))
    span = 2 * math.log((1 - TRIM) / TRIM)
    return min(1.0, density * ((1 - df / statistic) * span + 4 / statistic))
