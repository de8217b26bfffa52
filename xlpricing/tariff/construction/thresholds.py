"""Evidence for the band edges: where the costs change character."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from xlpricing import tail
from xlpricing.arrays import Floats
from xlpricing.tail.gerstengarbe import MOST_PASSES, crossings

_POINTS = 120
_JUMPS = 3


@dataclass(frozen=True, eq=False)
class Evidence:
    candidates: pd.DataFrame
    jumps: pd.DataFrame
    mean_excess: pd.DataFrame
    hill: pd.DataFrame
    normal_qq: pd.DataFrame
    gerstengarbe: pd.DataFrame


def quantile_jumps(costs: Floats) -> pd.DataFrame:
    """The relative rise from each quantile of the top tenth to the next, 0.1 point higher."""
    levels = np.arange(900, 1000) / 1000
    amounts = np.quantile(costs, levels)
    return pd.DataFrame(
        {"level": levels[:-1], "amount": amounts[:-1], "jump": amounts[1:] / amounts[:-1] - 1}
    )


def evidence(costs: Floats, least: float) -> Evidence:
    """On costs from `least` up. No upper cut is made: it would bend Hill and the mean excess."""
    ordered = np.sort(costs[costs >= least])[::-1]
    rules = tail.suggest_thresholds(ordered)
    jumps = quantile_jumps(ordered)
    # Jumps grow towards the top by themselves, so a candidate is one that outdoes its neighbours.
    usual = jumps["jump"].rolling(11, center=True).median()
    sharpest = (jumps["jump"] - usual).nlargest(_JUMPS).index
    found = {f"quantile_jump_{n}": jumps["amount"][at] for n, at in enumerate(sharpest, 1)}
    passes = enumerate(crossings(ordered, MOST_PASSES), 1)
    found |= {f"gerstengarbe_{number}": ordered[k] for number, k in passes}
    found |= {
        each.method: each.tail_threshold
        for each in rules
        if each.tail_threshold and each.method.endswith(("amse", "plateau"))
    }
    rows = [
        (method, edge, len(above), len(above) / len(ordered), above.sum() / ordered.sum())
        for method, edge in sorted(found.items(), key=lambda item: item[1])
        if len(above := ordered[ordered > edge])
    ]
    plots = (
        tail.mean_excess_plot(ordered, points=_POINTS),
        tail.tail_index_plot(ordered, "hill", points=_POINTS),
        tail.qq_plot(ordered, "normal", points=_POINTS),
        tail.gerstengarbe_plot(ordered, points=_POINTS),
    )
    columns = ["method", "edge", "claims", "share_of_claims", "share_of_cost"]
    tables = (pd.DataFrame(asdict(plot)) for plot in plots)
    return Evidence(pd.DataFrame(rows, columns=columns), jumps, *tables)
