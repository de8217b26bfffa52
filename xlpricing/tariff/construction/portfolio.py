"""From the job's tables to clean, revalued claims and policy-years with their factors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing import submission
from xlpricing.errors import PricingError, shown
from xlpricing.inflation import PriceIndex
from xlpricing.tariff.columns import levels, listed, refuse_stray_text
from xlpricing.tariff.construction import factors, fees
from xlpricing.tariff.construction.claims import COST_PARTS, DATES, clean_claims, leave_out, revalue
from xlpricing.tariff.construction.policies import earn, fill_gaps
from xlpricing.tariff.construction.settings import Settings, column_setting
from xlpricing.tariff.imputation import missing_shares
from xlpricing.tariff.log import Log
from xlpricing.tariff.splits import folds, held_out

_CLAIM_TEXTS = ("policy", "claim", "cover", "status")
_POLICY_TEXTS = ("policy", "premium_type", "region")
_POLICY_NUMBERS = ("premium", "turnover", "headcount", "subcontracted", "founding_year")
_POLICY_DATES = ("start_date", "end_date", "inception_date")
_RATED = (*factors.EDGES, "premium_type", "region")
_RESERVED = (
    *(*_CLAIM_TEXTS, *COST_PARTS, *DATES, "cost", "revalued", "flat_fee", "occurrence_year"),
    *("year", "exposure", "delay", "pooled_delay", "claims", "cell", "test", "fold", "bucket"),
    *("premium", "founding_year", *_POLICY_DATES, "term_days", "first_year", "outcome", "kept"),
)
BUCKETS = 20


@dataclass(frozen=True, eq=False)
class Portfolio:
    """`years` has one row a policy-year, with `test`, `fold` and `bucket` dealt out by policy."""

    claims: pd.DataFrame
    years: pd.DataFrame
    terms: list[factors.Rated]
    association: pd.DataFrame
    missing: pd.DataFrame
    statuses: pd.DataFrame
    doubts: pd.DataFrame


def _read(
    name: str,
    settings: Settings,
    roles: tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]],
    others: tuple[str, ...],
    codes: tuple[str, ...],
    log: Log,
) -> pd.DataFrame:
    """The text, number and date columns under their roles' names, and `others` under their own."""
    text, numbers, dates = (
        {role: column for role in kind if (column := getattr(settings, column_setting(role)))}
        for kind in roles
    )
    named = text | numbers | dates
    others = tuple(name for name in dict.fromkeys(others) if name not in named.values())
    factors.refuse_reserved(others, (*_RESERVED, *named))
    table = submission.read_table(
        getattr(settings, name),
        list(dict.fromkeys([*named.values(), *others])),
        text=[*text.values(), *(name for name in others if name in codes)],
        numbers=list(numbers.values()),
        dates=list(dict.fromkeys(dates.values())),
    )
    log.read(name, table)
    refuse_stray_text(table, others, codes)
    table.attrs.clear()
    return pd.DataFrame(
        {role: table[name] for role, name in (named | {n: n for n in others}).items()}
    )


def read_tables(settings: Settings, log: Log) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The claims and the policy terms."""
    flags, codes = settings.claim_flags, settings.code_columns
    of_claims = _CLAIM_TEXTS, tuple(COST_PARTS), DATES
    of_policies = _POLICY_TEXTS, _POLICY_NUMBERS, _POLICY_DATES
    return (
        _read("claims", settings, of_claims, flags, flags, log),
        _read("policies", settings, of_policies, settings.factors, codes, log),
    )


def prepare(
    claims: pd.DataFrame, terms: pd.DataFrame, index: PriceIndex, settings: Settings, log: Log
) -> Portfolio:
    """`index` must reach the study date."""
    study_date = pd.Timestamp(settings.study_date)
    both = [name for name in settings.claim_flags if name in terms]
    if both:
        raise PricingError(f"{both[0]!r} is in claim_flags and is a factor too; keep it in one")
    missing = pd.concat(
        [
            missing_shares(table).assign(table=name)[["table", "column", "missing"]]
            for name, table in (("claims", claims), ("policies", terms))
        ]
    )
    missing = missing[missing["column"] != "opening_date"]  # annual claims have none to give
    if "cover" not in claims:
        claims = claims.assign(cover=settings.cover)
    cleaned = clean_claims(claims, study_date, log)
    claims = cleaned.rows
    if settings.cover:
        claims = leave_out(claims, claims["cover"] != settings.cover, "the other cover", log, False)
    if settings.opening_date_column is None and (claims["cover"] == "decennial").any():
        raise PricingError(
            "Decennial claims need their site's opening; fill in opening_date_column"
        )
    if settings.late_reports and not (
        settings.report_date_column or settings.registration_date_column
    ):
        log.warn("claims", "Without report dates, claims not yet reported are not allowed for")
    claims, terms = _without_excluded(claims, terms, settings, log)

    _check_first_terms(claims, terms, settings, log)
    years = earn(terms, settings.last_year, log)
    if settings.first_year:
        early = years["year"] < settings.first_year
        years = log.drop(years, early, "policies", f"policy-years before {settings.first_year}")
    if years.empty or years["year"].max() < settings.last_year:
        raise PricingError(
            f"No policy is in force in {settings.last_year}, the last whole year; check the "
            "policies' dates, study_date and first_year"
        )
    carried = [name for name in (*settings.factors, "subcontracted", "region") if name in years]
    years = factors.as_fraction(years.reset_index(drop=True), log)
    years = fill_gaps(years, index, settings.turnover_per_head, carried, log)
    rated = [name for name in dict.fromkeys([*settings.factors, *_RATED]) if name in years]
    rated = [name for name in rated if name not in _RESERVED]
    rating = factors.rating_terms(years, rated, log)

    first = min(int(years["year"].min()), int(index.years[0]))
    old = claims["occurrence_date"].dt.year < first
    claims = leave_out(
        claims, old, f"claims before {first}, with no policy and no index", log, False
    )
    if claims.empty:
        raise PricingError("No claim is left after cleaning; check the cover, dates and study_date")
    flat = [_flat_fees(rows, settings, log) for _, rows in claims.groupby("cover", observed=True)]
    claims = revalue(claims.assign(flat_fee=pd.concat(flat)), index, study_date)
    return Portfolio(
        claims,
        _dealt(years, claims, settings),
        rating,
        factors.association(years, rating),
        missing[missing["missing"] > 0],
        cleaned.statuses,
        cleaned.doubts,
    )


def _without_excluded(
    claims: pd.DataFrame, terms: pd.DataFrame, settings: Settings, log: Log
) -> tuple[pd.DataFrame, pd.DataFrame]:
    names = settings.excluded_policies
    if not names:
        return claims, terms
    unknown = sorted(
        set(names) - set(levels(terms["policy"])[1]) - set(levels(claims["policy"])[1])
    )
    if unknown:
        raise PricingError(
            f"excluded_policies names {listed(unknown)}, found in no table; correct it"
        )
    claims = leave_out(claims, claims["policy"].isin(names), "excluded policies", log, False)
    return claims, log.drop(terms, terms["policy"].isin(names), "policies", "excluded policies")


def _check_first_terms(
    claims: pd.DataFrame, terms: pd.DataFrame, settings: Settings, log: Log
) -> None:
    """A file cut at a date lacks the terms that ran into its first year, but not their claims."""
    starts = terms.groupby(terms["policy"].astype(str))["start_date"].min()
    start = starts.reindex(claims["policy"].astype(str)).set_axis(claims.index)
    opened = claims["opening_date"]
    early = (opened < start) & (opened.dt.year == start.dt.year)
    early &= opened.dt.year >= (settings.first_year or 0)
    if early.mean() > 0.005:
        log.warn(
            "policies",
            "Claims date from before their policy's first term, in the same year, which overstates "
            "the frequency: add the earlier terms, or start a year later with first_year",
            int(early.sum()),
        )


def _flat_fees(claims: pd.DataFrame, settings: Settings, log: Log) -> pd.Series:
    cover, costs = claims["cover"].iloc[0], claims["cost"].to_numpy()
    edge = settings.edges_of(cover)[0]
    if settings.finds_fees:
        spans = fees.find_spikes(costs, min(settings.largest_fee, edge))
    else:
        spans = fees.read_spans(settings.flat_fees)
    if any(high > edge for _, high in spans):
        raise PricingError(f"A flat fee is over the first edge, {shown(edge)}; correct flat_fees")
    flat = fees.within(costs, spans)
    if spans:
        amounts = (shown(a) if a == b else f"{shown(a)} to {shown(b)}" for a, b in spans)
        detail = f"Flat fees of the {cover} cover, not revalued: {'; '.join(amounts)}"
        log.add("fees", detail, int(flat.sum()))
    return pd.Series(flat, claims.index)


def _dealt(years: pd.DataFrame, claims: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A policy's rows repeat over years and delays, so they must all fall on one side."""
    policies = years["policy"]
    codes, names = levels(policies)
    counts = claims["policy"].astype(str).value_counts().reindex(names, fill_value=0).to_numpy()
    # Policies are dealt out in order of their claims and, among equals, of their exposure.
    balance = (counts / np.bincount(codes))[codes] + years["exposure"].to_numpy() / 100
    return years.assign(
        test=held_out(policies, settings.test_share, balance, settings.seed),
        fold=folds(policies, settings.folds, balance, settings.seed + 1).astype(np.int8),
        bucket=folds(policies, min(BUCKETS, len(names)), seed=settings.seed + 2).astype(np.int8),
    )
