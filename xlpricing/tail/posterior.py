"""What the claims say about their law: a Bayesian tail above each of several thresholds.

docs/automatic-model.md has the formulas, and how the constants were chosen.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from xlpricing.arrays import Bools, Floats
from xlpricing.errors import PricingError
from xlpricing.severity.samples import Samples
from xlpricing.tail.bayesian_gpd import Belief, Excesses, Prior, solve
from xlpricing.tail.ranks import Counts, largest_first

MARKET_ALPHAS = {
    "fire": 2.0,
    "industrial_fire": 1.5,
    "catastrophe": 1.1,
    "motor_liability": 2.5,
    "general_liability": 1.8,
    "marine": 1.5,
}

# Each threshold keeps this share of the claims above the one before, down to _FEWEST claims.
_KEPT, _FEWEST = 2 / 3, 5
# The lowest threshold leaves at most _REACH x sqrt(n) claims: a growing count, a shrinking share.
_REACH = 7.0
# A tail is a plain Pareto, the market's usual view, with this probability, and otherwise a GPD.
_PLAIN = 0.25
# The mean and shape of the gamma priors.
_ALPHA = (10 / 3, 2.0)
_XI, _PLAIN_XI = (0.44, 3.0), (0.7, 8.0)
_LINE_SHAPE = 10.0
# Without a line, the means of xi shrink on light claims: to half where Hill's estimate is _LIGHT.
# That estimate is steadied by so many claims of a usual tail, or a few could make it look light.
_LIGHT = 0.5
_USUAL_CLAIMS, _USUAL_HILL = 5.0, 0.6
# A threshold's prior weight is (k / (k + _AMPLE))^_THRIFT: few claims above it make a noisy fit.
_AMPLE, _THRIFT = 50.0, 2.5
# No GPD is exactly true, and the likelihoods taken at face value would pick one threshold.
_TEMPER = 0.4
# The price leans on what is usual, but an interval must also hold for the unusual book. So its
# priors of xi have half the shape and do not shrink, its prior of alpha is centred on the claims,
# and it gives high thresholds more weight.
_WARY_XI, _WARY_THRIFT = 0.5, 1.0


@dataclass(frozen=True)
class Record:
    """Falling claims, which of them are `known` in full, and their truncation points, rising."""

    amounts: Floats
    known: Bools
    starts: Floats

    @classmethod
    def of(cls, samples: Samples, row: int = 0) -> Self:
        counts = samples.weights[row].astype(int)

        def listed(values: Floats | Bools) -> Floats:
            return np.repeat(values[row % len(values)], counts)[::-1]

        amounts = listed(samples.amounts)
        known = (
            np.full(len(amounts), True)
            if samples.censored is None
            else listed(samples.censored) == 0
        )
        largest_first(amounts[known], least=3, positive=True)  # refuses too few, and absurd sizes
        starts = np.empty(0) if samples.truncation is None else np.sort(listed(samples.truncation))
        return cls(amounts, known, starts)

    @cached_property
    def ranks(self) -> Counts:
        """The places of the known claims."""
        return np.flatnonzero(self.known)

    @cached_property
    def curve(self) -> tuple[Floats, Floats, Floats]:
        """At each known claim, rising: its logarithm, minus the log survival, and its variance.

        This is the product-limit estimate with one more claim at risk, so that it never reaches 0.
        Without truncation and censoring it is j / (n + 1) at the j-th largest claim.
        """
        ranks = self.ranks[::-1]
        unreported = len(self.starts) - np.searchsorted(self.starts, self.amounts[ranks], "right")
        steps = np.log1p(1 / (ranks + 1 - unreported))
        return np.log(self.amounts[ranks]), np.cumsum(steps), np.cumsum(steps**2)

    def excesses(self, low: int, high: int = 0) -> Excesses:
        """Over the claim at the place `low`, and censored at the place `high` unless that is 0."""
        start, end = self.amounts[low], self.amounts[high]
        late = np.minimum(self.starts[np.searchsorted(self.starts, start, "right") :], end)
        points = np.concatenate([[end], self.amounts[high:low], late]) / start - 1
        passed = np.concatenate([[high], np.ones(low - high), -np.ones(len(late))])
        return Excesses(points, passed, np.concatenate([[0], self.known[high:low], 0 * late]))


def _rise(xi: Floats, alpha: Floats, depth: Floats) -> Floats:
    """ln(amount / threshold) where a GPD's survival is exp(-depth), kept within floating point."""
    return np.minimum(np.log1p(np.expm1(np.minimum(xi * depth, 200)) / (xi * alpha)), 200)


@dataclass(frozen=True)
class Posterior:
    """One row a threshold, with k known claims above it.

    `mass` sums to 1 along each row of cells, and `weight` over the rows.
    """

    record: Record
    k: Counts
    weight: Floats
    mass: Floats
    xi: Floats
    alpha: Floats
    prior: Prior

    @property
    def tail_threshold(self) -> Floats:
        return self.record.amounts[self.record.ranks[self.k]]

    @property
    def joint(self) -> Floats:
        return self.weight[:, None] * self.mass

    @property
    def mean_xi(self) -> float:
        return float((self.joint * self.xi).sum())

    @property
    def _depth(self) -> Floats:
        """Minus the logarithm of the probability of exceeding each threshold."""
        return self.record.curve[1][-1 - self.k]

    def _observed(self, depth: Floats) -> Floats:
        logs, depths, _ = self.record.curve
        return np.interp(depth, depths, logs)

    def log_amounts(self, survival: Floats) -> Floats:
        """The posterior mean of the logarithm of the amount exceeded with each probability.

        Below its threshold, each candidate follows the claims themselves.
        """
        depth = -np.log(survival)
        logs = np.tile(self._observed(depth), (len(self.k), 1))
        for row, (start, join) in enumerate(zip(self._depth, self.tail_threshold, strict=True)):
            beyond = depth > start
            rise = _rise(self.xi[row], self.alpha[row], depth[beyond, None] - start)
            logs[row, beyond] = math.log(join) + rise @ self.mass[row]
        return self.weight @ logs

    def draws(self, survival: Floats, count: int, seed: int) -> tuple[Floats, Floats]:
        """xi, and the logarithms of the amounts at these probabilities, for `count` likely laws.

        Each draws a threshold and its tail. Up to that threshold it also draws how the probability
        is shared among the claims, with the variance of the product-limit estimate.
        """
        random = np.random.default_rng(seed)
        total = np.cumsum(self.joint)
        strata = (np.arange(count) + random.random(count)) / count
        cell = np.searchsorted(total, random.permutation(strata) * total[-1])
        row = cell // self.mass.shape[1]
        xi, alpha = self.xi.ravel()[cell, None], self.alpha.ravel()[cell, None]
        edges = -np.log(np.append(1, survival))
        depths, variances = (np.append(0, each) for each in self.record.curve[1:])
        variance = np.interp(np.minimum(edges, self._depth[:, None]), depths, variances)
        shape = (np.diff(edges) ** 2 / np.maximum(np.diff(variance), 1e-14))[row]
        depth = np.cumsum(np.diff(edges) * random.standard_gamma(shape) / shape, axis=1)
        beyond = depth - self._depth[row, None]
        fitted = np.log(self.tail_threshold)[row, None] + _rise(xi, alpha, np.maximum(beyond, 0))
        return xi, np.where(beyond > 0, fitted, self._observed(depth))

    def xi_quantiles(self, p: Floats) -> Floats:
        order = np.argsort(self.xi, axis=None)
        mass = self.joint.ravel()[order]
        return np.interp(p, np.cumsum(mass) - mass / 2, self.xi.ravel()[order])


def line_name(line: str) -> str:
    """The line of business as MARKET_ALPHAS spells it, or "none"."""
    name = "_".join(line.lower().replace("-", " ").split()) or "none"
    if name != "none" and name not in MARKET_ALPHAS:
        raise PricingError(
            f"line is {line[:40]!r}; leave it blank or choose {', '.join(MARKET_ALPHAS)}"
        )
    return name


def _candidate_counts(n: int) -> Counts:
    counts = [min(n - 1, round(_REACH * math.sqrt(n)))]
    while (fewer := round(counts[-1] * _KEPT)) >= _FEWEST:
        counts.append(fewer)
    return np.array(counts)


def _prior(hill: Floats, line: str, wary: bool) -> Prior:
    """For each tail, and then for each band between two thresholds."""
    rows = len(hill)
    hill = np.append(hill, hill[:-1])

    def xi(mean: float, shape: float) -> Belief:
        if line != "none":
            mean, shape = 1 / MARKET_ALPHAS[line], _LINE_SHAPE
        light = 0 if wary or line != "none" else _LIGHT
        return Belief(mean / (1 + (light / hill) ** 3), shape / 2 if wary else shape)

    # The prior of alpha describes tails. A band's is centred on the claims instead.
    alpha = np.where((np.arange(len(hill)) < rows) & (not wary), _ALPHA[0], 1 / hill)
    general = xi(_WARY_XI if wary else _XI[0], _XI[1])
    return Prior(general, Belief(alpha, _ALPHA[1]), xi(*_PLAIN_XI), _PLAIN)


def posterior(record: Record, line: str = "none", wary: bool = False) -> Posterior:
    """The posterior for the price, or the `wary` one for intervals.

    Under the hypothesis that the tail starts at one threshold, each band between two lower
    thresholds has a GPD of its own, so that all hypotheses explain the same claims.
    """
    k = _candidate_counts(len(record.ranks))
    places, rows = record.ranks[k], len(k)
    tails = [record.excesses(place) for place in places]
    bands = [record.excesses(*pair) for pair in pairwise(places)]
    exposure = np.array([tail.exposure for tail in tails])
    prior = _prior((exposure + _USUAL_CLAIMS * _USUAL_HILL) / (k + _USUAL_CLAIMS), line, wary)
    cells = solve(tails + bands, prior)
    log_unit = np.log(record.amounts[places] / record.amounts[places[0]])
    below = np.cumsum(cells.evidence[rows:] - (k[:-1] - k[1:]) * log_unit[:-1])
    whole = cells.evidence[:rows] - k * log_unit + np.append(0, below)
    weight = np.exp(_TEMPER * (whole - whole.max()))
    weight *= (k / (k + _AMPLE)) ** (_WARY_THRIFT if wary else _THRIFT)
    mass, xi, alpha = cells.mass[:rows], cells.xi[:rows], cells.alpha[:rows]
    return Posterior(record, k, weight / weight.sum(), mass, xi, alpha, prior)
