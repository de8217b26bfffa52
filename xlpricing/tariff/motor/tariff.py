"""The motor tariff that quotes: claim frequency for a stayer, for a mover, and when unknown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff import Glm
from xlpricing.tariff.motor.models import AreaZones
from xlpricing.tariff.motor.vehicles import VehicleClasses
from xlpricing.tariff.zoned.results import zones_of
from xlpricing.zoning.areas import Areas

ANSWERS = ("no", "yes", "unknown")


@dataclass(frozen=True)
class MotorTariff:
    """`stayers` and `movers` may be one model, and without mobility there is only the first.

    `fixed` holds the time at which risks are priced: the data's last year.
    """

    areas: Areas
    zonings: Sequence[AreaZones]
    vehicles: VehicleClasses | None
    fixed: dict[str, int]
    stayers: Glm
    movers: Glm | None = None
    propensity: Glm | None = None

    @property
    def models(self) -> dict[str, Glm]:
        every = {"stayer": self.stayers, "mover": self.movers, "propensity": self.propensity}
        return {name: model for name, model in every.items() if model is not None}

    @property
    def columns(self) -> list[str]:
        """The columns that the models read, whether the user's or derived."""
        read = (name for model in self.models.values() for name in model.rating.columns)
        return list(dict.fromkeys(read))

    def frequency(self, risks: pd.DataFrame) -> Floats:
        """Yearly claims of risks with their factors, `area`, `mover` and maybe `previous_area`.

        Where `mover` is unknown the two frequencies are mixed by the chance of a move. Putting that
        chance in place of the flag would understate the mean.
        """
        previous = risks.get("previous_area", risks["area"]).astype(object).fillna(risks["area"])
        keys = {"area": risks["area"], "origin": previous}
        zones = {
            each.column: zones_of(keys[each.key], self.areas, each.zoning) for each in self.zonings
        }
        risks = risks.assign(**zones, **self.fixed)
        if self.vehicles is not None and "vehicle_class" in self.columns:
            risks = risks.assign(vehicle_class=self.vehicles.classes(risks))
        if self.movers is None:
            return self.stayers.rate(risks)
        answers = ANSWERS if self.propensity is not None else ANSWERS[:2]
        if "mover" not in risks or not risks["mover"].isin(answers).all():
            raise PricingError(f"Each risk needs a mover status; enter {' or '.join(answers)}")
        chance = (risks["mover"] == "yes").to_numpy(float, copy=True)
        unknown = (risks["mover"] == "unknown").to_numpy()
        if self.propensity is not None and unknown.any():
            chance[unknown] = self.propensity.rate(risks[unknown])
        frequency = np.zeros(len(risks))
        for model, status, share in (
            (self.stayers, "no", 1 - chance),
            (self.movers, "yes", chance),
        ):
            if (used := share > 0).any():
                frequency[used] += share[used] * model.rate(risks[used].assign(mover=status))
        return frequency
