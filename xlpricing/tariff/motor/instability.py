"""Tests that a GLM's coefficients are the same all along a variable.

They are the score tests of Zeileis, Hothorn and Hornik's model-based recursive partitioning. A
row's score is its row of the design matrix times its residual, actual minus expected.
"""

import math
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
    """Rows that share a row of `design` may be summed: `squares` sums their squared residuals."""

    design: Any
    residual: Floats
    squares: Floats
    rows: Floats

    def whitened_sums(self, level: NDArray[Any]) -> tuple[Floats, Floats]:
        """By level, the summed scores in units in which a row's have variance 1, and the rows.

        Directions in which scores do not vary (collinear factors) are dropped, and with them their
        degrees of freedom.
        """
        design = sparse.csr_array(self.design)
        outer = (design.T @ design.multiply(self.squares[:, None])).toarray() / self.rows.sum()
        size = np.sqrt(np.diag(outer))
        size[size == 0] = 1
        spread, axes = np.linalg.eigh(outer / np.outer(size, size))
        kept = spread > 1e-9 * spread[-1]
        step = np.unique(level, return_inverse=True)[1]
        summing = sparse.csr_array((self.residual, (step, np.arange(len(step)))))
        sums = (summing @ design).toarray() / size
        return sums @ axes[:, kept] / np.sqrt(spread[kept]), sums_by(step, self.rows)


def across_levels(scores: Scores, level: NDArray[Any]) -> Instability:
    """For a categorical variable: chi-squared with p * (levels - 1) degrees of freedom."""
    sums, rows = scores.whitened_sums(level)
    statistic, df = float(((sums**2).sum(axis=1) / rows).sum()), sums.shape[1] * (len(rows) - 1)
    return Instability(statistic, df, float(special.chdtrc(df, statistic)) if df else 1.0)


def along_values(scores: Scores, value: NDArray[Any]) -> Instability:
    """For a numeric variable: the largest statistic over cuts between 10% and 90% of the rows."""
    sums, rows = scores.whitened_sums(value)
    share = np.cumsum(rows) / rows.sum()
    inside = (share >= TRIM) & (share <= 1 - TRIM)
    df = sums.shape[1]
    if not inside.any() or not df:
        return Instability(0.0, df, 1.0)
    bridge = (np.cumsum(sums, axis=0)[inside] ** 2).sum(axis=1) / rows.sum()
    statistic = float((bridge / (share * (1 - share))[inside]).max())
    # With few distinct values, Bonferroni over the cuts is the sharper bound.
    over_cuts = inside.sum() * special.chdtrc(df, statistic)
    return Instability(statistic, df, float(min(sup_lm_p_value(statistic, df), over_cuts)))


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
