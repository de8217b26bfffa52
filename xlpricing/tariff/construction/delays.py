"""The table of policy-years by delay, and how much of each cell has been reported so far.

The decennial cover of an opening year pays for claims of the years after it, so each policy-year
has one cell for each delay. The annual cover has the delay 0 alone.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import listed
from xlpricing.tariff.construction.claims import leave_out
from xlpricing.tariff.construction.settings import last_whole_year
from xlpricing.tariff.log import Log
from xlpricing.tariff.preparation import MOST_UNMATCHED, match_rows

_DECAY_DELAYS = 6


def reported_shares(claims: pd.DataFrame, study_date: pd.Timestamp) -> pd.Series:
    """By occurrence year, the share of its claims reported by the study date: a chain ladder on
    counts, with development years that end on the study date's anniversaries."""
    last = last_whole_year(study_date)
    overhang = study_date - pd.Timestamp(last, 12, 31)
    year = claims["occurrence_date"].dt.year.to_numpy()
    lag = np.clip((claims["report_date"] - overhang).dt.year.to_numpy() - year, 0, last - year)
    size = last - year.min() + 1
    counts = np.bincount((last - year) * size + lag, minlength=size**2).reshape(size, size)
    known = counts.cumsum(axis=1)  # row: years of age; column: lag
    steps = [
        known[lag + 1 :, lag + 1].sum() / before if (before := known[lag + 1 :, lag].sum()) else 1.0
        for lag in range(size - 1)
    ]
    return pd.Series(1 / np.cumprod([1.0, *steps[::-1]]), np.arange(last - size + 1, last + 1))


@dataclass(frozen=True, eq=False)
class DelayTable:
    """`cells` holds the policy-years' columns with `delay` and `claims`. Its `exposure` is reduced
    by the share not yet reported. `claims` holds them too, for each matched claim.

    `loading` restores the claims that found no policy-year.
    """

    cells: pd.DataFrame
    claims: pd.DataFrame
    reported: pd.Series
    loading: float


def delay_table(
    years: pd.DataFrame,
    claims: pd.DataFrame,
    study_date: pd.Timestamp,
    last_delay: int,
    log: Log,
    late_reports: bool = True,
) -> DelayTable:
    """Cross policy-years with the delays that have been observed, and count the claims in each.

    Later cells are unknown, not empty, and so are left out.
    """
    last = last_whole_year(study_date)
    cover = claims["cover"].iloc[0]
    occurred = claims["occurrence_date"].dt.year
    claims = claims.assign(occurrence_year=occurred, year=claims["opening_date"].dt.year)
    reason = f"{cover} claims of {last + 1}, which is not a whole year"
    claims = leave_out(claims, occurred > last, reason, log, False)
    first = int(years["year"].min())
    reason = f"{cover} claims on years before {first}, which have no policies and no projection"
    claims = leave_out(claims, claims["year"] < first, reason, log, warn=last_delay > 0)
    row = match_rows(claims, years, ["policy", "year"], "policy table")
    lost = row < 0
    if not len(row):
        raise PricingError(
            f"No {cover} claim falls on the years {first} to {last}; add earlier years"
        )
    if lost.mean() > MOST_UNMATCHED:
        raise PricingError(
            f"Only {(~lost).sum():,} of the {cover} claims of {first} to {last} belong to a policy "
            f"in force ({lost.sum():,} do not); check that both tables write policy numbers alike"
        )
    loading = 1 / (1 - float(lost.mean()))
    if lost.any():
        log.warn(
            "delay table",
            f"Some {cover} claims have no policy in force in their year "
            f"({listed(claims['policy'][lost].unique())}): they are not modelled, and the "
            f"frequency is raised by {loading - 1:.2%} for them",
            int(lost.sum()),
        )
    claims, row = claims[~lost], row[~lost]
    delay = np.minimum(claims["occurrence_year"] - claims["year"], last_delay).to_numpy()
    reported = reported_shares(claims, study_date) if late_reports else pd.Series({last: 1.0})
    reported = reported.reindex(range(first, last + 1), fill_value=1.0)

    spans = np.minimum(last - years["year"].to_numpy(), last_delay) + 1
    starts = np.cumsum(spans) - spans
    source = np.repeat(np.arange(len(years)), spans)
    cells = years.take(source).reset_index(drop=True)
    cells["delay"] = (np.arange(len(source)) - starts[source]).astype(np.int8)
    cells["claims"] = np.bincount(starts[row] + delay, minlength=len(cells)).astype(np.int32)
    cells["exposure"] *= reported.to_numpy()[cells["year"] + cells["delay"] - first]
    log.add("delay table", f"Observed cells of the {cover} cover", len(cells))
    added = {name: years[name].array.take(row) for name in years if name not in claims}
    matched = claims.assign(delay=delay, cell=starts[row] + delay, **added).reset_index(drop=True)
    return DelayTable(cells, matched, reported, loading)


def extended_pattern(effects: Floats, claims: Floats, last_delay: int) -> tuple[Floats, float]:
    """The delays' log effects carried on to `last_delay`, and the yearly ratio that was used.

    The decay since the peak, over six delays at most, continues. With fewer than two delays after
    the peak, the last is held level.
    """
    seen = len(effects)
    delays = np.arange(max(int(effects.argmax()), seen - _DECAY_DELAYS), seen)
    slope, level = 0.0, effects[-1]
    if len(delays) > 2:
        line = np.polyfit(delays - delays[-1], effects[delays], 1, w=np.sqrt(claims[delays] + 0.5))
        slope, level = (float(line[0]), line[1]) if line[0] < 0 else (slope, level)
    return np.r_[effects, level + slope * np.arange(1, last_delay + 2 - seen)], float(np.exp(slope))
