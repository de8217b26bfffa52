"""Cleaning construction claims: cover, status, cost and dates, and revaluing them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError, shown
from xlpricing.inflation import PriceIndex
from xlpricing.tariff.columns import levels, listed
from xlpricing.tariff.log import Log
from xlpricing.tariff.preparation import keyword_flags, warn_of_repeats

COVERS = {
    "decennial": ("decenn", "rcd", "ten-year", "ten year"),
    "annual": ("annu", "rcb", "building", "batiment"),
}
# In order of precedence: "reopened" holds "open", and "clos sans suite" holds "clos".
STATUSES = {
    "cancelled": ("cancel", "annul", "void"),
    "dismissed": ("dismiss", "sans suite", "sans_suite", "reject", "declin"),
    "reopened": ("reopen", "re-open", "reouv", "rouv"),
    "closed": ("clos", "clot", "settled", "termin"),
    "open": ("open", "ouvert", "en cours", "en_cours", "pending"),
    "unknown": ("unknown", "inconnu"),
}
COST_PARTS = {"indemnity": 1, "fees": 1, "reserve": 1, "recoveries": -1}
DATES = ("occurrence_date", "report_date", "registration_date", "opening_date")
EARLIEST = pd.Timestamp("1967-01-01")  # anything older is a placeholder or a slip

_STEP = "claims"


@dataclass(frozen=True, eq=False)
class CleanClaims:
    """`rows` has the `cost` and a sound `occurrence_date`; `doubts` lists dates to correct."""

    rows: pd.DataFrame
    statuses: pd.DataFrame
    doubts: pd.DataFrame


def _words(values: pd.Series, meanings: Mapping[str, Sequence[str]], what: str) -> pd.Series:
    flags = keyword_flags(values, meanings)
    strange = ~flags.any(axis=1)
    if strange.any():
        found = listed(map(repr, levels(values[strange])[1]))
        raise PricingError(
            f"The {what} is {found} on {strange.sum():,} of the claims; write {', '.join(meanings)}"
        )
    return pd.Series(
        pd.Categorical.from_codes(flags.to_numpy().argmax(axis=1), list(meanings)), values.index
    )


def clean_claims(claims: pd.DataFrame, study_date: pd.Timestamp, log: Log) -> CleanClaims:
    """`claims` has `policy`, `cover` and any of `claim`, `status`, `COST_PARTS` and `DATES`."""
    if "claim" not in claims:  # then two like rows may well be two claims
        warn_of_repeats(claims, log)
        claims = claims.assign(claim=[f"row {row + 1}" for row in range(len(claims))])
    claims = log.drop(claims, claims.duplicated(), _STEP, "exact repeats of an earlier claim", True)
    parts = claims.reindex(columns=list(COST_PARTS))
    if blank := int(parts.isna().all(axis=1).sum()):
        log.warn(_STEP, "Claims without any amount count as nil", blank)
    parts = parts.fillna(0.0)
    status = claims.reindex(columns=["status"])["status"].astype(object).fillna("unknown")
    if (parts["recoveries"] < 0).sum() > (parts["recoveries"] > 0).sum():
        raise PricingError(
            "Most recoveries are negative, and would be added to the cost; give them as positive "
            "amounts"
        )
    claims = claims.assign(
        cover=_words(claims["cover"], COVERS, "cover"),
        status=_words(status, STATUSES, "status"),
        cost=(parts @ pd.Series(COST_PARTS)).round(6),  # or 0.1 + 0.2 - 0.3 would not be nil
    )
    twice = claims.duplicated(["claim", "cover"]) & claims["claim"].notna()
    if twice.any():
        log.warn(
            _STEP,
            f"Claim numbers repeat with other details ({listed(claims['claim'][twice].unique())}); "
            "each row counts as a claim, so add up payments first if they are one",
            int(twice.sum()),
        )
    statuses = (
        claims.assign(nil=claims["cost"] <= 0)
        .groupby(["cover", "status"], observed=True)
        .agg(claims=("cost", "size"), nil_claims=("nil", "sum"), cost=("cost", "sum"))
        .reset_index()
    )
    claims = leave_out(claims, claims["status"] == "cancelled", "cancelled claims", log, False)
    negative = claims["cost"] < 0
    if negative.any():
        total = shown(-claims["cost"][negative].sum())
        log.add(_STEP, f"Recoveries exceed the cost by {total} in all: nil", int(negative.sum()))
        claims = claims.assign(cost=claims["cost"].clip(lower=0))
    claims, doubts = _mend_dates(claims, study_date, log)
    return CleanClaims(claims, statuses, doubts)


def leave_out(
    claims: pd.DataFrame, unwanted: pd.Series, reason: str, log: Log, warn: bool = True
) -> pd.DataFrame:
    """Drop claims, and log their cost with their number."""
    cost = shown(round(claims["cost"][unwanted].sum()))
    return log.drop(claims, unwanted, _STEP, f"{reason}, costing {cost}", warn)


def _mend_dates(
    claims: pd.DataFrame, study_date: pd.Timestamp, log: Log
) -> tuple[pd.DataFrame, pd.DataFrame]:
    blank = pd.Series(pd.NaT, claims.index, "datetime64[s]")
    given = {name: claims.get(name, blank).astype("datetime64[s]").dt.floor("D") for name in DATES}
    occurred, reported, registered, opened = (
        dates.where(dates.between(EARLIEST, study_date)) for dates in given.values()
    )
    # A claim that had not been notified by the study date is unknown then. A report decades
    # ahead is a slip in the year, and no reason to lose the claim.
    soon = (study_date, study_date + pd.DateOffset(years=10))
    notified = given["report_date"].fillna(given["registration_date"])
    late = notified.fillna(given["occurrence_date"]).between(*soon, inclusive="right")
    late &= registered.isna()
    reported = reported.fillna(registered)
    decennial = claims["cover"] == "decennial"
    opened = opened.mask(opened > reported.where(~(reported < occurred)).fillna(occurred))
    early = decennial & (occurred < opened)
    replaced = (occurred.isna() | early) & reported.notna()
    occurred = occurred.mask(replaced, reported)
    undated = occurred.isna()
    unopened = decennial & opened.isna() & ~undated
    doubts = []

    def doubt(rows: pd.Series, date: str, detail: str, warn: bool = False) -> None:
        rows = rows & ~late
        if rows.any():
            (log.warn if warn else log.add)(_STEP, detail, int(rows.sum()))
            found = claims.loc[rows, ["claim", "policy", "cost"]]
            written = np.datetime_as_string(given[date][rows].to_numpy(), "D")
            doubts.append(
                found.assign(
                    column=date, value=np.where(written == "NaT", "", written), note=detail
                )
            )

    doubt(early, "occurrence_date", "Occurrence before site opening: the report date is used")
    doubt(replaced & ~early, "occurrence_date", "No plausible occurrence: the report date is used")
    doubt(
        unopened,
        "opening_date",
        "No plausible site opening: the occurrence date is used, so the delay is 0",
        warn=unopened.sum() > 0.02 * decennial.sum(),
    )
    slipped = given["report_date"].notna() & ~given["report_date"].between(EARLIEST, study_date)
    doubt(slipped & ~undated, "report_date", "No plausible report date: it is ignored")
    doubt(reported < occurred, "report_date", "Report before occurrence: one year may be mistyped")
    doubt(undated, "occurrence_date", "No plausible date at all")
    claims = claims.assign(
        occurrence_date=occurred,
        report_date=reported.where(reported > occurred, occurred),
        opening_date=opened.where(decennial).fillna(occurred),
    )
    claims = leave_out(claims, late, "claims reported after the study date", log, False)
    claims = leave_out(claims, undated[~late], "undated claims", log)
    columns = ["claim", "policy", "cost", "column", "value", "note"]
    return claims, pd.concat(doubts) if doubts else pd.DataFrame(columns=columns)


def revalue(claims: pd.DataFrame, index: PriceIndex, study_date: pd.Timestamp) -> pd.DataFrame:
    """With `revalued`, the cost in the money of the study month. A `flat_fee` keeps its amount."""
    factors = index.factor(claims["occurrence_date"].to_numpy(), study_date.to_datetime64())
    return claims.assign(revalued=claims["cost"] * np.where(claims["flat_fee"], 1.0, factors))
