"""What the claims say about the tail: a Bayesian GPD above each of several thresholds.

Above a threshold u the parameters are xi and alpha = u / sigma, the Pareto alpha just above u.
Both are free of the currency unit. The posterior is a grid of cells, so nothing is random and
every result moves smoothly with the amounts. docs/automatic-model.md has the formulas.
"""

import math
from dataclasses import dataclass

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tail.ranks import Counts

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
# The gamma prior of alpha.
_ALPHA_SHAPE, _ALPHA_RATE = 2.0, 0.6
# The gamma prior of xi. Without a line, its mean rises with Hill's estimate towards _XI_TOP and
# is half of that where the estimate is _XI_HALF.
_XI_SHAPE, _XI_TOP, _XI_HALF = 3.0, 0.5, 0.5
_LINE_SHAPE = 10.0
# Hill's estimate is steadied by so many claims of a usual tail, or a few could make it look light.
_USUAL_CLAIMS, _USUAL_HILL = 5.0, 0.6
# The prior probability that a tail is a plain Pareto, the market's usual view.
_PLAIN = 0.1
# A threshold's prior weight is (k / (k + _AMPLE))^_THRIFT: few claims above it make a noisy fit.
_AMPLE, _THRIFT = 50.0, 2.5
# No GPD is exactly true, and the likelihoods taken at face value would pick one threshold.
_TEMPER = 0.4
# The price leans on what is usual, but an interval must also hold for the unusual book. So its
# prior of xi has half the shape and ignores Hill's estimate, its prior of alpha is centred on the
# claims, and it gives high thresholds more weight.
_WARY_THRIFT = 1.0

_THETA_STEPS = np.arange(32) - 15.5
_ALPHA_STEPS = np.linspace(-5, 5, 15)


def _rise(xi: Floats, alpha: Floats, depth: Floats) -> Floats:
    """ln(amount / threshold) where a GPD's survival is exp(-depth), kept within floating point."""
    return np.minimum(np.log1p(np.expm1(np.minimum(xi * depth, 200)) / (xi * alpha)), 200)


@dataclass(frozen=True)
class Posterior:
    """One row a threshold; `mass` sums to 1 along each row of cells, and `weight` over the rows."""

    ordered: Floats
    k: Counts
    weight: Floats
    mass: Floats
    xi: Floats
    alpha: Floats
    prior_xi: Floats
    prior_shape: float

    @property
    def tail_threshold(self) -> Floats:
        return self.ordered[self.k]

    @property
    def joint(self) -> Floats:
        return self.weight[:, None] * self.mass

    @property
    def mean_xi(self) -> float:
        return float((self.joint * self.xi).sum())

    @property
    def _depth(self) -> Floats:
        """Minus the logarithm of the probability of exceeding each threshold."""
        return np.log((len(self.ordered) + 1) / (self.k + 1))

    def _observed(self, depth: Floats) -> Floats:
        n = len(self.ordered)
        return np.interp(depth, np.log((n + 1) / np.arange(n, 0, -1)), np.log(self.ordered[::-1]))

    def log_amounts(self, survival: Floats) -> Floats:
        """The posterior mean of the logarithm of the amount exceeded with each probability.

        Below its threshold, each candidate follows the claims themselves.
        """
        depth = -np.log(survival)
        logs = np.tile(self._observed(depth), (len(self.k), 1))
        for row, start in enumerate(self._depth):
            beyond = depth > start
            rise = _rise(self.xi[row], self.alpha[row], depth[beyond, None] - start)
            logs[row, beyond] = math.log(self.tail_threshold[row]) + rise @ self.mass[row]
        return self.weight @ logs

    def draws(self, survival: Floats, count: int, seed: int) -> tuple[Floats, Floats]:
        """xi, and the logarithms of the amounts at these probabilities, for `count` likely laws.

        Each draws a threshold and its GPD. Up to that threshold it also draws how the probability
        is shared among the claims, as the Bayesian bootstrap does.
        """
        random = np.random.default_rng(seed)
        total = np.cumsum(self.joint)
        strata = (np.arange(count) + random.random(count)) / count
        cell = np.searchsorted(total, random.permutation(strata) * total[-1])[:, None]
        row = cell // self.mass.shape[1]
        xi, alpha, start = self.xi.ravel()[cell], self.alpha.ravel()[cell], self._depth[row]
        edges = np.append(1, survival)
        steps = -np.diff(np.log(edges))
        under = ((start + np.log(edges[:-1])) / steps).clip(1e-9, 1)
        claims = (len(self.ordered) + 1) * -np.diff(edges) / under
        stretch = random.standard_gamma(claims) / claims
        depth = np.cumsum(steps * stretch, axis=1)
        fitted = np.log(self.tail_threshold)[row] + _rise(xi, alpha, np.maximum(depth - start, 0))
        return xi, np.where(depth > start, fitted, self._observed(depth))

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


@dataclass(frozen=True)
class _Problems:
    """Several samples of excesses, each relative to its threshold and falling, with their priors.

    The first `censored` excesses of a sample are equal, and only known to be exceeded.
    """

    excesses: list[Floats]
    censored: Counts
    prior_xi: Floats
    xi_shape: float
    alpha_rate: Floats

    def _cells(
        self, theta: Floats, alpha_shape: float, alpha_rate: Floats
    ) -> tuple[Floats, Floats]:
        """The log of likelihood x prior, and alpha, by sample, theta and step in ln alpha.

        Only theta = xi x alpha needs sums over the excesses. Given theta, ln alpha has the density
        alpha^power x exp(-rate x alpha - pull / alpha), around whose mode the steps are laid.
        """
        every, seen = np.empty_like(theta), np.empty_like(theta)
        for row, (each, hidden) in enumerate(zip(self.excesses, self.censored, strict=True)):
            logs = np.log1p(theta[row, :, None] * each[max(hidden - 1, 0) :])
            seen[row] = logs[:, min(hidden, 1) :].sum(axis=1)
            every[row] = seen[row] + hidden * logs[:, 0]
        events = np.array([len(each) for each in self.excesses]) - self.censored
        power = events[:, None] + alpha_shape - self.xi_shape
        rate = every / theta + alpha_rate[:, None]
        pull = self.xi_shape * theta / self.prior_xi[:, None]
        curvature = np.sqrt(power**2 + 4 * rate * pull)
        wide = curvature + np.abs(power)
        mode = np.where(power > 0, wide / (2 * rate), 2 * pull / wide)
        log_alpha = np.log(mode)[..., None] + _ALPHA_STEPS / np.sqrt(curvature)[..., None]
        alpha = np.exp(log_alpha)
        step = (_ALPHA_STEPS[1] - _ALPHA_STEPS[0]) / np.sqrt(curvature)
        rest = self.xi_shape * np.log(pull) - math.lgamma(self.xi_shape) - seen + np.log(step)
        shaped = power[..., None] * log_alpha - rate[..., None] * alpha - pull[..., None] / alpha
        return shaped + rest[..., None], alpha

    def _generalised(self) -> tuple[Floats, Floats, Floats]:
        """The GPD's cells and theta, on a grid in ln theta that closes in on the mass in passes."""
        typical = [math.expm1(np.log1p(each).mean()) + 1 / len(each) for each in self.excesses]
        centre = np.log(self.prior_xi / typical)[:, None]
        step = np.full_like(centre, 0.75)
        scaling = _ALPHA_SHAPE * np.log(self.alpha_rate)[:, None] - math.lgamma(_ALPHA_SHAPE)
        for _ in range(3):
            log_theta = centre + step * _THETA_STEPS
            log_mass, alpha = self._cells(np.exp(log_theta), _ALPHA_SHAPE, self.alpha_rate)
            log_mass += (scaling + np.log(step))[..., None]
            along = _normalised(log_mass)[1].sum(axis=2)
            centre = (along * log_theta).sum(axis=1, keepdims=True)
            variance = (along * (log_theta - centre) ** 2).sum(axis=1, keepdims=True)
            step = 6 * np.sqrt(variance + step**2 / 4) / _THETA_STEPS[-1]
        return log_mass, alpha, np.exp(log_theta)

    def solved(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Each sample's log marginal likelihood, and its cells' mass, xi and alpha."""
        rows = len(self.excesses)
        log_mass, alpha, theta = self._generalised()
        # A plain Pareto tail is theta = 1, with the prior of xi alone. The trace of a rate keeps
        # alpha finite where all excesses are 0.
        plain, plain_alpha = self._cells(np.ones((rows, 1)), 0.0, np.full(rows, 1e-3))
        both = np.hstack([log_mass + math.log1p(-_PLAIN), plain + math.log(_PLAIN)])
        evidence, mass = _normalised(both)
        alpha = np.hstack([alpha, plain_alpha])
        xi = np.hstack([theta, np.ones((rows, 1))])[..., None] / alpha
        return evidence, mass.reshape(rows, -1), xi.reshape(rows, -1), alpha.reshape(rows, -1)


def _normalised(log_mass: Floats) -> tuple[Floats, Floats]:
    """The logarithm of each sample's total mass, and its cells' shares."""
    peak = log_mass.max(axis=(1, 2), keepdims=True)
    mass = np.exp(log_mass - peak)
    total = mass.sum(axis=(1, 2), keepdims=True)
    return (peak + np.log(total)).ravel(), mass / total


def posterior(ordered: Floats, line: str = "none", wary: bool = False) -> Posterior:
    """The posterior from falling, positive claims: for the price, or `wary` for intervals.

    Under the hypothesis that the tail starts at one threshold, each band between two lower
    thresholds has a GPD of its own, so that all hypotheses explain the same claims.
    """
    k = _candidate_counts(len(ordered))
    start = ordered[k]
    tails = [ordered[:count] / ordered[count] - 1 for count in k]
    bands = [np.minimum(tail, tail[fewer]) for tail, fewer in zip(tails, k[1:], strict=False)]
    hill = np.array([np.log1p(tail).sum() for tail in tails])
    hill = (hill + _USUAL_CLAIMS * _USUAL_HILL) / (k + _USUAL_CLAIMS)
    if line != "none":
        prior_xi, shape = np.full(len(k), 1 / MARKET_ALPHAS[line]), _LINE_SHAPE
    else:
        prior_xi, shape = _XI_TOP / (1 + (0 if wary else _XI_HALF) ** 3 / hill**3), _XI_SHAPE
    shape, thrift = (shape / 2, _WARY_THRIFT) if wary else (shape, _THRIFT)
    centred = _ALPHA_SHAPE * hill
    evidence, mass, xi, alpha = _Problems(
        tails + bands,
        np.concatenate([np.zeros_like(k), k[1:]]),
        np.concatenate([prior_xi, prior_xi[:-1]]),
        shape,
        # The prior of alpha describes tails. A band's is centred on the claims instead.
        np.append(centred if wary else np.full(len(k), _ALPHA_RATE), centred[:-1]),
    ).solved()
    rows, log_unit = len(k), np.log(start / start[0])
    below = np.cumsum(evidence[rows:] - (k[:-1] - k[1:]) * log_unit[:-1])
    whole = evidence[:rows] - k * log_unit + np.append(0, below)
    weight = np.exp(_TEMPER * (whole - whole.max())) * (k / (k + _AMPLE)) ** thrift
    return Posterior(
        ordered, k, weight / weight.sum(), mass[:rows], xi[:rows], alpha[:rows], prior_xi, shape
    )
