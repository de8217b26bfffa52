"""From experience by area to zones: smooth, choose on held-out claims, class and cross-fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError
from xlpricing.zoning import smoothing
from xlpricing.zoning.classes import zone_classes
from xlpricing.zoning.experience import AreaSums, quotient, sums_by
from xlpricing.zoning.forest import LEAST_AREAS, Forest, boost, grow_forest
from xlpricing.zoning.geography import Indices, Neighbours
from xlpricing.zoning.smoothing import Smoothed
from xlpricing.zoning.variogram import Variogram, by_rank, fit_variogram

METHODS = ("credibility", "distance", "forest", "forest_distance", "forest_credibility", "boosting")
_NEIGHBOUR_COUNTS = (6, 20, 60)
_TELLING = 2.33  # one-sided 1%, since the best of several smoothers is tested


@dataclass(frozen=True)
class Plan:
    """How to zone. A setting left at None is tuned on held-out data."""

    method: str = "auto"
    classes: int = 10
    classing: str = "kmeans"
    least_share: float = 0.02
    weigh_classes: bool = True
    trees: int | None = None
    least_leaf: int | None = None
    split_features: int | None = None
    neighbours: int | None = None
    power: float | None = None
    own_weight: float | None = None
    nugget: bool = True
    try_boosting: bool = True
    seed: int = DEFAULT_SEED


@dataclass(frozen=True)
class Trial:
    """A tuned smoother, with the `AreaSums.gain` and `signal` of its held-out predictions."""

    method: str
    settings: Mapping[str, float]
    gain: float
    signal: float

    @property
    def beats_chance(self) -> bool:
        return self.gain > 0 and self.signal > _TELLING


@dataclass(frozen=True)
class Zoning:
    """`zone` is each area's class, from 1, learnt from all folds.

    `held_out_zone[:, f]` is learnt without fold f. Relativities must be fitted on those: on `zone`
    they would count the luck that put an area in its class as risk.
    """

    experience: AreaSums
    method: str
    trials: tuple[Trial, ...]
    values: Floats
    zone: Indices
    held_out_zone: Indices
    forest: Forest | None
    variogram: Variogram | None

    @property
    def smoothed(self) -> Floats:
        return self.values[:, -1]

    @property
    def classes(self) -> int:
        return int(self.zone.max())

    @property
    def found(self) -> bool:
        """Whether the smoother predicts held-out claims better than no geography, beyond chance."""
        return any(each.method == self.method and each.beats_chance for each in self.trials)

    def held_out(self, sums: Floats) -> Floats:
        """Sums by area and fold, added up by the zone that was learnt without the fold."""
        return sums_by(self.held_out_zone.ravel() - 1, sums.ravel(), self.classes)

    @property
    def relativities(self) -> Floats:
        """Actual over expected by zone, on claims that the zones were not built from."""
        actual, expected = self.experience.actual, self.experience.expected
        return quotient(self.held_out(actual), self.held_out(expected), 1.0)

    def reclassed(self, plan: Plan) -> "Zoning":
        zone, held_out = _cross_fitted_classes(self.experience, self.values, plan)
        return replace(self, zone=zone, held_out_zone=held_out)


def zone_areas(
    experience: AreaSums,
    plan: Plan | None = None,
    *,
    features: Floats | None = None,
    neighbours: Neighbours | None = None,
    reliable: NDArray[np.bool_] | None = None,
) -> Zoning:
    """Zone every area, exposed or not. Only `reliable` areas teach; all are predicted and judged.

    Under "auto" the smoother with the best held-out gain is kept, and if that gain could be chance
    there is a single zone. An area whose features are all NaN is predicted as average.
    """
    plan = plan or Plan()
    if np.count_nonzero(experience.actual.sum(axis=0)) < 2:
        raise PricingError(
            "Zones are judged on claims that they were not built from, which needs claims in at "
            "least two folds; give more data"
        )
    taught = experience
    if reliable is not None:
        kept = reliable[:, None]
        taught = replace(taught, residual=taught.residual * kept, weight=taught.weight * kept)
    if not taught.weight.any():
        raise PricingError("No area is left to learn from; loosen the filter on areas")
    methods = _methods(plan, taught, features, neighbours)
    smoothed, forest, variogram = _smooth(taught, plan, methods, features, neighbours)
    trials = []
    for method in methods:
        own = smoothed[method]
        scores = experience.gain(own.values), experience.signal(own.values)
        trials.append(Trial(method, own.settings, *scores))
    best = max(trials, key=lambda each: each.gain)
    method, values = best.method, smoothed[best.method].values
    if plan.method == "auto" and not best.beats_chance:
        method, values = "none", np.zeros_like(values)
    zone, held_out = _cross_fitted_classes(experience, values, plan)
    return Zoning(experience, method, tuple(trials), values, zone, held_out, forest, variogram)


def _methods(
    plan: Plan, experience: AreaSums, features: Floats | None, neighbours: Neighbours | None
) -> list[str]:
    lacking = {}
    if neighbours is None or not np.isfinite(neighbours.distance).any():
        lacking["distance"] = "the areas' coordinates"
    if features is None or (
        np.count_nonzero(experience.training()[1][~np.isnan(features).all(axis=1)], axis=0).min()
        < LEAST_AREAS
    ):
        lacking["forest"] = lacking["boosting"] = f"features of {LEAST_AREAS} exposed areas or more"
    if plan.method == "auto":
        wanted = METHODS if plan.try_boosting else METHODS[:-1]
        return [each for each in wanted if not lacking.keys() & each.split("_")]
    if plan.method not in METHODS:
        raise PricingError(
            f"The smoothing {plan.method!r} is unknown; choose auto, {', '.join(METHODS)}"
        )
    for part in plan.method.split("_"):
        if part in lacking:
            raise PricingError(
                f"Smoothing by {plan.method} needs {lacking[part]}; give them, or choose auto"
            )
    return [plan.method]


def _smooth(
    experience: AreaSums, plan: Plan, methods: list[str], features: Any, neighbours: Any
) -> tuple[dict[str, Smoothed], Forest | None, Variogram | None]:
    smoothed: dict[str, Smoothed] = {}
    forest = variogram = None
    values, weights = experience.training()
    if features is not None:
        described = ~np.isnan(features).all(axis=1, keepdims=True)
        weights = weights * described
    if any(each.startswith("forest") for each in methods):
        forest, predicted = _forests(features, values, weights, plan)
        settings = {"leaf": forest.leaf, "split_features": forest.split_features}
        smoothed["forest"] = Smoothed(predicted * described, settings)
    if "boosting" in methods:
        predicted, tuned = boost(features, values, weights, plan.seed)
        smoothed["boosting"] = Smoothed(predicted * described, tuned)
    counts: list[int] = []
    if neighbours is not None:
        surface = experience.effect if forest is None else forest.predicted
        variogram = fit_variogram(by_rank(surface, neighbours), nugget=plan.nugget)
        tried = (*_NEIGHBOUR_COUNTS, math.ceil(variogram.practical_range))
        wanted = [plan.neighbours] if plan.neighbours else tried
        counts = sorted({min(each, neighbours.count) for each in wanted})
    powers = smoothing.POWERS if plan.power is None else (plan.power,)
    near: dict[str, Any] = {"neighbours": neighbours, "counts": counts}
    tuners = {
        "distance": partial(
            smoothing.tune_distance, **near, powers=powers, own_weight=plan.own_weight
        ),
        "credibility": partial(smoothing.tune_credibility, **near),
    }
    for method in methods:
        if method in smoothed:
            continue
        first = smoothed["forest"] if method.startswith("forest") else None
        tune = tuners[method.split("_")[-1]]
        local = smoothing.nested(experience, first.values if first else None, tune)
        earlier = first.settings if first else {}
        smoothed[method] = Smoothed(local.values, {**earlier, **local.settings})
    return smoothed, forest, variogram


def _forests(
    features: Floats, values: Floats, weights: Floats, plan: Plan
) -> tuple[Forest, Floats]:
    """A forest on all claims, and a smaller one without each fold."""
    # With very many areas, a tree's leaves are larger and fewer trees are as steady.
    trees = plan.trees or int(np.clip(2e6 / np.count_nonzero(weights[:, -1]), 100, 500))
    whole = grow_forest(
        features,
        values[:, -1],
        weights[:, -1],
        trees=trees,
        leaf=plan.least_leaf,
        split_features=plan.split_features,
        seed=plan.seed,
    )
    without = [
        grow_forest(
            features,
            values[:, fold],
            weights[:, fold],
            trees=max(trees // 4, min(trees, 40)),
            leaf=whole.leaf,
            split_features=whole.split_features,
            explain=False,
            seed=plan.seed + fold + 1,
        ).predicted
        for fold in range(values.shape[1] - 1)
    ]
    return whole, np.column_stack([*without, whole.predicted])


def _cross_fitted_classes(
    experience: AreaSums, values: Floats, plan: Plan
) -> tuple[Indices, Indices]:
    """The classes, and for each fold classes of the same sizes cut from that fold's column."""
    exposure = experience.exposure.sum(axis=1)
    zone = zone_classes(
        values[:, -1],
        plan.classes,
        plan.classing,
        weights=exposure if plan.weigh_classes else None,
        exposure=exposure,
        least_share=plan.least_share,
    )
    edges = np.cumsum(np.bincount(zone - 1, exposure))[:-1]
    held_out = np.empty(experience.actual.shape, dtype=int)
    for fold in range(experience.folds):
        step = np.unique(values[:, fold], return_inverse=True)[1]
        size = np.bincount(step, exposure)
        held_out[:, fold] = np.searchsorted(edges, np.cumsum(size) - size / 2)[step] + 1
    # A class without a held-out claim would be priced at nothing: it joins the next one up.
    claimed = np.bincount(held_out.ravel() - 1, experience.actual.ravel(), len(edges) + 1) > 0
    number = np.minimum(np.cumsum(claimed) - claimed + 1, claimed.sum())
    return number[zone - 1], number[held_out - 1]
