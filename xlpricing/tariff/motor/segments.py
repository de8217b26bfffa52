"""From the user's policy periods to clean segments, each with its exposure, claims and mover flag.

A period covers its start and not its end, so a claim on a shared boundary date counts once.
"""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.errors import PricingError
from xlpricing.tariff.columns import Mask, numbers
from xlpricing.tariff.log import Log
from xlpricing.tariff.motor import bonus_malus
from xlpricing.tariff.motor.settings import MotorSettings
from xlpricing.tariff.preparation import (
    refuse_unmatched,
    split_by_year,
    warn_of_repeats,
    year_exposure,
)
from xlpricing.zoning.areas import Areas

STAYER, MOVER, FIRST_PERIOD = range(3)
STATUSES = ("no", "yes", "first_period")
WINDOW_DAYS = 365
_LONGEST_DAYS = 50 * 366
_DAY_SPAN = 1 << 18  # more days than any two dates are apart

Days = NDArray[np.int64]


@dataclass(frozen=True)
class Segments:
    """`rows` has the factors under the user's names, and these columns:

    `policy`, `area` and `origin` (whole numbers), `exposure`, `claims`, `mover` (see STATUSES) and
    `moved` (the row starts with a move); given dates or years, `year`; given dates, `start`, `end`
    and for movers `move_date`; given dated claims, `first_claim`.
    """

    rows: pd.DataFrame
    has_history: bool


def days(dates: pd.Series) -> Days:
    return np.asarray(dates, dtype="datetime64[D]").astype(np.int64)


def _dates(numbered: Days) -> NDArray[np.datetime64]:
    return numbered.astype("datetime64[D]").astype("datetime64[s]")


def _follows(policy: NDArray[Any]) -> Mask:
    """Whether a row has the policy of the row above."""
    return np.concatenate([[False], policy[1:] == policy[:-1]])[: len(policy)]


def mover_flags(
    policy: NDArray[Any], area: NDArray[Any], known: Mask
) -> tuple[NDArray[np.int8], NDArray[Any]]:
    """For rows in date order within policy: the status, and the area of the row before.

    A policy's first row cannot tell whether its holder has just moved; nor can a row next to one
    whose area is not `known`.
    """
    follows = _follows(policy) & known & np.roll(known, 1)
    origin = np.where(follows, np.roll(area, 1), area)
    status = np.where(follows, np.where(origin != area, MOVER, STAYER), FIRST_PERIOD)
    return status.astype(np.int8), origin


def prepare_segments(
    table: pd.DataFrame,
    claims: pd.DataFrame | None,
    areas: Areas,
    settings: MotorSettings,
    log: Log,
) -> Segments:
    rows, policies = _renamed(table, areas, settings, log)
    rows = _sorted_without_duplicates(rows, settings, log)
    if settings.start_date_column:
        rows = _dated(rows, claims is not None, settings.study_date, log)
    else:
        rows = _drop(rows, ~(rows["exposure"] > 0), "no exposure", log)
    if rows.empty:
        raise PricingError("No policy period has any exposure; check the dates or the exposure")
    rows = _flagged(rows, areas, settings, claims is not None, log)
    if claims is not None:
        rows = _with_claims(rows, claims, policies, settings, log)
    # Only now, as a row that is left out still shows where its policy was.
    if settings.bonus_malus_column:
        scale = rows[settings.bonus_malus_column]
        least = bonus_malus.LEAST * (100 if scale.median() >= 50 else 1)
        rows = _drop(rows, scale < least, f"bonus-malus under {least:g}", log)
    if settings.excluded_years:
        rows = log.drop(
            rows, rows["year"].isin(settings.excluded_years), "cleaning", "excluded years"
        )
    if not rows["claims"].sum() > 0:
        raise PricingError("The policy periods that are left have no claim; check the claims")
    log.add("cleaning", f"Segments kept, with {rows['claims'].sum():,.0f} claims", len(rows))
    return Segments(rows.reset_index(drop=True), bool((rows["mover"] == "yes").any()))


def _drop(rows: pd.DataFrame, unwanted: Any, reason: str, log: Log) -> pd.DataFrame:
    lost = rows["claims"][unwanted].sum()
    note = f", with {lost:,.0f} claims" if lost else ""
    return log.drop(rows, unwanted, "cleaning", reason + note, bool(lost))


def _renamed(
    table: pd.DataFrame, areas: Areas, settings: MotorSettings, log: Log
) -> tuple[pd.DataFrame, pd.Index]:
    policy, policies = np.arange(len(table)), pd.Index([])
    if settings.policy_column:
        named = table[settings.policy_column].astype("category")
        named = named.cat.reorder_categories(named.cat.categories.sort_values())
        policies, blank = named.cat.categories.astype(str), named.isna().to_numpy()
        policy = np.where(blank, policy + len(policies), named.cat.codes)
        if blank.any():
            log.warn("cleaning", "No policy number: each counts as a policy", int(blank.sum()))
    own: dict[str, Any] = {
        "policy": policy.astype(np.int32),
        "area": areas.positions(table[settings.area_column]),
        "claims": 0.0,
    }
    if settings.claim_count_column:
        counts = numbers(table, settings.claim_count_column, blanks=True)
        wrong = np.flatnonzero((counts < 0) | (counts % 1 > 0))
        if wrong.size:
            raise PricingError(
                f"Column {settings.claim_count_column!r} is {counts[wrong[0]]:g} in row "
                f"{wrong[0] + 1:,}; a claim count is a whole number, 0 or more"
            )
        if np.isnan(counts).any():
            log.warn("cleaning", "A blank claim count is read as 0", int(np.isnan(counts).sum()))
        own["claims"] = np.nan_to_num(counts)
    if settings.start_date_column:
        own |= {"start": table[settings.start_date_column], "end": table[settings.end_date_column]}
    else:
        own["exposure"] = numbers(table, str(settings.exposure_column), blanks=True)
        longer = int((own["exposure"] > 1.01).sum())
        if longer:
            log.warn("cleaning", "Exposure is above 1; it is read in years", longer)
        if settings.year_column:
            own["year"] = numbers(table, settings.year_column).astype(np.int32)
    if settings.current_zone_column:
        own["current_zone"] = table[settings.current_zone_column]
    return table[settings.described].assign(**own), policies


def _sorted_without_duplicates(
    rows: pd.DataFrame, settings: MotorSettings, log: Log
) -> pd.DataFrame:
    if not settings.policy_column or not (settings.start_date_column or settings.year_column):
        return rows
    when = (
        days(rows["start"].fillna(pd.Timestamp(0)))
        if settings.start_date_column
        else rows["year"].to_numpy()
    )
    key = rows["policy"].to_numpy(np.int64) * _DAY_SPAN + when
    order = np.argsort(key, kind="stable")
    rows, tied = rows.iloc[order], _follows(key[order])
    tied |= np.roll(tied, -1)
    repeated = np.zeros(len(rows), dtype=bool)
    repeated[tied] = rows[tied].duplicated()
    if not settings.start_date_column and (tied & ~repeated).sum() > repeated.sum():
        log.add("cleaning", "A policy's rows of one year are taken to be in date order")
    return _drop(rows, repeated, "duplicates", log)


def _dated(rows: pd.DataFrame, cut: bool, until: datetime.date | None, log: Log) -> pd.DataFrame:
    if until is not None:
        rows = rows.assign(end=rows["end"].fillna(pd.Timestamp(until) + pd.Timedelta(days=1)))
    undated = rows["start"].isna() | rows["end"].isna()
    rows = log.drop(rows, undated, "cleaning", "no start or no end", True)
    start, end = days(rows["start"]), days(rows["end"])
    gaps = (start - np.roll(end, 1))[_follows(rows["policy"].to_numpy())]
    if (gaps == 1).sum() > max((gaps == 0).sum(), len(gaps) / 2):
        log.add("cleaning", "Periods start the day after the last one ends, so the end is covered")
        end = end + 1
    if until is not None:
        end = np.minimum(end, np.datetime64(until, "D").astype(np.int64) + 1)
    if (end - start > _LONGEST_DAYS).any():
        raise PricingError(
            f"A policy period runs from {rows['start'].iloc[(end - start).argmax()]:%Y-%m-%d} "
            "for over 50 years; correct its dates or, if it is in force, set study_date"
        )
    if (gaps < 0).any():
        detail = "Periods of one policy overlap; if they are vehicles, number each as a policy"
        log.warn("cleaning", detail, int((gaps < 0).sum()))
    rows = _drop(
        rows.assign(start=_dates(start), end=_dates(end)), end <= start, "no exposure", log
    )
    if cut and len(rows):
        rows = split_by_year(rows, "start", "end", log)
        return rows.iloc[np.lexsort((days(rows["start"]), rows["year"], rows["policy"]))].pipe(
            _clipped
        )
    year = rows["start"].dt.year.to_numpy()
    exposure = year_exposure(rows["start"], rows["end"], year)
    beyond = days(rows["end"]) - _new_year(year + 1)
    if (beyond > 0).any():
        detail = "Periods run past a year end; without dated claims each stays in its first year"
        log.add("cleaning", detail, int((beyond > 0).sum()))
    return rows.assign(year=year, exposure=exposure + np.maximum(beyond, 0) / 365.25)


def _new_year(year: NDArray[Any]) -> Days:
    return (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)


def _clipped(rows: pd.DataFrame) -> pd.DataFrame:
    year = rows["year"].to_numpy()
    return rows.assign(
        start=_dates(np.maximum(days(rows["start"]), _new_year(year))),
        end=_dates(np.minimum(days(rows["end"]), _new_year(year + 1))),
    )


def _flagged(
    rows: pd.DataFrame, areas: Areas, settings: MotorSettings, dated_claims: bool, log: Log
) -> pd.DataFrame:
    policy, area = rows["policy"].to_numpy(), rows["area"].to_numpy()
    known = areas.coded[area] & ("year" in rows)
    status, origin = mover_flags(policy, area, known)
    rows = rows.assign(origin=origin, moved=status == MOVER, mover=status)
    if settings.start_date_column:
        rows = rows.assign(move_date=rows["start"].where(rows["moved"]))
        if settings.mover_window == "year" and rows["moved"].any():
            rows = _within_a_year(rows, dated_claims, log)
    return rows.assign(mover=pd.Categorical.from_codes(rows["mover"], STATUSES))


def _within_a_year(rows: pd.DataFrame, dated_claims: bool, log: Log) -> pd.DataFrame:
    """Flag the 365 days after each move, whatever rows they fall in."""
    policy, start, end = rows["policy"].to_numpy(), days(rows["start"]), days(rows["end"])
    place = np.arange(len(rows))
    move = np.maximum.accumulate(np.where(rows["moved"], place, 0))
    expiry = start[move] + WINDOW_DAYS
    inside = rows["moved"].to_numpy()[move] & (policy[move] == policy) & (start < expiry)
    straddles = inside & (end > expiry)
    source = place
    if dated_claims:
        source = np.repeat(place, 1 + straddles)
        later = _follows(source)
        first, last = start[source], end[source]
        first[later] = last[np.roll(later, -1)] = expiry[straddles]
        share = (last - first) / (end - start)[source]
        rows = rows.iloc[source].assign(start=_dates(first), end=_dates(last))
        rows = rows.assign(exposure=rows["exposure"] * share, moved=rows["moved"] & ~later)
        inside = inside[source] & ~later
        log.add("mobility", "Periods split a year after a move", int(straddles.sum()))
    else:
        inside &= 2 * (expiry - start) >= end - start
        inside |= rows["moved"].to_numpy()
        detail = "Periods that outlast the year after a move go with their larger part"
        log.add("mobility", f"{detail}, as claims are not dated", int(straddles.sum()))
    origin = rows["origin"].to_numpy()[np.searchsorted(source, move[source])]
    status = np.where(rows["mover"] == FIRST_PERIOD, FIRST_PERIOD, STAYER)
    return rows.assign(
        mover=np.where(inside, MOVER, status).astype(np.int8),
        origin=np.where(inside, origin, rows["area"]),
        move_date=np.where(inside, _dates(start[move][source]), np.datetime64("NaT", "s")),
    )


def _with_claims(
    rows: pd.DataFrame, claims: pd.DataFrame, policies: pd.Index, settings: MotorSettings, log: Log
) -> pd.DataFrame:
    claims = claims[
        [settings.claim_policy_column or settings.policy_column, settings.loss_date_column]
    ]
    warn_of_repeats(claims, log)
    claims = log.drop(claims, claims[settings.loss_date_column].isna(), "claims", "no date", True)
    owner = policies.get_indexer(
        claims[settings.claim_policy_column or settings.policy_column].astype(str)
    )
    date = days(claims[settings.loss_date_column])
    policy, start, end = rows["policy"].to_numpy(np.int64), days(rows["start"]), days(rows["end"])
    row = np.searchsorted(policy * _DAY_SPAN + start, owner * _DAY_SPAN + date, "right") - 1
    # A claim on the day a period ends is its own if no period starts on that day.
    covered = (row >= 0) & (policy[row] == owner) & (date <= end[row])
    due = (date >= start.min()) & (date < end.max())
    refuse_unmatched(~covered[due], claims.iloc[due, 0])
    if not covered.all():
        example = "{} on {:%Y-%m-%d}".format(*claims[~covered].iloc[0])
        detail = f"Left out: claims outside every period of their policy, such as {example}"
        log.warn("claims", detail, int((~covered).sum()))
    row, date = row[covered], date[covered]
    if len(date):
        outside = np.clip(date.min(), start, end) - start + end - np.clip(date.max(), start, end)
        share = outside.sum() / (end - start).sum()
        if share > max(0.02, 10 / len(date)):
            detail = f"{share:.0%} of the exposure lies before the first claim or after the last"
            log.warn(
                "claims", f"{detail}, which lowers the price; see study_date and excluded_years"
            )
    day_zero = rows["moved"].to_numpy()[row] & (date == start[row])
    first = np.full(len(rows), np.iinfo(np.int64).max)
    np.minimum.at(first, row, date)
    first[first == np.iinfo(np.int64).max] = np.iinfo(np.int64).min  # which is NaT
    if settings.drop_day_zero:
        log.add("claims", "Left out: claims on the day of a move", int(day_zero.sum()))
        row, day_zero = row[~day_zero], day_zero[~day_zero]
    return rows.assign(
        claims=np.bincount(row, minlength=len(rows)).astype(float),
        day_zero_claims=np.bincount(row[day_zero], minlength=len(rows)).astype(np.int16),
        first_claim=_dates(first),
    )
