"""The posterior of a GPD on a grid of cells, for several samples at once.

Above a threshold u the parameters are xi and alpha = u / sigma, the Pareto alpha just above u.
Both are free of the currency unit and have gamma priors. Nothing is random, so every result moves
smoothly with the amounts.
"""

import math
from dataclasses import dataclass

import numpy as np

from xlpricing.arrays import Floats, Values

_THETA_STEPS = np.arange(32) - 15.5
_ALPHA_STEPS = np.linspace(-5, 5, 15)


@dataclass(frozen=True)
class Excesses:
    """Points amount / u - 1, each counted `passed` times as reached and `ended` times as a claim.

    A censored claim is reached and does not end; a truncation point has a negative `passed`.
    """

    points: Floats
    passed: Floats
    ended: Floats

    @property
    def events(self) -> float:
        return float(self.ended.sum())

    @property
    def exposure(self) -> float:
        """Over `events`, it is Hill's estimate."""
        return float(self.passed @ np.log1p(self.points))


@dataclass(frozen=True)
class Belief:
    """A gamma prior, with one mean a sample."""

    mean: Floats
    shape: float

    @property
    def rate(self) -> Floats:
        return self.shape / self.mean[:, None]


@dataclass(frozen=True)
class Prior:
    """With the probability `plain` the law is a Pareto with `plain_xi`, and otherwise a GPD."""

    xi: Belief
    alpha: Belief
    plain_xi: Belief
    plain: float


@dataclass(frozen=True)
class Cells:
    """One row a sample: its log marginal likelihood, and cells whose `mass` sums to 1."""

    evidence: Floats
    mass: Floats
    xi: Floats
    alpha: Floats


def _slices(
    samples: list[Excesses], theta: Floats, xi: Belief, alpha_shape: float, alpha_rate: Values
) -> tuple[Floats, Floats]:
    """The log of likelihood x prior, and alpha, by sample, theta and step in ln alpha.

    Only theta = xi x alpha needs sums over the excesses. Given theta, ln alpha has the density
    alpha^power x exp(-rate x alpha - pull / alpha), around whose mode the steps are laid.
    """
    passed, ended = np.empty_like(theta), np.empty_like(theta)
    for row, sample in enumerate(samples):
        logs = np.log1p(theta[row, :, None] * sample.points)
        passed[row], ended[row] = logs @ sample.passed, logs @ sample.ended
    power = np.array([[sample.events] for sample in samples]) + alpha_shape - xi.shape
    rate = np.maximum(passed, 0) / theta + alpha_rate
    pull = xi.rate * theta
    curvature = np.sqrt(power**2 + 4 * rate * pull)
    wide = curvature + np.abs(power)
    mode = np.where(power > 0, wide / (2 * rate), 2 * pull / wide)
    spread = 1 / np.sqrt(np.maximum(curvature, 0.25))
    log_alpha = np.log(mode)[..., None] + _ALPHA_STEPS * spread[..., None]
    alpha = np.exp(log_alpha)
    step = (_ALPHA_STEPS[1] - _ALPHA_STEPS[0]) * spread
    rest = xi.shape * np.log(pull) - math.lgamma(xi.shape) - ended + np.log(step)
    shaped = power[..., None] * log_alpha - rate[..., None] * alpha - pull[..., None] / alpha
    return shaped + rest[..., None], alpha


def _normalised(log_mass: Floats) -> tuple[Floats, Floats]:
    """The logarithm of each sample's total mass, and its cells' shares."""
    peak = log_mass.max(axis=(1, 2), keepdims=True)
    mass = np.exp(log_mass - peak)
    total = mass.sum(axis=(1, 2), keepdims=True)
    return (peak + np.log(total)).ravel(), mass / total


def _generalised(samples: list[Excesses], prior: Prior) -> tuple[Floats, Floats, Floats]:
    """The GPD's slices and theta, on a grid in ln theta that closes in on the mass in passes."""
    typical = [
        math.expm1(each.ended @ np.log1p(each.points) / each.events) + 1 / each.events
        for each in samples
    ]
    centre = np.log(prior.xi.mean / typical)[:, None]
    step = np.full_like(centre, 0.75)
    shape, rate = prior.alpha.shape, prior.alpha.rate
    scaling = shape * np.log(rate) - math.lgamma(shape)
    for _ in range(3):
        log_theta = centre + step * _THETA_STEPS
        theta = np.exp(log_theta)
        log_mass, alpha = _slices(samples, theta, prior.xi, shape, rate)
        log_mass += (scaling + np.log(step))[..., None]
        along = _normalised(log_mass)[1].sum(axis=2)
        centre = (along * log_theta).sum(axis=1, keepdims=True)
        variance = (along * (log_theta - centre) ** 2).sum(axis=1, keepdims=True)
        step = 6 * np.sqrt(variance + step**2 / 4) / _THETA_STEPS[-1]
    return log_mass, alpha, theta


def solve(samples: list[Excesses], prior: Prior) -> Cells:
    rows = len(samples)
    log_mass, alpha, theta = _generalised(samples, prior)
    # A Pareto law is theta = 1, with the prior of xi alone. The trace of a rate keeps alpha finite
    # where all excesses are 0.
    one = np.ones((rows, 1))
    plain, plain_alpha = _slices(samples, one, prior.plain_xi, 0.0, 1e-3)
    both = np.hstack([log_mass + math.log1p(-prior.plain), plain + math.log(prior.plain)])
    evidence, mass = _normalised(both)
    alpha = np.hstack([alpha, plain_alpha])
    xi = np.hstack([theta, one])[..., None] / alpha
    return Cells(evidence, *(table.reshape(rows, -1) for table in (mass, xi, alpha)))
