"""The construction job, from its tables to the projection of each cover."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.inflation import PriceIndex
from xlpricing.tariff.construction import synthetic
from xlpricing.tariff.construction.covers import Cover, study_cover
from xlpricing.tariff.construction.description import Description, describe
from xlpricing.tariff.construction.outlook import Outlook, outlook, read_indices
from xlpricing.tariff.construction.portfolio import Portfolio, prepare, read_tables
from xlpricing.tariff.construction.settings import Settings, column_setting
from xlpricing.tariff.construction.thresholds import Evidence, evidence
from xlpricing.tariff.jobs import Demo, Progress, silent
from xlpricing.tariff.log import Log

__all__ = ["Settings", "demo", "run"]

_DEMO_POLICIES = 3_000


@dataclass(frozen=True, eq=False)
class Study:
    """`exposure` is that of each projected year. `thresholds` is by cover, and "pooled"."""

    portfolio: Portfolio
    description: Description
    thresholds: Mapping[str, Evidence]
    outlook: Outlook
    covers: Mapping[str, Cover]
    exposure: Floats
    log: Log

    @property
    def summary(self) -> list[str]:
        years, factors = self.outlook.years, self.outlook.factors("own")
        lines = [
            f"Inflation factor {factors[0]:.3f} in {years[0]}, {factors[-1]:.3f} in {years[-1]}"
        ]
        for name, cover in self.covers.items():
            cost = cover.projection.cost(self.exposure)
            lines.append(
                f"{name.capitalize()} cover, {years[0]} to {years[-1]}: {cost.sum():,.0f} before "
                f"inflation, {cost @ factors:,.0f} after"
            )
        return lines


def run(settings: Settings, progress: Progress = silent) -> Study:
    progress("Reading the tables")
    log = Log()
    index, other = read_indices(settings, log)
    claims, policies = read_tables(settings, log)
    return study(claims, policies, index, settings, progress, other, log)


def study(
    claims: pd.DataFrame,
    policies: pd.DataFrame,
    index: PriceIndex,
    settings: Settings,
    progress: Progress = silent,
    other_index: PriceIndex | None = None,
    log: Log | None = None,
) -> Study:
    """The job on tables whose columns already bear their roles' names."""
    log = log or Log()
    progress("Forecasting the index")
    ahead = outlook(index, other_index, settings, log)
    progress("Cleaning and revaluing")
    portfolio = prepare(claims, policies, ahead.revaluing, settings, log)
    by_cover = dict(list(portfolio.claims.groupby("cover", observed=True)))
    covers = {name: study_cover(name, portfolio, settings, log, progress) for name in by_cover}
    progress("Examining the band edges")
    thresholds = {}
    pooled = {"pooled": portfolio.claims} if len(covers) > 1 else {}
    for name, rows in (pooled | by_cover).items():
        try:
            costs = rows["revalued"][~rows["flat_fee"]].to_numpy()
            thresholds[name] = evidence(costs, settings.diagnostics_from)
        except PricingError as error:
            log.add("thresholds", f"There are no {name} threshold plots. {error}")
    years = portfolio.years
    latest = years["exposure"][years["year"] == settings.last_year].sum()
    exposure = np.broadcast_to(np.array(settings.future_exposure or [latest]), settings.years)
    description = describe(portfolio, settings.largest_fee)
    return Study(portfolio, description, thresholds, ahead, covers, exposure, log)


def demo(policies: int = _DEMO_POLICIES, realistic: bool = True) -> Demo:
    invented = synthetic.portfolio(policies, realistic)
    files = {f"construction_{name}.csv": table for name, table in vars(invented).items()}
    roles = (
        "claim cover status report_date opening_date fees reserve recoveries premium premium_type "
        "turnover headcount subcontracted founding_year inception_date region"
    )
    settings = {
        **dict(zip(vars(invented), files, strict=True)),
        **{column_setting(role): role for role in roles.split()},
        "study_date": "2021-12-31",
        "claim_flags": ["electronic"],
        "factors": ["works_type", "trade", "segment", "hazard_grade", "activities"],
        "challengers": ["cart", "boosting"],
        "folds": 3,
        "top_band": "pareto",
        "policy_limit": 5_000_000,
        "shifts": [0, 0.01, 0.01, 0.005, 0],
        "outside_rates": [0.035, 0.025, 0.02, 0.02, 0.02],
    }
    return Demo(files, settings)
