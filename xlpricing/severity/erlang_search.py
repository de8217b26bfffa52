"""Fitting an Erlang mixture truncated on both sides, with its shapes and their number by BIC.

The model is that of Verbelen et al. (2015) and Reynkens et al. (2017). The search is wider than
theirs, and cheap because it runs on pooled claims: on a grid of scales, components are added and
exchanged greedily with EM for the weights; the best candidates then have their shapes moved by
one while Newton's method finishes the scale and weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln

from xlpricing.arrays import Bools, Floats, Indices, Values
from xlpricing.errors import PricingError
from xlpricing.severity.samples import Samples, row_blocks
from xlpricing.severity.solvers import maximise

MOST_SEARCHED = 8  # components
_LARGEST_SHAPE = 150  # a narrower component would fit a few tied claims, not a law
_SHAPES = np.unique(np.geomspace(1, _LARGEST_SHAPE, 60).round())
_SCALES = 20
_POOLED = 80
_MOST_REMEMBERED = 50_000  # claims
_LEAST_MASS = 1e-100  # of a component between the truncation points


def _log_mass(shapes: Values, scale: Values, samples: Samples) -> Floats:
    low, high = samples.threshold / scale, samples.ceiling / scale
    from_below = gammainc(shapes, high) - gammainc(shapes, low)
    mass = np.where(low < shapes, from_below, gammaincc(shapes, low) - gammaincc(shapes, high))
    return np.log(np.where(mass > _LEAST_MASS, mass, np.nan))


def _densities(shapes: Floats, scale: Floats, samples: Samples) -> Floats:
    """(mixtures, components, claims): the truncated components' densities of ln X."""
    scaled = samples.amounts / scale[:, None]
    constant = gammaln(shapes) + _log_mass(shapes, scale[:, None], samples)
    return np.exp(
        shapes[..., None] * np.log(scaled)[:, None] - scaled[:, None] - constant[..., None]
    )


def _mean_log(mixed: Floats, samples: Samples) -> Floats:
    return samples.mean(np.log(np.maximum(mixed, 1e-300)))[:, 0]


@dataclass(frozen=True)
class Mixtures:
    """One mixture a row, each of the same number of components."""

    shapes: Floats
    shares: Floats  # each component's share of the claims, that is its weight after truncation
    scale: Floats

    @classmethod
    def from_whole(
        cls, shapes: Sequence[float], weights: Sequence[float], scale: float, samples: Samples
    ) -> Self:
        """One copy for each sample of a mixture whose weights are those before truncation."""
        shares = np.array(weights) * np.exp(_log_mass(np.array(shapes), scale, samples))
        if not np.isfinite(shares).all():
            raise PricingError("A part of the Erlang mixture lies far from the claims; fit it anew")
        rows = (samples.size, 1)
        return cls(
            np.tile(shapes, rows), np.tile(shares / shares.sum(), rows), np.full(rows[0], scale)
        )

    def whole_weights(self, samples: Samples) -> Floats:
        weights = self.shares / np.exp(_log_mass(self.shapes, self.scale[:, None], samples))
        return weights / weights.sum(axis=1, keepdims=True)

    def rows(self, rows: Indices) -> Self:
        return type(self)(self.shapes[rows], self.shares[rows], self.scale[rows])

    def neighbours(self) -> Self:
        """Of the first mixture: each shape moved by one, and all of them together."""
        size = self.shapes.shape[1]
        stretch = np.round(self.shapes[0] / self.shapes[0].max() + 1e-9)
        moves = np.vstack([np.eye(size), np.ones(size), stretch])
        shapes = np.unique(np.vstack([self.shapes[0] + moves, self.shapes[0] - moves]), axis=0)
        shapes = shapes[(shapes[:, 0] >= 1) & (shapes[:, -1] <= _LARGEST_SHAPE)]
        shapes = shapes[(np.diff(shapes, axis=1) > 0).all(axis=1)]
        return replace(self.rows(np.zeros(len(shapes), dtype=np.intp)), shapes=shapes)


def polished(start: Mixtures, samples: Samples) -> tuple[Mixtures, Floats, Bools]:
    """The best scale and weights for the given shapes, on one sample or on one each."""
    steep = np.sqrt((start.shares * start.shapes).sum(axis=1))

    def at(points: Floats, rows: Indices) -> Mixtures:
        odds = np.exp(np.hstack([np.zeros((len(rows), 1)), points[:, 1:]]))
        scale = start.scale[rows] * np.exp(points[:, 0] / steep[rows])
        return Mixtures(start.shapes[rows], odds / odds.sum(axis=1, keepdims=True), scale)

    def objective(points: Floats, rows: Indices) -> Floats:
        heights = []
        for block in row_blocks(len(rows), samples.width * points.shape[1]):
            each = at(points[block], rows[block])
            claims = samples if samples.size == 1 else samples.rows(rows[block])
            mixed = (each.shares[:, None] @ _densities(each.shapes, each.scale, claims))[:, 0]
            heights.append(_mean_log(mixed, claims))
        return np.concatenate(heights)

    points = np.log(start.shares.clip(1e-6) / start.shares[:, :1].clip(1e-6))
    bound = np.full(points.shape[1], 14.0)
    points, heights, inside = maximise(objective, points, -bound, bound, iterations=20)
    return at(points, np.arange(len(points))), heights, inside


class _Grid:
    """A growing mixture at each of a range of fixed scales."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.mass = samples.weights[0] / samples.weights.sum()
        top = samples.amounts.max()
        self.scale = np.geomspace(top / _LARGEST_SHAPE, top, _SCALES)
        self.densities = np.nan_to_num(_densities(_SHAPES[None], self.scale, samples))
        self.chosen = (np.log(self.densities.clip(1e-300)) @ self.mass).argmax(axis=1)[:, None]
        self.shares = np.ones((_SCALES, 1))

    def _components(self, chosen: Indices) -> Floats:
        return self.densities[np.arange(_SCALES)[:, None], chosen]

    def _mixed(self, chosen: Indices, shares: Floats) -> Floats:
        return (shares[:, None] @ self._components(chosen)).clip(1e-300)

    def heights(self, chosen: Indices, shares: Floats) -> Floats:
        return np.log(self._mixed(chosen, shares)[:, 0]) @ self.mass

    def _with_one_more(self, chosen: Indices, shares: Floats) -> tuple[Indices, Floats]:
        """Add at each scale the shape that gains most, then rebalance the weights by EM."""
        ratio = np.minimum(self.densities / self._mixed(chosen, shares), 1e30)
        share = np.full((*ratio.shape[:2], 1), 0.1)
        for _ in range(4):
            share = ((share * ratio / (1 + share * (ratio - 1))) @ self.mass)[..., None]
            share = share.clip(1e-6, 1 - 1e-6)
        gain = np.log1p(share * (ratio - 1)) @ self.mass
        np.put_along_axis(gain, chosen, -np.inf, axis=1)
        best = gain.argmax(axis=1)[:, None]
        new = np.take_along_axis(share[..., 0], best, axis=1)
        chosen, shares = np.hstack([chosen, best]), np.hstack([shares * (1 - new), new])
        components = self._components(chosen)
        for _ in range(20):
            mixed = (shares[:, None] @ components).clip(1e-300)
            shares = (shares * ((components / mixed) @ self.mass)).clip(1e-12)
        return chosen, shares

    def grow(self) -> None:
        self.chosen, self.shares = self._with_one_more(self.chosen, self.shares)
        for _ in range(self.chosen.shape[1]):  # exchange each component in turn, oldest first
            rest = self.shares[:, 1:] / self.shares[:, 1:].sum(axis=1, keepdims=True)
            other = self._with_one_more(self.chosen[:, 1:], rest)
            kept = np.roll(self.chosen, -1, axis=1), np.roll(self.shares, -1, axis=1)
            better = (self.heights(*other) > self.heights(*kept))[:, None]
            self.chosen = np.where(better, other[0], kept[0])
            self.shares = np.where(better, other[1], kept[1])

    def best(self, count: int) -> Mixtures:
        order = self.chosen.argsort(axis=1)
        shapes = _SHAPES[np.take_along_axis(self.chosen, order, axis=1)]
        mixtures = Mixtures(shapes, np.take_along_axis(self.shares, order, axis=1), self.scale)
        return mixtures.rows(np.argsort(-self.heights(self.chosen, self.shares))[:count])


def _climbed(candidates: Mixtures, samples: Samples) -> tuple[Mixtures, float]:
    """Follow the best candidate through neighbouring shapes while the likelihood rises."""
    best, height = candidates, -np.inf
    for _ in range(12):
        candidates, heights, _ = polished(candidates, samples)
        if not heights.max() > height + 1e-9:
            break
        best, height = candidates.rows(heights.argmax(axis=0, keepdims=True)), heights.max()
        candidates = best.neighbours()
    return best, height


def best_mixture(samples: Samples) -> Mixtures:
    """The mixture of lowest BIC found, counting a shape and a weight for each component."""
    if samples.width > _MOST_REMEMBERED:
        return _searched(samples)
    return remembered_search(samples.amounts.tobytes(), samples.threshold, samples.ceiling)


@lru_cache(maxsize=4)
def remembered_search(amounts: bytes, threshold: float, ceiling: float) -> Mixtures:
    """A workbook asks for the same body in its comparison and for each splice that it prices."""
    return _searched(Samples.of(np.frombuffer(amounts), threshold).up_to(ceiling))


def _searched(samples: Samples) -> Mixtures:
    pooled, count = samples.thinned(_POOLED), samples.weights.sum()
    fine = samples.thinned(50 * _POOLED)
    grid, best, least_bic, misses = _Grid(pooled), None, np.inf, 0
    for size in range(1, MOST_SEARCHED + 1):
        if size > 1:
            grid.grow()
        mixture = _climbed(grid.best(8), pooled)[0].rows(np.zeros(1, dtype=np.intp))
        mixture, height, _ = polished(mixture, fine)
        bic = 2 * size * np.log(count) - 2 * count * height[0]
        best, least_bic, misses = (
            (mixture, bic, 0) if bic < least_bic else (best, least_bic, misses + 1)
        )
        if misses == 2 or count < 5 * (size + 1):
            break
    if best is None:
        raise PricingError(
            "No Erlang mixture fits the claims under the tail threshold; choose a family"
        )
    return polished(best, samples)[0]
