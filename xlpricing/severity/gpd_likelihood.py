"""Maximum likelihood of the generalized Pareto law, for many samples at once.

With t = xi / sigma fixed, the best xi is a mean of ln(1 + t y), so the search is in one
dimension (Grimshaw's reduction). It runs over reach = ln(1 + t max(y)), which is free of the unit:
a grid finds the highest local maximum and Newton's method refines it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Bools, Floats, Indices
from xlpricing.severity.samples import BLOCK, row_blocks
from xlpricing.severity.solvers import falling_root

# The grid leaves out 0, where the formulas are 0 / 0.
_REACHES = np.concatenate(
    [[-20, -16, -13, -11, -9.5, -8], np.arange(-7.1, 3, 0.4), np.geomspace(3.4, 120, 14)]
)
_SLOPES = np.expm1(_REACHES)
_ACROSS_ZERO = np.searchsorted(_REACHES, 0) - 1
_NEARLY_ZERO = 1e-7


@dataclass(frozen=True)
class _Profile:
    """Excesses divided by their largest, and weights divided by the number of known amounts.

    A truncation point enters as one more excess, whose `hazard` weight is negative.
    """

    excesses: Floats  # (1 or samples, points)
    hazard: Floats  # (samples, points): gives xi from ln(1 + t y)
    known: Floats | None  # the weights of the uncensored claims; None if they are `hazard`

    def rows(self, rows: Indices) -> Self:
        if len(rows) == len(self.hazard):
            return self
        return replace(
            self,
            excesses=self.excesses if len(self.excesses) == 1 else self.excesses[rows],
            hazard=self.hazard[rows],
            known=None if self.known is None else self.known[rows],
        )

    def _means(self, values: Floats) -> tuple[Floats, Floats]:
        first = np.vecdot(self.hazard, values)
        return first, first if self.known is None else np.vecdot(self.known, values)

    def on_grid(self) -> tuple[Floats, Floats]:
        """xi and the mean log-likelihood at each reach of the grid."""
        xi = np.empty((len(self.hazard), _SLOPES.size))
        rest = xi if self.known is None else np.empty_like(xi)
        for block in row_blocks(_SLOPES.size, self.excesses.size):
            logs = np.log1p(_SLOPES[block, None] * self.excesses[:, None, :])
            for weights, into in ((self.hazard, xi), (self.known, rest)):
                if weights is not None and len(logs) == 1:
                    into[:, block] = weights @ logs[0].T
                elif weights is not None:
                    into[:, block] = (logs @ weights[:, :, None])[:, :, 0]
        return xi, -np.log(xi / _SLOPES) - 1 - rest

    def at(self, reach: Floats) -> tuple[Floats, Floats, Floats]:
        """xi, sigma and the mean log-likelihood."""
        t = np.expm1(np.where(reach == 0, 1e-200, reach))
        xi, rest = self._means(np.log1p(t[:, None] * self.excesses))
        return xi, xi / t, -np.log(xi / t) - 1 - rest

    def score(self, reach: Floats, rows: Indices) -> tuple[Floats, Floats]:
        """The profile's first two derivatives in the reach."""
        profile = self.rows(rows)
        t = np.expm1(np.where(abs(reach) < _NEARLY_ZERO, _NEARLY_ZERO, reach))
        scaled = t[:, None] * profile.excesses
        xi = np.vecdot(profile.hazard, np.log1p(scaled))
        ratio = scaled / (1 + scaled)
        first, first_known = profile._means(ratio)
        second, second_known = profile._means(ratio * ratio)
        share, stretch = first / xi, (1 + t) / t
        slope = (1 - share - first_known) * stretch
        return slope, (second / xi + share * share + second_known - 1) * stretch**2 + slope

    def solve(self) -> tuple[Floats, Floats, Floats]:
        """The highest local maximum; without one, xi is -inf or inf, the way the profile rises."""
        xi, heights = self.on_grid()
        rise = heights[:, 1:] - heights[:, :-1]
        peaks = (rise[:, :-1] > 0) & (rise[:, 1:] <= 0) & (xi[:, 2:] > -1)
        found = np.flatnonzero(peaks.any(axis=1))
        reach = np.full(len(xi), np.nan)
        if found.size:
            best = np.where(peaks, heights[:, 1:-1], -np.inf).argmax(axis=1)[found]
            low, middle, high = _REACHES[best], _REACHES[best + 1], _REACHES[best + 2]
            up, down = rise[found, best] / (middle - low), rise[found, best + 1] / (high - middle)
            vertex = (low + middle + (high - low) * up / (up - down)) / 2
            reach[found] = falling_root(self.rows(found).score, vertex, low, high, 1e-6)
        best_xi, sigma, height = self.at(reach)
        edge = np.where(rise[:, _ACROSS_ZERO] > 0, np.inf, -np.inf)
        return np.where(np.isnan(reach), edge, best_xi), sigma, height

    def at_fixed_xi(self, xi: float) -> tuple[Floats, Floats]:
        """The best sigma for a given xi above -1, and the mean log-likelihood."""
        if xi == 0:
            return self.at(np.zeros(len(self.hazard)))[1:]

        def score(reach: Floats, rows: Indices) -> tuple[Floats, Floats]:
            profile, t = self.rows(rows), np.expm1(reach)
            ratio = profile.excesses / (1 + t[:, None] * profile.excesses)
            first, first_known = profile._means(ratio)
            second, second_known = profile._means(ratio * ratio)
            return (
                1 / t - first / xi - first_known,
                (second / xi + second_known - 1 / t**2) * (1 + t),
            )

        low, high = (1e-12, 200.0) if xi > 0 else (-35.0, -1e-12)
        t = np.expm1(falling_root(score, np.full(len(self.hazard), xi), low, high))
        hazard, rest = self._means(np.log1p(t[:, None] * self.excesses))
        return xi / t, np.log(t / xi) - hazard / xi - rest


def _fit_block(
    excesses: Floats, hazard: Floats, known: Floats | None, count: Floats, least_xi: float
) -> Floats:
    """Rows of xi, sigma and log-likelihood, for samples that all count their largest excess."""
    largest = excesses.max(axis=1)
    share = 1 / count[:, None]
    profile = _Profile(
        excesses / largest[:, None], hazard * share, None if known is None else known * share
    )
    xi, sigma, height = profile.solve()
    edge = (~(xi > least_xi)).nonzero()[0]
    if edge.size:
        xi[edge] = least_xi
        if least_xi > -1:
            sigma[edge], height[edge] = profile.rows(edge).at_fixed_xi(least_xi)
        elif known is None:
            sigma[edge], height[edge] = 1.0, 0.0  # the uniform law up to the largest excess
        else:  # a censored claim lies further out, so the uniform law's end has to be sought
            sigma[edge], height[edge] = profile.rows(edge).at_fixed_xi(-1 + 1e-9)
    return np.array([xi, sigma * largest, (height - np.log(largest)) * count])


@np.errstate(all="ignore")
def fit_excesses(
    excesses: ArrayLike,
    weights: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    least_xi: float = -1.0,
    truncation: ArrayLike | None = None,
) -> tuple[Floats, Floats, Floats]:
    """xi, sigma and the log-likelihood for each row of excesses over a threshold.

    The arguments broadcast to (samples, claims); resamples are fastest as one row of excesses with
    many rows of weights. A weight of 0 leaves a claim out. `truncation` is the excess from which
    each claim is reported. Where the likelihood has no maximum with xi above `least_xi`, xi is
    exactly `least_xi`; under -1 it is unbounded. Excesses of 0 and truncation can make it rise
    without end the other way: sigma is then NaN, as it is for a sample with no known excess.
    """
    amounts = np.atleast_2d(np.asarray(excesses, dtype=np.float64))
    hazard = np.ones_like(amounts) if weights is None else np.atleast_2d(np.asarray(weights, float))
    if hazard.shape != amounts.shape:
        hazard = np.broadcast_to(hazard, np.broadcast_shapes(hazard.shape, amounts.shape))
    known: Floats | None = None
    if censored is not None or truncation is not None:
        cut: Bools = np.asarray(False if censored is None else censored, dtype=bool)
        known = hazard * ~cut
    count = (hazard if known is None else known).sum(axis=1)
    if truncation is not None and known is not None:
        amounts = np.hstack(
            [amounts, np.broadcast_to(np.asarray(truncation, float), amounts.shape)]
        )
        hazard, known = np.hstack([hazard, -hazard]), np.hstack([known, np.zeros_like(known)])

    if weights is None and known is None and 0 < amounts.size <= BLOCK and amounts.min() > 0:
        xi, sigma, loglik = _fit_block(amounts, hazard, None, count, least_xi)
        return xi, sigma, loglik
    counted = np.where(hazard != 0, amounts, 0.0)
    largest = np.where(count > 0, counted.max(axis=1, initial=0.0), 0.0)
    results = np.full((3, len(hazard)), np.nan)
    shared = len(amounts) == 1
    # Resamples with the same largest claim share the grid's logarithms.
    groups = (
        [largest == top for top in np.unique(largest[largest > 0])] if shared else [largest > 0]
    )
    for group in groups:
        places = np.flatnonzero(group)
        for block in row_blocks(places.size, amounts.shape[1]):
            rows = places[block]
            results[:, rows] = _fit_block(
                np.minimum(amounts, largest[rows[0]]) if shared else counted[rows],
                hazard[rows],
                None if known is None else known[rows],
                count[rows],
                least_xi,
            )
    return results[0], results[1], results[2]
