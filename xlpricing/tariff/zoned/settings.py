"""The settings that describe the areas and how they are smoothed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from xlpricing.arrays import DEFAULT_SEED
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import listed
from xlpricing.tariff.settings import JobSettings, Source, setting
from xlpricing.zoning.experience import MEASURES
from xlpricing.zoning.zones import METHODS, Plan

_AREAS, SMOOTHING, ZONES = "Areas", "Smoothing", "Zones"


@dataclass(frozen=True, kw_only=True)
class ZonedSettings(JobSettings):
    areas: Source | None = setting(
        _AREAS, "The table of all areas, insured or not. Blank: credibility alone is used.", None
    )
    area_code_column: str | None = setting(
        _AREAS, "Its column of codes. Blank: named as the area column of the data.", None
    )
    x_column: str | None = setting(_AREAS, "Its column of longitudes, or of x in kilometres.", None)
    y_column: str | None = setting(_AREAS, "Its column of latitudes, or of y in kilometres.", None)
    coordinates: str = setting(
        _AREAS, "The unit of x and y.", "degrees", choices=("degrees", "kilometres")
    )
    features: tuple[str, ...] = setting(
        _AREAS, "Its columns that may explain the risk, numbers or texts.", ()
    )
    territory_column: str | None = setting(
        _AREAS, "Its column that parts mainland and islands: neighbours stay within one.", None
    )
    boundaries: Source | None = setting(
        _AREAS, "A GeoJSON file of the areas' outlines, for the maps. Blank: points.", None
    )
    boundary_code: str | None = setting(
        _AREAS, "The GeoJSON property that holds the code. Blank: the one that matches best.", None
    )

    smoothing: str = setting(
        SMOOTHING,
        "How areas share experience; auto keeps the best on held-out claims.",
        "auto",
        choices=("auto", *METHODS),
    )
    measure: str = setting(
        SMOOTHING,
        "An area's effect: actual / expected - 1, or residuals per unit of exposure.",
        "ratio",
        choices=MEASURES,
    )
    folds: int = setting(SMOOTHING, "Folds of the cross-fitting.", 5, between=(3, 10))
    reach: float = setting(
        SMOOTHING, "Kilometres beyond which areas are not neighbours.", 150.0, between=(0, math.inf)
    )
    trees: int | None = setting(
        SMOOTHING, "Trees of the forest. Blank: 500, fewer for many areas.", None, between=(2, 5000)
    )
    least_leaf: int | None = setting(
        SMOOTHING, "Least areas in a leaf. Blank: tuned.", None, between=(1, math.inf)
    )
    split_features: int | None = setting(
        SMOOTHING, "Features tried at each split. Blank: tuned.", None, between=(1, math.inf)
    )
    neighbours: int | None = setting(
        SMOOTHING, "Nearest areas that count. Blank: tuned.", None, between=(1, 100)
    )
    power: float | None = setting(
        SMOOTHING, "A neighbour weighs 1 / distance ^ power. Blank: tuned.", None, between=(0, 10)
    )
    own_weight: float | None = setting(
        SMOOTHING, "An area's own share, by distance. Blank: tuned.", None, between=(0, 1)
    )
    try_boosting: bool = setting(SMOOTHING, "Whether boosting is tried too.", True)
    seed: int = setting(SMOOTHING, "Seed of the random draws.", DEFAULT_SEED, between=(0, 2**30))

    weigh_zones: bool = setting(
        ZONES, "Whether areas weigh by exposure when classed, or all alike.", True
    )

    def plan(self, classes: int, classing: str, least_share: float) -> Plan:
        return Plan(
            method=self.smoothing,
            classes=classes,
            classing=classing,
            least_share=least_share,
            weigh_classes=self.weigh_zones,
            trees=self.trees,
            least_leaf=self.least_leaf,
            split_features=self.split_features,
            neighbours=self.neighbours,
            power=self.power,
            own_weight=self.own_weight,
            try_boosting=self.try_boosting,
            seed=self.seed,
        )

    def check(self) -> None:
        if bool(self.x_column) != bool(self.y_column):
            raise PricingError(
                "Only one of x_column and y_column is filled in; give both or neither"
            )
        self.needs("areas", "x_column", "features", "territory_column")

    def needs(self, needed: str, *names: str) -> None:
        """Refuse any of `names` that is filled in while `needed` is not."""
        for name in names:
            if getattr(self, name) and not getattr(self, needed):
                raise PricingError(f"The setting {name} needs {needed}; fill that in, or clear it")


def check_factors(factors: Sequence[str], roles: Sequence[str | None], own: Sequence[str]) -> None:
    """Refuse a factor that is named twice, has another role, or has one of the `own` names."""
    twice = sorted({name for name in factors if factors.count(name) > 1})
    if twice:
        raise PricingError(f"{listed(twice)} is among the factors twice; name it once")
    for name in factors:
        if name in roles:
            raise PricingError(f"The column {name!r} has another role; take it out of the factors")
        if name in own:
            raise PricingError(f"The tariff has a {name!r} of its own; rename that column")
