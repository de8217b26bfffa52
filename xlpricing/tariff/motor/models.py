"""Fitting the motor models: rows are summed into cells first, and zones enter cross-fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.tariff import Factor, Glm, Target, fit_glm
from xlpricing.tariff.selection import Selection, stepwise
from xlpricing.tariff.terms import Term
from xlpricing.tariff.zoned.cells import summed
from xlpricing.zoning import Plan, area_effects, zone_areas
from xlpricing.zoning.areas import Areas
from xlpricing.zoning.zones import Zoning

FREQUENCY = Target("claims", exposure="exposure")
# A cell's response is its share of movers, among as many trials as it has rows.
PROPENSITY = Target("is_mover", "binomial", weights="trials")


def _cells(frame: pd.DataFrame, target: Target, terms: Sequence[Term]) -> pd.DataFrame:
    if target is FREQUENCY:
        return summed(frame, terms, claims=frame["claims"], exposure=frame["exposure"])
    cells = summed(frame, terms, is_mover=frame["is_mover"], trials=None)
    return cells.assign(is_mover=cells["is_mover"] / cells["trials"])


@dataclass(frozen=True)
class Fitter:
    """`dispersion` widens the standard errors of claim counts. Summing rows leaves the
    coefficients, their errors and differences in AIC as they are."""

    direction: str
    dispersion: float = 1.0

    def fit(self, frame: pd.DataFrame, terms: Sequence[Term], target: Target = FREQUENCY) -> Glm:
        return self.widened(fit_glm(_cells(frame, target, terms), target, terms))

    def select(
        self,
        frame: pd.DataFrame,
        terms: Sequence[Term],
        keep: Sequence[Term] = (),
        target: Target = FREQUENCY,
    ) -> Selection:
        every = [*terms, *keep]
        fixed = every if self.direction == "none" else keep
        direction = "backward" if self.direction == "none" else self.direction
        found = stepwise(_cells(frame, target, every), target, every, direction, keep=fixed)
        return replace(found, model=self.widened(found.model))

    def widened(self, model: Glm) -> Glm:
        if model.target.family != "poisson":
            return model
        scale = self.dispersion / model.dispersion
        return replace(model, covariance=model.covariance * scale, dispersion=self.dispersion)


@dataclass(frozen=True, eq=False)
class AreaZones:
    """A zoning as a rating factor: the `column` that it fills from the rows' `key` area."""

    column: str
    key: str
    zoning: Zoning

    @property
    def terms(self) -> list[Term]:
        return [Factor(self.column, ordered=True)] if self.zoning.classes > 1 else []

    def published(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(**{self.column: self.zoning.zone.astype(np.int8)[frame[self.key]]})

    def cross_fitted(self, frame: pd.DataFrame) -> pd.DataFrame:
        zone = self.zoning.held_out_zone.astype(np.int8)[frame[self.key], frame["fold"]]
        return frame.assign(**{self.column: zone})


@dataclass(frozen=True)
class Zoner:
    """The zoning engine, set up once for the five zonings of a job."""

    areas: Areas
    plan: Plan
    measure: str
    residual: str

    def zones(self, frame: pd.DataFrame, model: Glm, column: str, key: str = "area") -> AreaZones:
        """Zones from what `model` leaves unexplained in `frame`."""
        counts = model.target.family == "poisson"
        residual: Floats | None = None
        if counts and self.measure == "additive":
            residual = model.residuals(frame, self.residual)
        experience = area_effects(
            frame[key].to_numpy(),
            len(self.areas),
            frame[model.target.response].to_numpy(float),
            model.predict(frame, "base"),
            fold=frame["fold"].to_numpy(),
            exposure=frame["exposure"].to_numpy(),
            measure=self.measure,
            residual=residual,
        )
        plan = replace(self.plan, try_boosting=self.plan.try_boosting and column == "zone")
        features, neighbours = self.areas.matrix[0], self.areas.neighbours
        zoning = zone_areas(experience, plan, features=features, neighbours=neighbours)
        return AreaZones(column, key, zoning)
