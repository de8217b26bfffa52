"""The moves themselves: how many, when, where to, and how soon a claim follows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.tariff.motor.segments import days
from xlpricing.zoning.areas import Areas

MOST_FLOWS = 500
_BIN_DAYS = 14


@dataclass(frozen=True)
class Waits:
    """Days from a move to the first claim while the holder counts as a mover.

    `mean` is the time at risk over the first claims. The mean among claimants alone is far shorter,
    as it leaves out everyone who has not claimed yet.
    """

    claims: int
    mean: float
    mean_of_claimants: float
    day_zero_share: float
    expected_day_zero_share: float
    histogram: pd.DataFrame


@dataclass(frozen=True)
class Moves:
    by_year: pd.DataFrame
    by_policy: pd.DataFrame
    by_month: pd.DataFrame | None
    flows: pd.DataFrame
    territory_flows: pd.DataFrame | None
    waits: Waits | None


def waits(rows: pd.DataFrame) -> Waits | None:
    movers = rows[rows["mover"] == "yes"]
    spells = movers.groupby(["policy", "move_date"], as_index=False).agg(
        first=("first_claim", "min"), end=("end", "max")
    )
    claimed = spells["first"].notna().to_numpy()
    if not claimed.any():
        return None
    wait = days(spells["first"].fillna(spells["end"])) - days(spells["move_date"])
    # The day of a claim is a day at risk.
    at_risk = wait + claimed
    hazard = claimed.sum() / at_risk.sum()
    edges = np.arange(0, min(at_risk.max(), 2 * 365) + _BIN_DAYS, _BIN_DAYS)
    spent = np.diff([np.minimum(at_risk, edge).sum() for edge in edges])
    counts = np.bincount(wait[claimed] // _BIN_DAYS, minlength=len(spent))[: len(spent)]
    return Waits(
        int(claimed.sum()),
        float(1 / hazard),
        float(wait[claimed].mean()),
        float((wait[claimed] == 0).mean()),
        float(len(wait) / at_risk.sum()),
        pd.DataFrame({"day": edges[:-1], "claims": counts, "exponential": hazard * spent}),
    )


def describe_moves(rows: pd.DataFrame, areas: Areas) -> Moves:
    moved = rows[rows["moved"]]
    seen = rows.loc[rows["mover"] != "first_period", ["year", "policy"]]
    by_year = pd.DataFrame(
        {
            "policies": seen.groupby("year")["policy"].nunique(),
            "movers": moved.groupby("year")["policy"].nunique(),
        }
    ).fillna(0)
    each = np.bincount(rows["policy"], rows["moved"])[np.bincount(rows["policy"]) > 0]
    policies = np.bincount(each.astype(int))
    by_policy = {"moves": range(len(policies)), "policies": policies, "share": policies / len(each)}
    by_month = None
    if "start" in rows:
        counts = np.bincount(moved["start"].dt.month, minlength=13)[1:]
        by_month = pd.DataFrame({"month": range(1, 13), "moves": counts})
    return Moves(
        by_year.assign(share=by_year["movers"] / by_year["policies"]).reset_index(),
        pd.DataFrame(by_policy),
        by_month,
        _flows(areas.codes[moved["origin"]], areas.codes[moved["area"]]),
        _territory_flows(moved, areas),
        waits(rows) if "first_claim" in rows else None,
    )


def _flows(origin: pd.Index, destination: pd.Index) -> pd.DataFrame:
    pairs = pd.DataFrame({"origin": origin, "destination": destination})
    counts = pairs.groupby(["origin", "destination"]).size().rename("moves")
    return counts.sort_values(ascending=False, kind="stable").head(MOST_FLOWS).reset_index()


def _territory_flows(moved: pd.DataFrame, areas: Areas) -> pd.DataFrame | None:
    territory = areas.geography.territory
    if territory is None:
        return None
    left, reached = territory[moved["origin"]], territory[moved["area"]]
    across = (left != reached) & (left >= 0) & (reached >= 0)
    names = pd.Index(areas.territories)
    return _flows(names[left[across]], names[reached[across]])
