"""A zoning as the tables that a report shows, and the lines that it adds to the log."""

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import listed
from xlpricing.tariff.log import Log
from xlpricing.zoning.areas import Areas
from xlpricing.zoning.experience import quotient, sums_by
from xlpricing.zoning.variogram import by_rank
from xlpricing.zoning.zones import Zoning


def area_problems(areas: Areas, exposure: Floats, claims: Floats, log: Log) -> pd.DataFrame:
    table = areas.problems(exposure, claims)
    for problem, rows in table.groupby("problem", sort=False):
        share = rows["exposure"].sum() / exposure.sum()
        detail = f"Areas with {share:.2%} of the exposure are kept but flagged"
        (log.warn if share else log.add)("areas", f"{detail} ({problem}): {listed(rows['area'])}")
    return table


def log_zoning(
    zoning: Zoning,
    name: str,
    asked: int | None,
    log: Log,
    priced: bool = True,
    relativities: Floats | None = None,
) -> None:
    say = log.warn if priced else log.add
    if zoning.method == "none":
        say("zoning", f"{name}: no smoother beats chance on held-out claims, so there is one zone")
        return
    log.add("zoning", f"{name}: {zoning.classes} zones, smoothed by {zoning.method}")
    if not zoning.found:
        say("zoning", f"{name}: the gain on held-out claims could be chance; do not rely on them")
    if asked and zoning.classes < asked:
        log.add("zoning", f"{name}: exposure and claims allow fewer zones than the {asked} asked")
    relativities = zoning.relativities if relativities is None else relativities
    falls = np.flatnonzero(np.diff(relativities) < 0) + 2
    if falls.size:
        detail = f"held-out experience falls from the zone before in zone {listed(falls)}"
        say("zoning", f"{name}: {detail}; fewer zones would be steadier")


def trial_table(zoning: Zoning) -> pd.DataFrame:
    rows = [
        (
            each.method,
            each.gain,
            each.signal,
            "yes" if each.method == zoning.method else "",
            ", ".join(f"{name} {value:.4g}" for name, value in each.settings.items()),
        )
        for each in zoning.trials
    ]
    return pd.DataFrame(rows, columns=["smoother", "gain", "z", "kept", "settings"])


def zone_table(zoning: Zoning) -> pd.DataFrame:
    """`in_sample` judges the zones on the claims they were built from, and so flatters them."""
    sums = zoning.experience

    def total(values: Floats) -> Floats:
        return sums_by(zoning.zone - 1, values.sum(axis=1), zoning.classes)

    return pd.DataFrame(
        {
            "zone": np.arange(1, zoning.classes + 1),
            "areas": np.bincount(zoning.zone - 1),
            "exposure": total(sums.exposure),
            "share_of_exposure": total(sums.exposure) / sums.exposure.sum(),
            "in_sample": quotient(total(sums.actual), total(sums.expected), np.nan),
            "held_out": zoning.relativities,
        }
    )


def effect_columns(zoning: Zoning) -> dict[str, Floats]:
    """Each area's effect, stage by stage."""
    columns = {"raw": zoning.experience.effect}
    if zoning.forest is not None:
        columns["predicted"] = zoning.forest.predicted
    return columns | {"smoothed": zoning.smoothed}


def variogram_table(zoning: Zoning, areas: Areas) -> pd.DataFrame | None:
    curve = zoning.variogram
    if curve is None or areas.neighbours is None:
        return None
    after = by_rank(zoning.smoothed, areas.neighbours)
    columns = {"lag": curve.lags, "observed": curve.observed, "fitted": curve.fitted}
    return pd.DataFrame(columns | {"smoothed": after}).dropna()


def importance_table(zoning: Zoning, areas: Areas) -> pd.DataFrame | None:
    if zoning.forest is None:
        return None
    rises = np.maximum(zoning.forest.importance, 0)
    table = pd.DataFrame({"feature": areas.matrix[1], "importance": quotient(rises, rises.sum())})
    return table.sort_values("importance", ascending=False, kind="stable", ignore_index=True)


def zones_of(codes: pd.Series, areas: Areas, zoning: Zoning) -> np.ndarray:
    """The zones of risks to be quoted. Codes must be as in the zone table."""
    found = areas.codes.get_indexer(codes.astype(str))
    if (found < 0).any():
        raise PricingError(
            f"The zone table has no area {codes[found < 0].iloc[0]!r}; add it to the area table"
        )
    return zoning.zone[found]
