"""Predicting an area's effect from its features, always by trees that never saw that area.

A library forest's out-of-bag predictions will not do: with weights its bootstrap draws a heavy area
into every tree. So scikit-learn's trees are grown in pairs on two random halves of the areas, and
each predicts the other half: two-fold cross-fitting by area, repeated.
"""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError, require_extra

LEAST_AREAS = 10
_LEAVES = (5, 15, 45, 135, 400)
_AREAS_PER_TREE = 3000
_TUNING_PAIRS = 6
_IMPORTANCE_PAIRS = 8
_BOOSTING_FOLDS = 3
_BOOSTING_RATES = (0.05, 0.2)
_BOOSTING_TREES = 150


@dataclass(frozen=True)
class Forest:
    """`errors[i]` is the weighted mean squared error on unseen areas with 2 * (i + 1) trees.

    `importance` is the rise in that error when a feature is shuffled.
    """

    predicted: Floats
    leaf: int
    split_features: int
    errors: Floats
    importance: Floats


@dataclass(frozen=True)
class _Areas:
    features: NDArray[np.float32]
    values: Floats
    weights: Floats

    def pair(self, leaf: int, split_features: int, seed: int) -> list[tuple[Any, NDArray[Any]]]:
        """Two trees, each with the areas that it has not seen."""
        from sklearn import config_context
        from sklearn.tree import DecisionTreeRegressor

        rng = np.random.default_rng(seed)
        order = rng.permutation(len(self.values))
        order = order[np.argsort(self.weights[order] == 0, kind="stable")]
        pair = []
        for seen, unseen in ((order[::2], order[1::2]), (order[1::2], order[::2])):
            seen, weights = self._sample(seen[self.weights[seen] > 0], rng)
            tree = DecisionTreeRegressor(
                min_samples_leaf=leaf,
                # Without a least weight, a leaf of thinly insured areas fits one stray claim.
                min_weight_fraction_leaf=min(0.5, leaf / len(seen) / 2),
                max_features=split_features,
                random_state=seed,
            )
            with config_context(skip_parameter_validation=True, assume_finite=True):
                tree.fit(self.features[seen], self.values[seen], weights, False)
            pair.append((tree.tree_, unseen))
        return pair

    def _sample(self, seen: NDArray[Any], rng: np.random.Generator) -> tuple[NDArray[Any], Floats]:
        """Of very many areas, all the heavy ones and a reweighted few of the light ones.

        This is priority sampling (Duffield, Lund and Thorup), under which sums stay unbiased.
        """
        weights = self.weights[seen]
        if len(seen) <= _AREAS_PER_TREE:
            return seen, weights
        priority = weights / (1 - rng.random(len(seen)))
        bar = np.partition(priority, -_AREAS_PER_TREE)[-_AREAS_PER_TREE]
        return seen[priority > bar], np.maximum(weights[priority > bar], bar)

    def pairs(self, leaf: int, split_features: int, count: int, seed: int) -> Iterator[Any]:
        seeds = np.random.default_rng(seed).integers(2**31, size=count).tolist()
        threads = min(8, os.cpu_count() or 1) if len(self.values) > 5000 else 1
        with ThreadPoolExecutor(threads) as pool:
            each = map if threads == 1 else pool.map
            yield from each(lambda one: self.pair(leaf, split_features, one), seeds)

    def predict(self, pair: Any, features: NDArray[np.float32] | None = None) -> Floats:
        features = self.features if features is None else features
        predicted = np.empty(len(self.values))
        for tree, unseen in pair:
            predicted[unseen] = tree.predict(features[unseen]).ravel()
        return predicted

    def exposed(self) -> "_Areas":
        """The areas that errors are measured on, which are quicker to predict than all."""
        kept = self.weights > 0
        return _Areas(self.features[kept], self.values[kept], self.weights[kept])

    def error(self, predicted: Floats, again: Floats | None = None) -> float:
        other = predicted if again is None else again
        products = (self.values - predicted) * (self.values - other)
        return float(np.average(products, weights=self.weights))


def _areas(features: Floats, values: Floats, weights: Floats) -> _Areas:
    require_extra("tariff", "sklearn")
    weights = np.where(np.isnan(values), 0.0, weights)
    if np.count_nonzero(weights) < LEAST_AREAS:
        raise PricingError(
            f"Only {np.count_nonzero(weights)} areas have experience to learn from, and features "
            f"need at least {LEAST_AREAS}; smooth by credibility instead"
        )
    # Trees see only the order of a feature; ranks fit 32 bits and give a gap a place of its own.
    ranks = [np.unique(column, return_inverse=True)[1] for column in features.T]
    ordered = np.ascontiguousarray(np.transpose(ranks), dtype=np.float32)
    return _Areas(ordered, np.where(weights > 0, values, 0.0), weights / weights.max())


def _tune(
    areas: _Areas, leaf: int | None, split_features: int | None, seed: int
) -> tuple[int, int]:
    width, height = areas.features.shape[1], np.count_nonzero(areas.weights)
    third = max(1, width // 3)
    leaves = [each for each in _LEAVES if each <= max(5, height / 8)]

    def error(setting: tuple[int, int]) -> float:
        # The product of two independent small forests' errors is, on average, a large forest's.
        each = [areas.predict(pair) for pair in areas.pairs(*setting, _TUNING_PAIRS, seed)]
        return areas.error(np.mean(each[::2], axis=0), np.mean(each[1::2], axis=0))

    if leaf is None:
        leaf = min(product(leaves, [split_features or third]), key=error)[0]
    if split_features is None:
        tried = sorted({max(1, width // 6), third, max(1, 2 * width // 3)})
        split_features = min(product([leaf], tried), key=error)[1]
    return leaf, min(split_features, width)


def grow_forest(
    features: Floats,
    values: Floats,
    weights: Floats,
    *,
    trees: int = 500,
    leaf: int | None = None,
    split_features: int | None = None,
    explain: bool = True,
    seed: int = DEFAULT_SEED,
) -> Forest:
    """Predict every area, even of weight 0. Settings left out are tuned on unseen areas."""
    areas = _areas(features, values, weights)
    leaf, split_features = _tune(areas.exposed(), leaf, split_features, seed)
    rng = np.random.default_rng(seed)
    total, errors, rises = np.zeros(len(values)), [], []
    for count, pair in enumerate(areas.pairs(leaf, split_features, -(-trees // 2), seed + 1), 1):
        predicted = areas.predict(pair)
        total += predicted
        errors.append(areas.error(total / count))
        if explain and count <= _IMPORTANCE_PAIRS:
            shuffled = [_shuffled(areas.features, j, rng) for j in range(features.shape[1])]
            worse = np.array([areas.error(areas.predict(pair, each)) for each in shuffled])
            rises.append(worse - areas.error(predicted))
    importance = np.mean(rises, axis=0) if rises else np.empty(0)
    return Forest(total / len(errors), leaf, split_features, np.array(errors), importance)


def _shuffled(features: NDArray[Any], column: int, rng: np.random.Generator) -> NDArray[Any]:
    copy = features.copy()
    copy[:, column] = rng.permutation(copy[:, column])
    return copy


def boost(
    features: Floats, values: Floats, weights: Floats, seed: int = DEFAULT_SEED
) -> tuple[Floats, dict[str, float]]:
    """Gradient boosting of each column of `values`, cross-fitted by area, and its settings.

    Trees and shrinkage are tuned on the last column. The loss is squared: absolute loss would fit
    the median area, which has no claim.
    """
    require_extra("tariff", "xgboost")
    import xgboost

    columns = [_areas(features, *each) for each in zip(values.T, weights.T, strict=True)]
    fold = np.random.default_rng(seed).permutation(len(values)) % _BOOSTING_FOLDS

    def staged(areas: _Areas, rate: float, stages: list[int]) -> Floats:
        predicted = np.empty((len(stages), len(fold)))
        size = areas.weights / areas.weights[areas.weights > 0].mean()
        unit = float(np.sqrt(areas.error(np.zeros(len(fold))))) or 1.0
        settings = {"eta": rate, "max_depth": 3, "min_child_weight": 10, "max_bin": 64}
        for each in range(_BOOSTING_FOLDS):
            out = fold == each
            seen = xgboost.DMatrix(areas.features[~out], areas.values[~out] / unit)
            seen.set_weight(size[~out])
            model = xgboost.train({**settings, "base_score": 0, "nthread": 1}, seen, stages[-1])
            unseen = xgboost.DMatrix(areas.features[out])
            for row, stage in enumerate(stages):
                predicted[row, out] = unit * model.predict(unseen, iteration_range=(0, stage))
        return predicted

    stages = [5, 10, 20, 40, 80, _BOOSTING_TREES]
    _, rate, trees = min(
        (columns[-1].error(predicted), rate, stage)
        for rate in _BOOSTING_RATES
        for stage, predicted in zip(stages, staged(columns[-1], rate, stages), strict=True)
    )
    predicted = np.column_stack([staged(areas, rate, [trees])[0] for areas in columns])
    return predicted, {"trees": trees, "shrinkage": rate}
