"""Severity bands. A claim falls whole into one band, so bands are not layers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpricing import severity
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.severity import Severity

FEWEST_FOR_A_LAW = 10
_FITTED_AMOUNTS = 2_000  # a larger band is summed up by this many groups of sorted claims


def band_of(costs: ArrayLike, edges: Sequence[float]) -> NDArray[np.intp]:
    """Each cost's band, counted from 0. An edge belongs to the band below it."""
    return np.searchsorted(edges, np.asarray(costs), side="left")


def band_bounds(edges: Sequence[float]) -> list[tuple[float, float]]:
    return list(pairwise([0.0, *edges, math.inf]))


def band_label(low: float, high: float) -> str:
    if high == math.inf:
        return f"over {shown(low)}"
    return f"{shown(low)} to {shown(high)}" if low else f"up to {shown(high)}"


def checked_shares(shares: ArrayLike) -> Floats:
    """Band shares that add up to 1; counts will do as well."""
    values = np.asarray(shares, dtype=float)
    total = values.sum(axis=-1, keepdims=True)
    counts = (values % 1 == 0).all() and (total > 0).all()
    if (values < 0).any() or not (counts or np.allclose(total, 1, rtol=0, atol=0.002)):
        raise PricingError(
            "The band shares must be fractions that add up to 1, or claim counts; correct them"
        )
    return values / total


def expected_cost(
    frequency: ArrayLike,
    nil_probability: ArrayLike,
    shares: ArrayLike,
    means: ArrayLike,
    fee_correction: float = 0.0,
) -> Floats:
    """frequency * (1 - q) * (p1 m1 / (1 + C) + p2 m2 + ...), with the bands on the last axis.

    Every band is weighted by the frequency, the top one too.
    """
    by_band = np.asarray(shares) * np.asarray(means, dtype=float)
    by_band[..., 0] /= 1 + fee_correction
    return np.asarray(frequency) * (1 - np.asarray(nil_probability)) * by_band.sum(axis=-1)


def calendar_cost(exposure: Floats, cost_by_delay: Floats) -> Floats:
    """Each calendar year's cost of the opening years so far, which start with the first."""
    return np.convolve(exposure, cost_by_delay)[: len(exposure)]


@dataclass(frozen=True)
class TopBand:
    """The top band's `share` of the two highest bands' claims, and the law of its own claims."""

    share: float
    law: Severity
    policy_limit: float = math.inf

    @property
    def mean(self) -> float:
        start = float(self.law.threshold)
        return start + float(self.law.layer_cost(self.policy_limit - start, start))


def top_band(
    costs: Floats, edges: Sequence[float], method: str, policy_limit: float | None = None
) -> TopBand:
    """As observed ("mean"), or from a "pareto" or "gpd" tail over the edge before the last.

    A claim at or over the `policy_limit` costs the limit, and is known only to have reached it.
    """
    edge, limit = edges[-1], policy_limit or math.inf
    start = edges[-2] if len(edges) > 1 else edge
    costs = np.minimum(costs, limit)
    pool = np.count_nonzero(costs > (start if len(edges) > 1 else 0))
    if method == "mean":
        top = costs[costs > edge]
        if not top.size:
            raise PricingError(
                f"No claim is over {shown(edge)}, so the top band is empty; lower that edge, or "
                "set top_band to pareto or gpd"
            )
        return TopBand(len(top) / pool, _pareto_with_mean(float(top.mean()), edge, limit), limit)
    large = costs[costs > start]
    known = np.count_nonzero(large < limit)
    if known < FEWEST_FOR_A_LAW:
        raise PricingError(
            f"A tail needs {FEWEST_FOR_A_LAW} claims over {shown(start)} and has {known}; lower "
            "that edge"
        )
    law: Severity
    if method == "pareto":
        xi = float(np.log(large / start).sum() / known)
        beyond, law = (start / edge) ** (1 / xi), severity.Pareto(1 / xi, edge)
    else:
        tail = severity.fit_tail(large, start, policy_limit=policy_limit)
        xi, beyond = float(tail.xi), float(tail.survival(edge))
        if beyond == 0:
            raise PricingError(
                f"The GPD tail ends under {shown(edge)}; lower that edge, or set top_band to pareto"
            )
        law = severity.GPD(xi, tail.sigma + xi * (edge - start), edge)
    if xi >= 1 and policy_limit is None:
        raise PricingError(
            f"The {method} tail over {shown(start)} has xi = {xi:.2f} and so no finite mean; "
            "fill in policy_limit, or raise that edge"
        )
    return TopBand(beyond * len(large) / pool, law, limit)


def _pareto_with_mean(mean: float, edge: float, limit: float) -> Severity:
    """A plain mean gets a law, so that layers can be priced on it."""
    from scipy.optimize import brentq

    def gap(alpha: float) -> float:
        return TopBand(0, severity.Pareto(alpha, edge), limit).mean - mean

    alpha, flattest = mean / (mean - edge), 1e-9
    if limit < math.inf and gap(alpha) < 0:
        alpha = brentq(gap, flattest, alpha) if gap(flattest) > 0 else flattest
    return severity.Pareto(alpha, edge)


@dataclass(frozen=True)
class BandLaw:
    """A law fitted with the density f / (F(high) - F(low)). `loglik` is on the scale of costs."""

    family: str
    law: Severity
    parameters: int
    loglik: float

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.loglik


def band_laws(costs: Floats, low: float, high: float) -> list[BandLaw]:
    """Gamma, lognormal and (above 0) Pareto laws truncated at both ends, the least AIC first."""
    from scipy.optimize import minimize

    groups = np.array_split(np.sort(costs), min(len(costs), _FITTED_AMOUNTS))
    amounts = np.array([group.mean() for group in groups])
    weights = np.array([len(group) for group in groups]) / len(costs)
    mean, logs = float(costs.mean()), np.log(costs)
    spread = max(float(logs.std()), 0.05)
    families: dict[str, tuple[Callable[..., Severity], list[tuple[float, float]]]] = {
        "gamma": (
            lambda a, b: severity.Gamma(
                math.exp(a) / spread**2, mean * math.exp(b - a) * spread**2, low
            ),
            [(-6, 4), (-8, 6)],
        ),
        "lognormal": (
            lambda a, b: severity.Lognormal(
                logs.mean() + a * spread * math.exp(2 * b), spread * math.exp(b), low
            ),
            [(-4, 2), (-2, 2)],
        ),
        "pareto": (lambda a: severity.Pareto(math.exp(a), low), [(-5, 6)]),
    }
    if not low:
        del families["pareto"]
    elif len(costs) < FEWEST_FOR_A_LAW:
        families = {"pareto": families["pareto"]}

    def loss(guess: Floats, build: Callable[..., Severity]) -> float:
        try:
            law = build(*guess.tolist())
        except PricingError:
            return 1e9
        inside = float(law.cdf(high))
        return math.log(inside) - weights @ law.log_density(amounts) if inside > 1e-9 else 1e9

    found = []
    for family, (build, bounds) in families.items():
        start = np.zeros(len(bounds))
        simplex = np.vstack([start, -0.3 * np.eye(len(bounds))])
        options = {"xatol": 1e-4, "fatol": 1e-9, "initial_simplex": simplex}
        best = minimize(loss, start, (build,), "Nelder-Mead", bounds=bounds, options=options)
        law = build(*best.x.tolist())
        loglik = float(np.sum(law.log_density(costs))) - len(costs) * math.log(law.cdf(high))
        found.append(BandLaw(family, law, len(bounds), loglik))
    return sorted(found, key=lambda each: each.aic)


def layer_cost(
    laws: Sequence[Severity],
    shares: ArrayLike,
    limit: float,
    attachment: float,
    factor: float = 1.0,
    policy_limit: float = math.inf,
) -> float:
    """The mean cost per claim of `limit` xs `attachment`, after claims are multiplied by `factor`.

    Each law starts at its threshold and is cut off at the next one's. The `policy_limit` is
    multiplied like the claims.
    """
    starts = [float(law.threshold) for law in laws]
    if starts != sorted(set(starts)):
        raise PricingError("The bands' models must have rising thresholds; list them in order")
    if not 1e-6 < factor < 1e6:
        raise PricingError(f"The factor is {shown(factor)}; enter an inflation factor such as 1.08")
    bottom, top = attachment / factor, min((attachment + limit) / factor, policy_limit)
    total = 0.0
    ends = [*starts[1:], math.inf]
    for law, share, low, high in zip(laws, checked_shares(shares), starts, ends, strict=True):
        cost = max(0.0, min(top, low) - bottom)
        start, end = max(bottom, low), min(top, high)
        if end > start and share:
            inside = float(law.cdf(high))
            if inside < 1e-9:
                raise PricingError(
                    f"The model that starts at {shown(low)} has almost no claims under "
                    f"{shown(high)}; check its unit"
                )
            outside = float(law.survival(high)) * (end - start) if high < math.inf else 0.0
            cost += max(0.0, float(law.layer_cost(end - start, start)) - outside) / inside
        total += share * cost
    return float(factor * total)
