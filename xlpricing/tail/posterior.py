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
_REACH = 12.0
# The gamma prior of alpha.
_ALPHA_SHAPE, _ALPHA_RATE = 2.5, 0.8
# The gamma prior of xi. Without a line, its mean rises with Hill's estimate towards _XI_TOP and
# is half of that where the estimate is _XI_HALF.
_XI_SHAPE, _XI_TOP, _XI_HALF = 3.0, 0.5, 0.5
_LINE_SHAPE = 10.0
# A threshold's prior weight is (k / (k + _AMPLE))^_THRIFT: few claims above it make a noisy fit.
_AMPLE, _THRIFT = 50.0, 2.5
# No GPD is exactly true, and the likelihoods taken at face value would pick one threshold.
_TEMPER = 0.5

_THETA_STEPS = np.linspace(-1, 1, 32)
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


def _integrate(
    excesses: list[Floats], censored: Counts, prior_xi: Floats, shape: float, prior_rate: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Log marginal likelihoods, and the cells' mass, xi and alpha, for several samples at once.

    Excesses are relative to their threshold and fall; the first `censored` of each are only known
    to be exceeded. The grid is in ln theta, theta = xi x alpha, which alone needs sums over the
    excesses, and in ln alpha around its mode for that theta. It closes in on the mass in passes.
    """
    events = (np.array([len(each) for each in excesses]) - censored)[:, None]
    typical = np.array([math.expm1(np.log1p(each).mean()) + 1 / len(each) for each in excesses])
    centre, reach = np.log(prior_xi / typical)[:, None], np.full((len(excesses), 1), 12.0)
    power = events + _ALPHA_SHAPE - shape
    for _ in range(3):
        log_theta = centre + reach * _THETA_STEPS
        theta = np.exp(log_theta)
        every, seen = np.empty_like(theta), np.empty_like(theta)
        for row, (each, hidden) in enumerate(zip(excesses, censored, strict=True)):
            logs = np.log1p(theta[row, :, None] * each[max(hidden - 1, 0) :])
            seen[row] = logs[:, min(hidden, 1) :].sum(axis=1)
            every[row] = seen[row] + hidden * logs[:, 0]
        # Given theta, ln alpha has the density alpha^power x exp(-rate x alpha - pull / alpha).
        rate, pull = every / theta + prior_rate[:, None], shape * theta / prior_xi[:, None]
        curvature = np.sqrt(power**2 + 4 * rate * pull)
        wide = curvature + np.abs(power)
        mode = np.where(power > 0, wide / (2 * rate), 2 * pull / wide)
        log_alpha = np.log(mode)[..., None] + _ALPHA_STEPS / np.sqrt(curvature)[..., None]
        alpha = np.exp(log_alpha)
        log_mass = (
            power[..., None] * log_alpha
            - rate[..., None] * alpha
            - pull[..., None] / alpha
            + (shape * np.log(pull) - seen + np.log(reach) - np.log(curvature) / 2)[..., None]
        )
        peak = log_mass.max(axis=(1, 2), keepdims=True)
        mass = np.exp(log_mass - peak)
        total = mass.sum(axis=(1, 2), keepdims=True)
        mass /= total
        along = mass.sum(axis=2)
        centre = (along * log_theta).sum(axis=1, keepdims=True)
        variance = (along * (log_theta - centre) ** 2).sum(axis=1, keepdims=True)
        reach = 6 * np.sqrt(variance + (reach / len(_THETA_STEPS)) ** 2)
    cells = math.log(np.ptp(_THETA_STEPS[:2]) * np.ptp(_ALPHA_STEPS[:2]))
    priors = _ALPHA_SHAPE * np.log(prior_rate) - math.lgamma(_ALPHA_SHAPE) - math.lgamma(shape)
    evidence = (peak + np.log(total)).ravel() + cells + priors
    rows = len(excesses)
    xi = theta[..., None] / alpha
    return evidence, mass.reshape(rows, -1), xi.reshape(rows, -1), alpha.reshape(rows, -1)


def posterior(ordered: Floats, line: str = "none") -> Posterior:
    """The posterior from falling, positive claims.

    Under the hypothesis that the tail starts at one threshold, each band between two lower
    thresholds has a GPD of its own, so that all hypotheses explain the same claims.
    """
    k = _candidate_counts(len(ordered))
    start = ordered[k]
    tails = [ordered[:count] / ordered[count] - 1 for count in k]
    bands = [np.minimum(tail, tail[fewer]) for tail, fewer in zip(tails, k[1:], strict=False)]
    hill = np.array([(np.log1p(tail).sum() + 1) / (len(tail) + 2) for tail in tails])
    if line == "none":
        prior_xi, shape = _XI_TOP / (1 + (_XI_HALF / hill) ** 3), _XI_SHAPE
    else:
        prior_xi, shape = np.full(len(k), 1 / MARKET_ALPHAS[line]), _LINE_SHAPE
    evidence, mass, xi, alpha = _integrate(
        tails + bands,
        np.concatenate([np.zeros_like(k), k[1:]]),
        np.concatenate([prior_xi, prior_xi[:-1]]),
        shape,
        # The prior of alpha describes tails. A band's is centred on the claims instead.
        np.append(np.full(len(k), _ALPHA_RATE), _ALPHA_SHAPE * hill[:-1]),
    )
    rows, log_unit = len(k), np.log(start / start[0])
    below = np.cumsum(evidence[rows:] - (k[:-1] - k[1:]) * log_unit[:-1])
    whole = evidence[:rows] - k * log_unit + np.append(0, below)
    weight = np.exp(_TEMPER * (whole - whole.max())) * (k / (k + _AMPLE)) ** _THRIFT
    return Posterior(
        ordered, k, weight / weight.sum(), mass[:rows], xi[:rows], alpha[:rows], prior_xi, shape
    )
