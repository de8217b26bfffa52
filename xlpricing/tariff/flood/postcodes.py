"""Features by postcode, from a table of communes, and which postcodes are reliable teachers."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import is_numeric, listed
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.log import Log


def from_communes(
    communes: pd.DataFrame,
    links: pd.DataFrame,
    insured: pd.Series,
    settings: FloodSettings,
    log: Log,
) -> pd.DataFrame:
    """One row a postcode, with its number of `communes`. `insured` is the exposure by postcode.

    Counts add up; other numbers are averaged over the inhabitants (else dwellings, else communes);
    a text is that of the largest commune. A commune with several postcodes goes to the one with
    most insured. A postcode left with no commune is described by those it shares, without a count
    of dwellings, since that count is another postcode's.
    """
    code, postcode = str(settings.area_code_column), settings.area_column
    communes = communes.dropna(subset=code).drop_duplicates().astype({code: str})
    if communes[code].duplicated().any():
        twice = communes[code][communes[code].duplicated()].iloc[0]
        raise PricingError(f"The commune {twice!r} is in the area table twice; keep one row")
    links = links[[code, postcode]].dropna().astype(str).drop_duplicates()
    for strays, detail in (
        (set(links[code]) - set(communes[code]), "Communes of the map are not in the area table"),
        (set(communes[code]) - set(links[code]), "Communes are in no postcode of the map"),
    ):
        if strays:
            log.warn("areas", f"{detail}: {listed(sorted(strays))}", len(strays))
    size = links[postcode].map(insured).fillna(0)
    links = links.iloc[np.lexsort((links[postcode], -size))].merge(communes, on=code)
    if links.empty:
        raise PricingError("No commune of the map is in the area table; check their codes")
    own = ~links[code].duplicated()
    shared = ~links[postcode].isin(links[postcode][own])
    if shared.any():
        detail = "Postcodes whose communes all went to another take their features"
        log.add("areas", detail, int(links[postcode][shared].nunique()))
    rows = links[own | shared]
    by = settings.population_column or settings.dwellings_column
    weight = rows[by].fillna(0) + 1e-9 if by else pd.Series(1.0, rows.index)
    columns: dict[str, Any] = {"communes": rows.groupby(postcode).size().astype(float)}
    for name in communes.columns.drop(code):
        values = rows[name]
        if name in settings.counted:
            columns[name] = values.groupby(rows[postcode]).sum(min_count=1)
        elif is_numeric(values):
            sums = pd.DataFrame({"top": values * weight, "bottom": weight.where(values.notna())})
            sums = sums.groupby(rows[postcode]).sum()
            columns[name] = sums["top"] / sums["bottom"].where(sums["bottom"] > 0)
        else:
            largest_first = weight.sort_values(ascending=False, kind="stable").index
            columns[name] = values[largest_first].groupby(rows[postcode]).first()
    table = pd.DataFrame(columns)
    if settings.dwellings_column:
        table.loc[links[postcode][shared].unique(), settings.dwellings_column] = np.nan
    return table.rename_axis(postcode).reset_index()


def with_derived(table: pd.DataFrame, settings: FloodSettings) -> tuple[pd.DataFrame, list[str]]:
    """The table with density and counts per commune, and the names of the features to add."""
    derived = {}
    if settings.population_column and settings.hectares_column:
        surface = table[settings.hectares_column]
        derived["density"] = table[settings.population_column] / (0.01 * surface.where(surface > 0))
    if settings.commune_map:
        for name in filter(None, (settings.decrees_column, settings.plans_column)):
            derived[f"{name}_per_commune"] = table[name] / table["communes"]
    return table.assign(**derived), [*settings.counted, *derived]


def warn_of_leak(first_year: float | None, settings: FloodSettings, log: Log) -> None:
    """A decree of the claims' own years is the flood itself, and cross-fitting cannot undo that."""
    until = settings.decrees_until
    if not settings.decrees_column or (until and first_year and until < first_year):
        return
    state = "include" if until and first_year else "may include"
    log.warn(
        "areas",
        f"The decrees {state} the floods being priced, which flatters even held-out figures; count "
        "them up to the year before the first claim, and set decrees_until",
    )


def reliable_areas(
    exposure: Floats,
    reference_exposure: Floats,
    dwellings: Floats | None,
    settings: FloodSettings,
    log: Log,
) -> tuple[Floats, NDArray[np.bool_]]:
    """Each area's penetration, and whether smoothers may learn from it. All are zoned."""
    reliable = (exposure > 0) & (exposure >= settings.least_exposure)
    penetration = np.full(len(exposure), np.nan)
    if dwellings is None:
        log.add("areas", "No count of dwellings is given, so there is no filter on penetration")
    else:
        penetration = reference_exposure / np.where(dwellings > 0, dwellings, np.nan)
        sound = (exposure > 0) & (penetration <= 1)
        if sound.sum() < (exposure > 0).sum() / 2:
            raise PricingError(
                "Most areas have no count of dwellings, or more insured than dwellings; check "
                "dwellings_column and year_column"
            )
        least = np.quantile(penetration[sound], settings.penetration_quantile)
        log.add("areas", f"A reliable area has a penetration from {least:.3%} to 100%")
        reliable &= sound & (penetration >= least)
    left = (exposure > 0) & ~reliable
    if left.any():
        share = exposure[left].sum() / exposure.sum()
        detail = f"Areas with {share:.1%} of the exposure are zoned but not learnt from"
        (log.warn if share > 0.2 else log.add)("areas", detail, int(left.sum()))
    return penetration, reliable
