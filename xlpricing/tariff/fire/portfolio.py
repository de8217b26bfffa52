"""From a fire job's tables to one clean row for each policy-year and for each claim."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing import submission
from xlpricing.errors import PricingError, shown
from xlpricing.tariff import imputation, preparation
from xlpricing.tariff.columns import (
    as_levels,
    is_numeric,
    level_text,
    listed,
    refuse_stray_text,
    require_columns,
)
from xlpricing.tariff.fire.likelihood import at_limit, fit_leaves
from xlpricing.tariff.fire.settings import Settings
from xlpricing.tariff.log import Log
from xlpricing.tariff.splits import held_out

# The job's own columns, spelt so that no factor has the same name.
POLICY, YEAR, EXPOSURE, LIMIT, PREMIUM = "(policy)", "(year)", "(exposure)", "(limit)", "(premium)"
COUNT, COST, LARGE, LARGE_COST = "(claims)", "(cost)", "(large)", "(large cost)"
CENSORED, TEST, ROW = "(censored)", "(test)", "(row)"

_THIN_YEAR = 0.6  # of the frequency of all years
_CANDIDATE_RANKS = (50, 100, 200, 300, 500, 1000, 2000)


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Amounts are in the valuation year's money. A claim carries its policy-year's factors."""

    policies: pd.DataFrame
    claims: pd.DataFrame
    factors: list[str]
    history: list[str]  # the factors derived from earlier years, blank where there are none
    tail_threshold: float
    valuation_year: int | None
    missing: pd.DataFrame


def prepare(job: Settings, log: Log) -> Portfolio:
    policies, factors, undated = _read_policies(job, log)
    claims = _read_claims(job, log, int(policies[YEAR].max()))
    missing = imputation.missing_shares(policies, factors)
    claims = _attach(claims, policies, log)
    valuation_year = None
    if job.index:
        valuation_year = job.valuation_year or int(policies[YEAR].max())
        policies, claims = _revalue(job, policies, claims, valuation_year, undated, log)
    else:
        log.warn("revaluation", "There is no index, so amounts stay in the money of their year")
    if job.policy_limit:
        policies[LIMIT] = policies[LIMIT].replace(np.inf, job.policy_limit)
    threshold = job.tail_threshold
    if threshold is None:
        raise _threshold_wanted(claims)
    claims[LARGE] = (claims[COST] > threshold).astype(float)
    totals = {COUNT: None, COST: claims[COST], LARGE: claims[LARGE]}
    for name, values in (totals | {LARGE_COST: claims[COST] * claims[LARGE]}).items():
        policies[name] = np.bincount(claims[ROW], values, len(policies)).astype(float)
    history = _history(job, policies, claims)
    policies = policies.assign(**history)

    excluded = policies[YEAR].isin(job.excluded_years)
    policies = log.drop(policies, excluded, "policies", "excluded years")
    if not policies[COUNT].any():
        raise PricingError("No claim is left in the years that are kept; check excluded_years")
    _check_years(policies, log)
    balance = policies[LARGE] * (policies[COUNT].sum() + 1) + policies[COUNT]
    policies = policies.assign(
        **{TEST: held_out(policies[POLICY], job.test_share, balance, job.seed)}
    )
    factors = imputation.usable_columns(policies, factors, log)
    policies = _fill(job, policies, factors, log)
    factors += imputation.usable_columns(policies, list(history), log)
    if not factors:
        raise PricingError("Every factor is constant or nearly empty; name others")

    claims = claims[claims[ROW].isin(policies.index)]
    carried = [name for name in policies.columns if name not in (COST, LARGE, COUNT, LARGE_COST)]
    rows = policies.loc[claims[ROW], carried].reset_index(drop=True)
    claims = rows.assign(**{name: claims[name].to_numpy() for name in (COST, LARGE, CENSORED)})
    return Portfolio(policies, claims, factors, list(history), threshold, valuation_year, missing)


def _named(*names: str | None) -> list[str]:
    return list(dict.fromkeys(name for name in names if name))


def _has(source: str) -> set[str]:
    return {name.casefold() for name in submission.table_columns(source)}


def _read_policies(job: Settings, log: Log) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The policy-years, their factors, and those that come from sites that have no year."""
    own = _has(job.policies)
    at_sites = [name for name in job.factors if job.sites and name.casefold() not in own]
    text = _named(job.policy_column, job.activity_column, *job.code_columns)
    amounts = _named(
        *(job.year_column, job.exposure_column, job.premium_column, job.sum_insured_column),
        *(job.limit_column, *job.log_columns, *job.money_columns),
    )

    def read(source: str, columns: list[str], numbers: list[str]) -> pd.DataFrame:
        table = submission.read_table(
            source,
            columns,
            text=[name for name in text if name in columns and name not in numbers],
            numbers=[name for name in numbers if name in columns],
        )
        refuse_stray_text(table, columns, text)
        return table

    columns = [name for name in _named(*text, *amounts, *job.factors) if name not in at_sites]
    policies = read(job.policies, columns, amounts)
    log.read("policies", policies)
    factors, undated = _named(*job.factors), []
    if job.sites:
        keys = [
            job.policy_column,
            *[job.year_column] * (job.year_column.casefold() in _has(job.sites)),
        ]
        size = job.site_size_column
        sites = read(job.sites, _named(*keys, size, *at_sites), [*amounts, size])
        sites["site_count"] = sites.groupby(keys, observed=True)[size].transform("size")
        sites = sites.sort_values(size, ascending=False, kind="stable").drop_duplicates(keys)
        log.add("sites", f"Each policy takes the factors of its largest site by {size}", len(sites))
        sites = sites[_named(*keys, *at_sites, "site_count")].dropna(subset=keys)
        policies = preparation.join(policies, sites, keys, log, "sites")
        factors, undated = _named(*factors, "site_count"), at_sites if len(keys) == 1 else []

    limit = policies[job.limit_column] if job.limit_column else pd.Series(np.nan, policies.index)
    if job.limit_column and not (limit > 0).all():
        fate = f"the limit {shown(job.policy_limit or np.inf)}"
        log.warn("policies", f"A blank or nil limit is taken as {fate}", int((~(limit > 0)).sum()))
    policies = policies.assign(
        **{
            POLICY: policies[job.policy_column],
            YEAR: policies[job.year_column],
            EXPOSURE: policies[job.exposure_column] if job.exposure_column else 1.0,
            PREMIUM: policies[job.premium_column] if job.premium_column else np.nan,
            LIMIT: limit.where(limit > 0, np.inf),
        }
    )
    unnamed = policies[POLICY].isna() | policies[YEAR].isna()
    policies = log.drop(policies, unnamed, "policies", "no policy number or no year", warn=True)
    idle = ~(policies[EXPOSURE] > 0)
    policies = log.drop(policies, idle, "policies", "exposure is blank, 0 or negative", warn=True)
    if policies.empty:
        raise PricingError("No policy row has a number, a year and an exposure; check the columns")
    if not policies[YEAR].between(1900, 2200).all() or (policies[YEAR] % 1).any():
        raise PricingError(f"Column {job.year_column!r} must hold years such as 2024; correct it")
    if (policies[EXPOSURE] > 1.01).any():
        detail = (
            "Exposure is over 1 year; premiums are per unit of it, so check that it is in years"
        )
        log.warn("policies", detail, int((policies[EXPOSURE] > 1.01).sum()))
    # A fixed order of rows makes the forests, too, independent of the file's order.
    policies = policies.assign(**{POLICY: as_levels(policies[POLICY])})
    return policies.sort_values([POLICY, YEAR], ignore_index=True), factors, undated


def _read_claims(job: Settings, log: Log, last_year: int) -> pd.DataFrame:
    """Policy, year, cost in the money of the day, `gross` of recoveries, and the keyword flags."""
    text = _named(job.policy_column, job.claim_id_column, job.status_column)
    text += _named(job.text_column if job.keywords else None)
    amounts = _named(job.amount_column, job.reserve_column, job.recoveries_column)
    dates = _named(job.loss_date_column)
    numbers = amounts if dates else [*amounts, job.year_column]
    rows = submission.read_table(
        job.claims, [*text, *numbers, *dates], text=text, numbers=numbers, dates=dates
    )
    log.read("claims", rows)
    if job.claim_id_column:
        named = rows[job.claim_id_column].notna()
        rows = log.drop(rows, rows.duplicated() & named, "claims", "exact repeats", warn=True)
        twice = rows[job.claim_id_column].dropna()[lambda ids: ids.duplicated()]
        if len(twice):
            raise PricingError(
                f"The claims have {listed(twice.unique())} on several rows that differ; keep one "
                "row a claim"
            )
    else:
        preparation.warn_of_repeats(rows, log)
    blank = rows[amounts].isna().all(axis=1)
    rows = log.drop(rows, blank, "claims", "claims with no amount", warn=True)
    paid, reserve, recoveries = (
        rows[name].fillna(0) if name else 0.0
        for name in (job.amount_column, job.reserve_column, job.recoveries_column)
    )
    if np.sum(recoveries) < 0:
        raise PricingError("Recoveries are deducted, but yours are negative; make them positive")
    claims = pd.DataFrame(
        {
            POLICY: rows[job.policy_column],
            YEAR: rows[dates[0]].dt.year if dates else rows[job.year_column],
            "gross": paid + reserve,
            "recoveries": recoveries,
            "development": 1.0,
        }
    )
    if job.keywords and job.text_column:
        words = submission.read_table(
            job.keywords, ["flag", "word"], text=["flag", "word"]
        ).dropna()
        by_flag = {f"prior_{k}": list(v) for k, v in words.groupby("flag", observed=True)["word"]}
        claims = claims.join(preparation.keyword_flags(rows[job.text_column], by_flag))
    if job.status_column:
        status = rows[job.status_column].astype(object).map(level_text).str.casefold()
        is_open = ~status.isin([word.casefold() for word in job.closed_statuses])
        detail = f"open claims (status {listed(status[is_open].unique())})"
        if job.open_claims == "leave_out":
            reason = f"{detail}; this understates the frequency and the tail"
            claims = log.drop(claims, is_open, "claims", reason, warn=True)
        elif is_open.any():
            factors = (last_year - claims[YEAR]).map(dict(enumerate(job.development))).fillna(1.0)
            claims["development"] = factors.where(is_open, 1.0)
            how = "developed" if job.development else "at their reserves"
            log.add("claims", f"Kept {how}: {detail}", int(is_open.sum()))
    nil = claims["gross"] <= claims["recoveries"]
    return log.drop(claims, nil, "claims", "nil or negative cost; they count in no model")


def _attach(claims: pd.DataFrame, policies: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The claims with their policy-year's row, their developed cost and their censoring."""
    keys = {POLICY: "policy", YEAR: "year"}
    rows = policies[[*keys, LIMIT]].rename(columns=keys).assign(**{ROW: policies.index})
    total = claims["gross"].sum()
    due = claims[claims[YEAR].isin(policies[YEAR])].rename(columns=keys)
    lost = preparation.match_rows(due, rows, list(keys.values()), "policy table") < 0
    preparation.refuse_unmatched(lost, due["policy"])
    claims = preparation.join(
        claims.rename(columns=keys), rows, list(keys.values()), log, "policy table", "drop"
    )
    if claims.empty:
        raise PricingError("No claim matches a policy and year; check that both spell them alike")
    if claims["gross"].sum() < total * (1 - 1e-9):
        cost = total - claims["gross"].sum()
        detail = f"The claims without a policy row cost {cost:,.0f}: {cost / total:.2%} of the cost"
        log.warn("join", f"{detail}, which is in no price")
    limit = claims[LIMIT]
    gross = np.minimum(claims["gross"] * claims["development"], np.maximum(limit, claims["gross"]))
    censored = at_limit(gross, limit)
    over = (gross > limit) & ~censored
    if over.any():
        log.warn("claims", "Claims above their policy's limit are kept whole", int(over.sum()))
    if censored.any():
        log.add("claims", "Claims paid at their limit are censored", int(censored.sum()))
    claims = claims.assign(**{COST: gross - claims["recoveries"], CENSORED: censored})
    claims = log.drop(claims, claims[COST] <= 0, "claims", "nil cost once developed")
    return claims.sort_values([ROW, COST], ignore_index=True)


def _revalue(
    job: Settings,
    policies: pd.DataFrame,
    claims: pd.DataFrame,
    year: int,
    undated: list[str],
    log: Log,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Amounts that have no year of their own are taken to be in the valuation year's money."""
    index = submission.read_index(str(job.index))
    for warning in index.account.warnings:
        log.warn("revaluation", warning)
    factors = preparation.index_factors(policies[YEAR], pd.Series(index.by_year()), year)
    named = _named(job.sum_insured_column, job.premium_column, job.limit_column, *job.money_columns)
    # Headers match whatever their case, so one column may be here under two spellings.
    folded = {name.casefold() for name in named if name not in undated}
    money = [name for name in policies.columns if name.casefold() in folded]
    copies = {PREMIUM: job.premium_column, LIMIT: job.limit_column}
    own = [name for name, source in copies.items() if source in money]
    revalued = {name: policies[name] * factors for name in (*money, *own)}
    log.add("revaluation", f"{', '.join(['Claims', *money])} are revalued to {year}")
    cost = claims[COST] * factors[claims[ROW]]
    return policies.assign(**revalued), claims.assign(**{COST: cost})


def _threshold_wanted(claims: pd.DataFrame) -> PricingError:
    """No rule tells attritional from large claims well enough to price on, so the user chooses."""
    costs, censored = claims[COST].to_numpy(), claims[CENSORED].to_numpy()
    ordered, candidates = np.sort(costs)[::-1], []
    ranks = [rank for rank in _CANDIDATE_RANKS if rank <= len(costs) / 2]
    for threshold in sorted({float(f"{ordered[rank]:.2g}") for rank in ranks}):
        large = costs > threshold
        if (large & ~censored).sum() >= _CANDIDATE_RANKS[0] / 2:
            xi = fit_leaves(costs[large] - threshold, censored[large])[0][0]
            candidates.append(f"{shown(threshold)} ({large.sum():,} claims above, xi {xi:.2f})")
    if not candidates:
        return PricingError(
            "The setting tail_threshold is blank; enter the amount above which a claim is large"
        )
    return PricingError(
        "The setting tail_threshold is blank; enter the lowest amount from which xi is steady, "
        f"then check it on the Threshold sheet: {', '.join(candidates)}"
    )


def _history(job: Settings, policies: pd.DataFrame, claims: pd.DataFrame) -> dict[str, np.ndarray]:
    """Claims, and flagged claims, per year of exposure in the policy's earlier years.

    A row's own year never counts: text is written for large claims, so it would leak the target.
    """
    if not job.prior_years:
        return {}

    def earlier(values: np.ndarray) -> np.ndarray:
        return preparation.prior_totals(policies[POLICY], policies[YEAR], values, job.prior_years)

    counts = {"prior_frequency": policies[COUNT].to_numpy()}
    for flag in claims.columns[claims.columns.str.startswith("prior_")]:
        counts[flag] = np.bincount(claims[ROW], claims[flag], len(policies))
    for name in counts.keys() & set(job.factors):
        raise PricingError(f"The job derives its own {name}; rename yours, or set prior_years to 0")
    exposure = earlier(policies[EXPOSURE].to_numpy())
    exposure[exposure < 1e-6] = np.nan
    return {name: (earlier(values) / exposure).round(6) for name, values in counts.items()}


def _check_years(policies: pd.DataFrame, log: Log) -> None:
    """A claims file that stops short of the policies would lower every price unseen."""
    years = policies.groupby(YEAR)[[COUNT, EXPOSURE]].sum()
    expected = years[EXPOSURE] * years[COUNT].sum() / years[EXPOSURE].sum()
    thin = years.index[
        years[COUNT] < np.minimum(_THIN_YEAR * expected, expected - 3 * expected**0.5)
    ]
    if len(thin):
        log.warn(
            "claims",
            f"There are very few claims in {listed(map(level_text, thin))}; if they are "
            "incomplete, add them to excluded_years",
        )


def _fill(job: Settings, policies: pd.DataFrame, factors: list[str], log: Log) -> pd.DataFrame:
    """No blank is left in a factor. What fills them is learnt from the training policies."""
    columns = _named(*factors, job.sum_insured_column if job.scale_cost else None)
    require_columns(policies, columns)
    for name in _named(*job.log_columns, job.sum_insured_column if job.scale_cost else None):
        wrong = policies[name] <= 0
        if wrong.any():
            log.warn("imputation", f"{name}: 0 or less counts as blank", int(wrong.sum()))
            policies = policies.assign(**{name: policies[name].mask(wrong)})
    policies = imputation.carry_forward(policies, columns, POLICY, YEAR, log)
    quantities = [
        name
        for name in columns
        if is_numeric(policies[name])
        and (policies[name].nunique() > 2 or name in (*job.log_columns, job.sum_insured_column))
    ]
    if job.missing_numbers == "ratio":
        log.warn("imputation", "Sizes filled from the premium carry the old tariff into the new")
    policies = policies.assign(**{"(yearly premium)": policies[PREMIUM] / policies[EXPOSURE]})
    for name in columns:
        if name not in quantities:
            flags = as_levels(policies[name]).where(policies[name].notna())
            policies, method, using = policies.assign(**{name: flags}), job.missing_levels, []
        elif job.missing_numbers == "ratio":
            sizes = (job.sum_insured_column, *job.log_columns, *job.money_columns)
            method, using = "ratio" if name in sizes else "median", ["(yearly premium)"]
        else:
            method, using = job.missing_numbers, [each for each in quantities if each != name]
        train = ~policies[TEST].to_numpy()
        policies = imputation.impute(policies, name, method, log, train, using, job.activity_column)
    return policies
