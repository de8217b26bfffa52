"""The held-out rows, and the rating factors as learnt from the training rows alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.tariff import Bands, Factor, Slope
from xlpricing.tariff.columns import MISSING, Mask, is_numeric
from xlpricing.tariff.grouping import pool_rare
from xlpricing.tariff.log import Log
from xlpricing.tariff.motor.banding import Banding, band_numbers
from xlpricing.tariff.motor.settings import MotorSettings
from xlpricing.tariff.motor.vehicles import VehicleClasses, class_vehicles
from xlpricing.tariff.splits import folds, held_out
from xlpricing.tariff.terms import Term

_LEAST_CLAIMS = 30


@dataclass(frozen=True)
class Factors:
    """`time` is the year's term, if any, and `priced_at` its column's value in a quote."""

    terms: list[Factor | Bands]
    time: list[Term]
    priced_at: dict[str, int]
    bandings: Mapping[str, Banding]
    vehicles: VehicleClasses | None


def _test_rows(rows: pd.DataFrame, settings: MotorSettings, log: Log) -> Mask:
    years = np.unique(rows["year"]) if "year" in rows else np.empty(0)
    # No move can be seen in the first year, so a study of movers cannot train on that alone.
    needed = 2 if settings.mobility and (rows["mover"] == "yes").any() else 1
    if 0 < settings.test_years <= len(years) - needed:
        test = (rows["year"] >= years[-settings.test_years]).to_numpy()
        what = f"{years[-settings.test_years]} and later"
    else:
        test = held_out(rows["policy"], settings.test_share, seed=settings.seed)
        what = f"{settings.test_share:.0%} of the policies, at random"
    log.add("validation", f"Held out of every fit: {what}", int(test.sum()))
    for name, part in (("training", ~test), ("held-out", test)):
        if rows["claims"][part].sum() < _LEAST_CLAIMS:
            raise PricingError(
                f"The {name} rows have {rows['claims'][part].sum():,.0f} claims, too few for a "
                "tariff; give more data, or change test_years"
            )
    return test


def learn_factors(
    rows: pd.DataFrame, settings: MotorSettings, log: Log
) -> tuple[pd.DataFrame, pd.DataFrame, Factors]:
    """The training rows with their `fold`, the held-out rows, and the factors."""
    held = _test_rows(rows, settings, log)
    time: list[Term] = []
    priced_at = {}
    if "year" in rows and rows["year"][~held].nunique() > 1 and settings.year_effect != "none":
        last = int(rows["year"][~held].max())
        if settings.year_effect == "trend":
            rows = rows.assign(trend=(rows["year"] - rows["year"].max()).astype(np.int16))
            time, priced_at = [Slope("trend")], {"trend": 0}
            log.add("model", f"The trend is per year, and quotes are for {rows['year'].max()}")
        else:
            rows = rows.assign(trend=rows["year"].clip(upper=last))
            time, priced_at = [Factor("trend", base=str(last), ordered=True)], {"trend": last}
            log.add("model", f"Later years, and quotes, are priced at the level of {last}")
    train, test = rows[~held].reset_index(drop=True), rows[held].reset_index(drop=True)
    train["fold"] = folds(train["policy"], settings.folds, seed=settings.seed).astype(np.int8)
    for name in settings.described:
        if train[name].hasnans:
            log.add(
                "factors", f"{name}: blanks are the level {MISSING}", int(train[name].isna().sum())
            )
    claims, exposure = train["claims"].to_numpy(), train["exposure"].to_numpy()
    numeric = [name for name in settings.factors if is_numeric(train[name])]
    worded = [name for name in settings.factors if name not in numeric]
    factors = [pool_rare(train, name, settings.least_level_rows, log) for name in worded]
    vehicles = None
    if settings.vehicle_factors:
        vehicles = class_vehicles(train, settings.vehicle_factors, claims, exposure)
        for part in (train, test):
            part["vehicle_class"] = vehicles.classes(part, "base").astype(np.int8)
        if len(vehicles.claims) > 1:
            factors.append(Factor("vehicle_class", ordered=True))
        else:
            log.add("factors", "The vehicle factors do not part the frequency, and are not used")
    bandings = band_numbers(train, numeric, factors, claims, exposure)
    terms: list[Factor | Bands] = [*factors]
    for name, banding in bandings.items():
        if banding.bands.edges or train[name].hasnans:
            terms.append(banding.bands)
        else:
            log.add("factors", f"{name} is not used: one band has the least BIC")
    return train, test, Factors(terms, time, priced_at, bandings, vehicles)
