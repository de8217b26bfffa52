"""Smoothing between neighbours, by distance or by credibility, and its tuning on held-out claims.

Values and weights have one row an area. They may have several columns, each smoothed on its own.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.zoning.experience import AreaSums, quotient
from xlpricing.zoning.geography import Neighbours

POWERS = (0.0, 1.0, 2.0)
OWN_WEIGHTS = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0)
# Credibility constants that are tried, as multiples of the mean weight of an area.
_MULTIPLES = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, math.inf)
_NEIGHBOURHOOD_MULTIPLES = (0.3, 1.5, 7.0, 35.0)


@dataclass(frozen=True)
class Smoothed:
    """Smoothed effects, laid out as `AreaSums.training`, with the settings that gave them."""

    values: Floats
    settings: Mapping[str, float]


def _around(
    values: Floats, weights: Floats, neighbours: Neighbours, count: int, power: float, alone: Floats
) -> Floats:
    kernel = neighbours.inverse_distance(count, power)
    return quotient(kernel @ (weights * values), kernel @ weights, alone)


def smooth_by_distance(
    values: Floats,
    neighbours: Neighbours,
    own_weight: float,
    power: float,
    weights: Floats | None = None,
) -> Floats:
    """own_weight * value + (1 - own_weight) * the neighbours' mean, weighted by weight / d^power.

    An area without a value (NaN) or weight takes its neighbours' mean. One without neighbours
    keeps its value.
    """
    weights = np.where(np.isnan(values), 0.0, 1.0 if weights is None else weights)
    known = np.where(weights > 0, values, 0.0)
    around = _around(known, weights, neighbours, neighbours.count, power, values)
    own = own_weight * (weights > 0)
    return own * known + (1 - own) * around


def smooth_by_credibility(
    values: Floats,
    weights: Floats,
    constant: float,
    neighbours: Neighbours | None = None,
) -> Floats:
    """Bühlmann-Straub: Z * value + (1 - Z) * complement, with Z = weight / (weight + constant).

    The complement is the weighted mean of all areas or, given neighbours, their experience,
    fading with distance and itself given credibility against that mean.
    """
    weights = np.where(np.isnan(values), 0.0, weights)
    values = np.where(weights > 0, values, 0.0)
    mean = quotient((weights * values).sum(axis=0), weights.sum(axis=0))
    complement = mean + np.zeros_like(values)
    if neighbours is not None:
        kernel = neighbours.fading(neighbours.count)
        complement += quotient(kernel @ (weights * (values - mean)), kernel @ weights + constant)
    return complement + quotient(weights, weights + constant) * (values - complement)


Option = tuple[dict[str, float], Floats]


def _best_mix(
    experience: AreaSums, values: Floats, complements: Iterator[Option], owns: list[Option]
) -> Smoothed:
    """The best of own * values + (1 - own) * complement. The gain is quadratic in `own`."""
    folds = experience.folds
    shares = np.array([own[:, :folds].ravel() for _, own in owns])
    squares = shares**2

    def scored(option: Option) -> tuple[float, int, Option]:
        complement = option[1][:, :folds]
        gap, explained = values[:, :folds] - complement, experience.weight * complement
        left = experience.residual - explained
        gains = 2 * (shares @ (gap * left).ravel()) - squares @ (experience.weight * gap**2).ravel()
        alone = np.einsum("af,af->", complement, experience.residual + left)
        return float(alone + gains.max()), int(gains.argmax()), option

    _, chosen, (settings, complement) = max(map(scored, complements), key=lambda each: each[0])
    more, own = owns[chosen]
    return Smoothed(complement + own * (values - complement), {**settings, **more})


def _credibilities(weights: Floats) -> list[Option]:
    constants = np.multiply(_MULTIPLES, _usual(weights)).tolist()
    return [({"constant": k}, weights / (weights + k)) for k in constants]


def _usual(weights: Floats) -> float:
    return float(weights[:, -1].sum() / max(np.count_nonzero(weights[:, -1]), 1)) or 1.0


def tune_distance(
    experience: AreaSums,
    predicted: Floats | None,
    neighbours: Neighbours,
    counts: Sequence[int],
    powers: Sequence[float] = POWERS,
    own_weight: float | None = None,
) -> Smoothed:
    """The best smoothing of the raw effects, or of `predicted` ones, which all weigh the same.

    An area's own weight is one number for all or, for raw effects, grows with its exposure.
    """
    values, weights = experience.training()
    alone = np.zeros_like(values)
    if predicted is not None:
        values, weights, alone = predicted, np.ones((len(values), 1)), predicted
    known = np.where(weights > 0, np.ones_like(values), 0.0)
    shares = OWN_WEIGHTS if own_weight is None else (own_weight,)
    owns: list[Option] = [({"own_weight": share}, share * known) for share in shares]
    if predicted is None and own_weight is None:
        owns += _credibilities(weights)[:-1]
    complements = (
        ({"neighbours": k, "power": q}, _around(values, weights, neighbours, k, q, alone))
        for k in counts
        for q in powers
    )
    return _best_mix(experience, values, complements, owns)


def tune_credibility(
    experience: AreaSums,
    predicted: Floats | None,
    neighbours: Neighbours | None,
    counts: Sequence[int],
) -> Smoothed:
    """The best credibility for each area and its neighbourhood, against 0 or `predicted`."""
    values, weights = experience.training()
    prior = np.zeros_like(values) if predicted is None else predicted

    def complements() -> Iterator[Option]:
        yield {}, prior
        if neighbours is None:
            return
        for count in counts:
            kernel = neighbours.fading(count)
            left, size = kernel @ (weights * (values - prior)), kernel @ weights
            for k in np.multiply(_NEIGHBOURHOOD_MULTIPLES, _usual(weights)).tolist():
                yield {"neighbours": count, "neighbourhood_constant": k}, prior + left / (size + k)

    return _best_mix(experience, values, complements(), _credibilities(weights))


def nested(
    experience: AreaSums, predicted: Floats | None, tune: Callable[..., Smoothed]
) -> Smoothed:
    """Tune afresh without each fold: the best of many settings flatters the folds that chose it."""
    whole = tune(experience, predicted)
    if experience.folds < 3:
        return whole
    values, folds = whole.values.copy(), range(experience.folds)
    for fold in folds:
        order = [*(each for each in folds if each != fold), fold]
        start = None if predicted is None else predicted[:, order]
        values[:, fold] = tune(experience.without(fold), start).values[:, -1]
    return Smoothed(values, whole.settings)
