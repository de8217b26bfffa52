"""Flood zones: smoothing of what occurrence times cost leaves unexplained, and how many classes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.arrays import Floats
from xlpricing.tariff.flood.portfolio import Portfolio
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.zoning import area_effects, zone_areas
from xlpricing.zoning.areas import Areas
from xlpricing.zoning.classes import Ladder, WardTree, ward_tree
from xlpricing.zoning.experience import AreaSums, quotient, sums_by
from xlpricing.zoning.zones import Zoning

_MOST_ZONES = 10


@dataclass(frozen=True)
class Zones:
    """`cost` is the experience of capped cost, whatever the zones were learnt from.

    `tables` has the held-out indices for each number of zones that was tried.
    """

    zoning: Zoning
    cost: AreaSums
    tables: dict[int, pd.DataFrame]
    tree: WardTree

    @property
    def table(self) -> pd.DataFrame:
        return self.tables[self.zoning.classes]


def _experience(actual: Floats, expected: Floats, exposure: Floats, measure: str) -> AreaSums:
    areas, folds = actual.shape
    area, fold = np.divmod(np.arange(actual.size), folds)
    sums = actual.ravel(), expected.ravel()
    return area_effects(area, areas, *sums, fold=fold, exposure=exposure.ravel(), measure=measure)


def _indices(zoning: Zoning, floods: AreaSums, cost: AreaSums) -> pd.DataFrame:
    """Portfolio = 100, on claims that the zones were not built from.

    `relativity` allows for the business mix, and `se` is its error from the spread between areas
    or, if that is larger, between folds.
    """
    years, count, paid = (
        zoning.held_out(each) for each in (cost.exposure, floods.actual, cost.actual)
    )
    expected = zoning.held_out(cost.expected)
    relativity = quotient(paid, expected, 1.0)
    left = cost.actual - relativity[zoning.held_out_zone - 1] * cost.expected
    by_fold = np.array([zoning.held_out(left * own) for own in np.eye(cost.folds)])
    variance = np.maximum(cost.folds * by_fold.var(axis=0, ddof=1), zoning.held_out(left**2))
    own = replace(zoning, held_out_zone=np.repeat(zoning.zone[:, None], cost.folds, axis=1))

    def index(top: Floats, bottom: Floats) -> Floats:
        return 100 * quotient(top, bottom, np.nan) * bottom.sum() / top.sum()

    return pd.DataFrame(
        {
            "zone": np.arange(1, zoning.classes + 1),
            "areas": np.bincount(zoning.zone - 1),
            "share_of_exposure": own.held_out(cost.exposure) / years.sum(),
            "claims": count,
            "frequency_index": index(count, years),
            "cost_index": index(paid, count),
            "premium_index": index(paid, years),
            "relativity": relativity,
            "se": quotient(np.sqrt(variance), expected),
            "in_sample": quotient(own.held_out(cost.actual), own.held_out(cost.expected), np.nan),
        }
    )


def flood_zones(
    portfolio: Portfolio,
    chance: Floats,
    capped_cost: Floats,
    cap: float,
    areas: Areas,
    reliable: NDArray[np.bool_],
    settings: FloodSettings,
) -> Zones:
    """`chance` and `capped_cost` are the models' values for each dry cell of the portfolio."""
    flooded, exposure = portfolio.flooded, portfolio.by_area(None, len(areas))
    place = flooded["area"].to_numpy(np.int64) * portfolio.folds + flooded["fold"]

    def experience(amounts: Floats | None, rate: Floats) -> AreaSums:
        actual = sums_by(place, amounts, exposure.size).reshape(exposure.shape)
        return _experience(actual, portfolio.by_area(rate, len(areas)), exposure, settings.measure)

    floods = experience(None, chance)
    # Observed and expected are capped alike.
    cost = experience(np.minimum(flooded["cost"], cap), chance * capped_cost)
    plan = settings.plan(settings.zones or 2, settings.classing, settings.least_share)
    zoning = zone_areas(
        cost if settings.zone_on == "cost" else floods,
        plan,
        features=areas.matrix[0],
        neighbours=areas.neighbours,
        reliable=reliable,
    )
    size = exposure.sum(axis=1)
    tree = ward_tree(Ladder.of(zoning.smoothed, size if plan.weigh_classes else None, size))
    others = [zoning.reclassed(replace(plan, classes=n)) for n in tree.candidates(_MOST_ZONES)]
    tried = {each.classes: each for each in (*others, zoning)}
    tables = {count: _indices(tried[count], floods, cost) for count in sorted(tried)}
    if settings.zones is None:
        columns = ["frequency_index", "relativity"]
        rising = [n for n, each in tables.items() if (np.diff(each[columns], axis=0) > 0).all()]
        zoning = tried[max(rising, default=zoning.classes)]
    return Zones(zoning, cost, tables, tree)
