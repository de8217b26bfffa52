"""The motor portfolio before any model: one-way tables, concentration and associations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.tariff.exploration import associations, totals_by
from xlpricing.tariff.terms import Bands, Factor
from xlpricing.zoning.areas import Areas
from xlpricing.zoning.experience import quotient, sums_by


@dataclass(frozen=True)
class Description:
    """`site_deciles` is the share of exposure by decile of areas' exposure and of site distance."""

    one_ways: dict[str, pd.DataFrame]
    concentration: float
    site_deciles: pd.DataFrame | None
    association: pd.DataFrame
    network: pd.DataFrame


def concentration(exposures: Floats) -> float:
    """The Gini index of exposure across areas: 0 if even, near 1 if all is in one."""
    count = len(exposures)
    gaps = np.sort(exposures) @ (2 * np.arange(count) - count + 1)
    return float(gaps / (count * exposures.sum()))


def network_layout(association: pd.DataFrame) -> pd.DataFrame:
    """Points in a plane, one a variable, about 1 - |association| apart: classical scaling."""
    size = len(association)
    if size < 2:
        return pd.DataFrame({"x": 0.0, "y": 0.0}, index=association.index)
    centring = np.eye(size) - 1 / size
    squared = (1 - association.abs().to_numpy()) ** 2
    spread, axes = np.linalg.eigh(-centring @ squared @ centring / 2)
    points = axes * np.sqrt(np.maximum(spread, 0))
    return pd.DataFrame({"x": points[:, -1], "y": points[:, -2]}, index=association.index)


def _site_deciles(exposure: Floats, distance: pd.Series) -> pd.DataFrame:
    table = pd.DataFrame({"exposure": exposure, "distance": distance}).dropna()
    deciles = np.ceil(10 * table.rank(method="first", pct=True) - 1e-9).astype(int)
    shares = table["exposure"] / table["exposure"].sum()
    return shares.groupby([deciles["exposure"], deciles["distance"]]).sum().unstack(fill_value=0.0)


def describe(
    rows: pd.DataFrame,
    shown: Sequence[Factor | Bands],
    columns: Sequence[str],
    areas: Areas,
    has_history: bool,
) -> Description:
    sums = {name: rows[name] for name in ("exposure", "claims")}
    if has_history:
        for name, status in (("stayers", "no"), ("movers", "yes")):
            sums[name] = rows["exposure"] * (rows["mover"] == status)
    one_ways = {}
    for term in shown:
        table = totals_by(rows, term, sums)
        table["frequency"] = table["claims"] / table["exposure"]
        for name in list(sums)[2:]:
            table[name] = quotient(table[name], table[name].sum())
        one_ways[term.name] = table
    exposure = sums_by(rows["area"], rows["exposure"], len(areas))
    distance = areas.features.get("site_distance")
    association = associations(rows, columns)
    return Description(
        one_ways,
        concentration(exposure[areas.coded]),
        None if distance is None else _site_deciles(exposure, distance),
        association,
        network_layout(association),
    )
