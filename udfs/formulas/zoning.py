"""Formulas that smooth area effects and cut them into zones."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from udfs.cells import Rows
from udfs.kinds import Column, Flag, Grid, Kind, Number, Seed, Text, Whole, aligned, grid
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError, shown

if TYPE_CHECKING:
    from xlpricing.zoning.geography import Neighbours

_MOST_NEIGHBOURS = 500
_LARGEST = 1e100


def code_text(cell: Any) -> str:
    """A code as text: a number loses its ".0", and a blank is empty."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()


def _codes(rows: Rows) -> list[str]:
    return [code_text(cell) for row in grid(rows) for cell in row]


Codes = Annotated[list[str], Kind("column of codes", _codes, is_range=True)]
Effects = Annotated[Column, "Each area's effect, such as actual / expected - 1; blank if unknown"]
East = Annotated[Column, "Each area's x, or its longitude"]
North = Annotated[Column, "Each area's y, or its latitude"]
Degrees = Annotated[Flag, "TRUE if x and y are longitude and latitude"]
Weights = Annotated[Column, "Each area's weight: its expected claims, or its exposure"]


def _side_by_side(**columns: Any) -> None:
    given = {name: column for name, column in columns.items() if column is not None}
    first, lead = next(iter(given.items()))
    for name, column in given.items():
        if len(column) != len(lead):
            raise PricingError(
                f"{first} has {len(lead)} rows but {name} has {len(column)}; "
                "select ranges of the same height"
            )
        if isinstance(column, np.ndarray) and (np.abs(column) > _LARGEST).any():
            raise PricingError(f"{name} holds a number too large to work with; check its unit")


def _checked_weights(name: str, weights: Floats, values: Floats) -> Floats:
    wrong = np.flatnonzero((weights < 0) | (np.isnan(weights) & ~np.isnan(values)))
    if wrong.size:
        raise PricingError(f"{name} row {wrong[0] + 1} is blank or negative; enter 0 or more")
    return np.nan_to_num(weights)


def _neighbours(x: Floats, y: Floats, count: int, degrees: bool) -> "Neighbours":
    from xlpricing.zoning.geography import Geography

    if not 1 <= count <= _MOST_NEIGHBOURS:
        raise PricingError(f"{count} neighbours are asked for; choose 1 to {_MOST_NEIGHBOURS}")
    half = np.flatnonzero(np.isnan(x) != np.isnan(y))
    if half.size:
        raise PricingError(f"Row {half[0] + 1} has only one of x and y; fill in both or neither")
    place = Geography(x, y, degrees)
    if place._located.sum() < 2:
        raise PricingError("Fewer than two areas have coordinates; select x and y of all areas")
    return place.neighbours(count)


def _column(values: Floats, used: Any = True) -> list[float | None]:
    """Beside the inputs, row for row: a header or an empty row gets an empty cell."""
    return [None if math.isnan(each) else each for each in np.where(used, values, np.nan).tolist()]


@formula(
    "Zoning",
    Example((["01000"] * 3, [0, 3000, 0], [5, 2.5, 2.5], [1, 0.5, 0.5]), 1495, at=(1, 4)),
)
def xp_area_effects(
    areas: Annotated[Codes, "Each row's area code"],
    actual: Annotated[Column, "Each row's claim count or cost"],
    expected: Annotated[Column, "What a model without geography expects for the row"],
    exposure: Annotated[Column, "Each row's exposure, for an effect per unit of it"] | None = None,
) -> Table:
    """Actual, expected, weight and raw effect by area. The effect is actual / expected - 1 or, given exposure, (actual - expected) / exposure."""  # noqa: E501
    from xlpricing.zoning.experience import area_effects

    _side_by_side(areas=areas, actual=actual, expected=expected, exposure=exposure)
    used = ~np.isnan(actual) | ~np.isnan(expected)
    for row in np.flatnonzero(used):
        if not areas[row] or np.isnan(actual[row]) or np.isnan(expected[row]):
            raise PricingError(f"Row {row + 1} lacks its area, actual or expected; fill it in")
    if not used.any():
        raise PricingError("actual holds no number; select the column of claims")
    codes, area = np.unique(np.array(areas)[used], return_inverse=True)
    sums = area_effects(
        area,
        len(codes),
        actual[used],
        _checked_weights("expected", expected, actual)[used],
        exposure=None if exposure is None else _checked_weights("exposure", exposure, actual)[used],
        measure="ratio" if exposure is None else "additive",
    )
    columns = sums.actual[:, 0], sums.expected[:, 0], sums.weight[:, 0], _column(sums.effect)
    header = ["area", "actual", "expected", "weight", "effect"]
    return Table(header, zip(codes, *columns, strict=True))


@formula(
    "Zoning",
    Example(([0.1, 0.02, -0.01, 0.04], [0, 1, 2, 4], [0, 0, 0, 0], 0.5, 2, 3), 0.0576190476),
)
def xp_smooth_distance(
    effects: Effects,
    x: East,
    y: North,
    own_weight: Annotated[Number, "The share of an area's own effect, from 0 to 1"],
    power: Annotated[Number, "A neighbour weighs 1 / distance ^ power; 2 is usual"],
    neighbours: Annotated[Whole, "How many of the nearest areas count; omitted: 20"] = 20,
    weights: Weights | None = None,
    degrees: Degrees = False,
) -> list[float | None]:
    """Each area's effect mixed with the mean of its nearest neighbours, weighted by inverse distance.

    An area with coordinates and no effect takes its neighbours' mean. One without coordinates
    keeps its effect.
    """  # noqa: E501
    from xlpricing.zoning.smoothing import smooth_by_distance

    _side_by_side(effects=effects, x=x, y=y, weights=weights)
    if not 0 <= own_weight <= 1:
        raise PricingError(f"own_weight is {shown(own_weight)}; enter a share from 0 to 1")
    if not 0 <= power <= 10:
        raise PricingError(f"power is {shown(power)}; enter one from 0 to 10")
    if weights is not None:
        weights = _checked_weights("weights", weights, effects)
    near = _neighbours(x, y, neighbours, degrees)
    return _column(smooth_by_distance(effects, near, own_weight, power, weights))


# The mean is 0.1 and the first area's credibility 10 / (10 + 30).
@formula("Zoning", Example(([0.4, 0.0], [10, 30], 30), 0.175))
def xp_smooth_credibility(
    effects: Effects,
    weights: Weights,
    constant: Annotated[Number, "The weight at which an area's own effect counts for half"],
    x: East | None = None,
    y: North | None = None,
    neighbours: Annotated[Whole, "How many of the nearest areas count; omitted: 20"] = 20,
    degrees: Degrees = False,
) -> list[float | None]:
    """Each area's effect, given the credibility weight / (weight + constant) against the mean of all areas or, with coordinates, against its neighbourhood."""  # noqa: E501
    from xlpricing.zoning.smoothing import smooth_by_credibility

    _side_by_side(effects=effects, weights=weights, x=x, y=y)
    if constant < 0:
        raise PricingError(f"constant is {shown(constant)}; enter 0 or more")
    if (x is None) != (y is None):
        raise PricingError("Only one of x and y is given; give both or neither")
    near = None if x is None or y is None else _neighbours(x, y, neighbours, degrees)
    size = _checked_weights("weights", weights, effects)
    if not size[~np.isnan(effects)].any():
        raise PricingError("No area has both an effect and a positive weight; check the ranges")
    used = ~np.isnan(weights) | (x is not None and ~np.isnan(x))
    return _column(smooth_by_credibility(effects, size, constant, near), used)


# The feature tells the two groups of areas apart, so every tree finds their effects.
@formula("Zoning", Example(([0.2] * 20 + [-0.1] * 20, [1] * 40, [1] * 20 + [2] * 20, 10, 1), 0.2))
def xp_smooth_forest(
    effects: Effects,
    weights: Weights,
    features: Annotated[Grid, "One column of numbers for each feature, such as altitude"],
    trees: Annotated[Whole, "Number of trees; omitted: 200"] = 200,
    least_leaf: Annotated[Whole, "Least number of areas in a leaf; omitted: tuned"] | None = None,
    seed: Seed = DEFAULT_SEED,
) -> list[float | None]:
    """Each area's effect as predicted from its features by trees that never saw that area.

    Areas without an effect are predicted too. Needs the tariff extra.
    """
    from xlpricing.zoning.forest import grow_forest

    try:
        columns = np.column_stack(
            [aligned([[c] for c in each]) for each in zip(*features, strict=True)]
        )
    except PricingError as error:
        raise PricingError(f"A column of features, {error}") from None
    _side_by_side(effects=effects, weights=weights, features=columns)
    if not 2 <= trees <= 2000 or not 1 <= (least_leaf or 1) <= 1e6:
        raise PricingError(
            "trees or least_leaf is out of range; enter 2 to 2,000 trees and a leaf from 1"
        )
    size = _checked_weights("weights", weights, effects)
    used = np.isfinite(columns).sum(axis=1) > 0
    bare = np.flatnonzero(~used & ~np.isnan(effects))
    if bare.size:
        raise PricingError(
            f"Row {bare[0] + 1} has an effect but no feature; fill it in or clear it"
        )
    order = np.lexsort((size, effects, *columns.T))
    order = order[used[order]]
    predicted = np.full(len(effects), np.nan)
    predicted[order] = grow_forest(
        columns[order],
        effects[order],
        size[order],
        trees=trees,
        leaf=least_leaf,
        explain=False,
        seed=seed,
    ).predicted
    return _column(predicted)


@formula("Zoning", Example(([1, 2, 4, 8], [0, 1, 3, 7], [0, 0, 0, 0], 3), 7.25, at=(2, 1)))
def xp_variogram(
    effects: Effects,
    x: East,
    y: North,
    lags: Annotated[Whole, "Number of neighbours looked at; omitted: 100"] = 100,
    bins: Annotated[Whole, "Group the pairs into this many bins of distance"] | None = None,
    degrees: Degrees = False,
) -> Table:
    """Half the mean squared gap between an area's effect and its first, second, ... neighbour's, with a fitted exponential curve that has a nugget.

    With bins, the lag is a distance (kilometres if degrees is TRUE) rather than a rank.
    """  # noqa: E501
    from xlpricing.zoning.variogram import by_distance, by_rank, fit_variogram

    _side_by_side(effects=effects, x=x, y=y)
    if not 1 <= (bins or 1) <= _MOST_NEIGHBOURS:
        raise PricingError(f"bins is {bins}; choose 1 to {_MOST_NEIGHBOURS}")
    near = _neighbours(x, y, lags, degrees)
    at, observed = by_distance(effects, near, bins) if bins else (None, by_rank(effects, near))
    if np.isnan(observed).all():
        raise PricingError("No two neighbours both have an effect; check the ranges")
    curve = fit_variogram(observed, at)
    rows = zip(curve.lags, _column(observed), curve.fitted, strict=True)
    return Table(["lag", "observed", "fitted"], rows)


@formula("Zoning", Example(([0, 1, 5, 7, 20], 3, "ward"), 2, at=(3, 0)))
def xp_zone_classes(
    effects: Annotated[Column, "Each area's smoothed effect"],
    classes: Annotated[Whole, "Number of zones"],
    method: Annotated[Text, '"kmeans" (exact; the default) or "ward"'] = "kmeans",
    weights: Annotated[Column, "Each area's exposure; omitted: all weigh the same"] | None = None,
    least_share: Annotated[Number, "Least share of the weight in a zone, such as 0.05"] = 0.0,
) -> list[float | None]:
    """Each area's zone, from 1 for the lowest effects. There are fewer zones than asked for if the least share leaves no room."""  # noqa: E501
    from xlpricing.zoning.classes import zone_classes

    _side_by_side(effects=effects, weights=weights)
    used = ~np.isnan(effects)
    if not used.any():
        raise PricingError("effects holds no number; select the column of smoothed effects")
    size = None if weights is None else _checked_weights("weights", weights, effects)[used]
    zones = np.full(len(effects), np.nan)
    zones[used] = zone_classes(
        effects[used], classes, method.lower(), weights=size, least_share=least_share
    )
    return _column(zones)
