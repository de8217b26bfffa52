"""A cover's cost by calendar year and by opening year, in the money of the study month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.tariff.construction.bands import calendar_cost
from xlpricing.tariff.construction.model import CostModel


@dataclass(frozen=True, eq=False)
class Projection:
    """`existing` has the coming `year`s' `claims` (not nil) and `cost` of the business written.

    `unit` has them by `delay` for one future policy-year with the last year's mix. `ultimates`
    sums each opening year over all delays.
    """

    existing: pd.DataFrame
    unit: pd.DataFrame
    ultimates: pd.DataFrame

    def cost(self, exposure: Floats) -> Floats:
        """Old and new business together, given the exposure of each coming year."""
        new = calendar_cost(exposure, self.unit["cost"].to_numpy())
        return self.existing["cost"].to_numpy() + new


def project(
    model: CostModel, years: pd.DataFrame, last_delay: int, last_year: int, horizon: int
) -> Projection:
    first = int(years["year"].min())
    place, exposure = years["year"].to_numpy() - first, years["exposure"].to_numpy()
    count, delays = last_year - first + 1, np.arange(last_delay + 1)
    future = years[years["year"] == last_year].assign(year=last_year + 1)
    mix = future["exposure"].to_numpy() / future["exposure"].sum()
    claims, costs = np.zeros((2, count, len(delays)))
    unit = []
    for delay in delays:
        _, paid, cost = model.expected(years.assign(delay=delay))
        claims[:, delay] = np.bincount(place, exposure * paid, count)
        costs[:, delay] = np.bincount(place, exposure * cost, count)
        unit.append((delay, *(mix @ each for each in model.expected(future.assign(delay=delay)))))
    opening = first + np.arange(count)
    calendar = opening[:, None] + delays
    coming = last_year + 1 + np.arange(horizon)
    existing = [
        (year, claims[calendar == year].sum(), costs[calendar == year].sum()) for year in coming
    ]
    ultimates = {
        "year": opening,
        "exposure": np.bincount(place, exposure, count),
        "expected_to_date": (costs * (calendar <= last_year)).sum(axis=1),
        "to_come": (costs * (calendar > last_year)).sum(axis=1),
        "ultimate": costs.sum(axis=1),
    }
    return Projection(
        pd.DataFrame(existing, columns=["year", "claims", "cost"]),
        pd.DataFrame(unit, columns=["delay", "frequency", "claims", "cost"]),
        pd.DataFrame(ultimates),
    )
