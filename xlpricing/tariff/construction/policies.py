"""From policy terms to policy-years: earned exposure, premium and turnover, with gaps filled."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.inflation import PriceIndex
from xlpricing.tariff.columns import listed
from xlpricing.tariff.imputation import carry_forward, impute
from xlpricing.tariff.log import Log
from xlpricing.tariff.preparation import keyword_flags, split_by_year

LEAST_FLAT_TURNOVER = 1_000  # less, on a flat premium, is a placeholder
_LONGEST_TERM = pd.Timedelta(days=50 * 366)
_STEP = "policies"


def earn(terms: pd.DataFrame, last_year: int, log: Log) -> pd.DataFrame:
    """One row a `policy` and calendar `year` up to `last_year`, with its `exposure`.

    `premium` is earned by the day, and `turnover` is the mean of the terms' yearly figures, by
    exposure. Other columns are those of the term that covers most of the year.
    """
    terms = log.drop(terms, terms.duplicated(), _STEP, "exact repeats of an earlier term", True)
    terms = log.drop(terms, terms["policy"].isna(), _STEP, "terms without a policy number", True)
    terms = _with_exclusive_ends(terms, log)
    close = pd.Timestamp(last_year + 1, 1, 1)
    terms = log.drop(terms, terms["start_date"] >= close, _STEP, f"terms after {last_year}")
    endless = close - terms["start_date"] > _LONGEST_TERM
    terms = log.drop(terms, endless, _STEP, "terms that start over 50 years ago", True)
    terms = terms.assign(
        term_days=(terms["end_date"] - terms["start_date"]).dt.days,
        end_date=terms["end_date"].clip(upper=close),
        first_year=terms.groupby("policy", observed=True)["start_date"].transform("min").dt.year,
    )
    if not (terms["term_days"] > 0).any():
        raise PricingError(
            f"No policy term gives exposure up to {last_year}; check the dates and the study date"
        )
    pieces = split_by_year(terms, "start_date", "end_date", log)
    pieces = pieces.sort_values(["exposure", "start_date"], kind="stable", ignore_index=True)
    group = pieces.groupby(["policy", "year"], observed=True).ngroup().to_numpy()
    main = np.empty(group.max() + 1, dtype=np.intp)
    main[group] = np.arange(len(pieces))
    years = pieces.iloc[main].reset_index(drop=True)
    share = pieces["exposure"].to_numpy()
    years["exposure"] = np.bincount(group, share)
    overlapping = years["exposure"] > 1.01
    if overlapping.any():
        names = listed(years["policy"][overlapping].unique())
        detail = f"Terms of one policy overlap ({names}): a year's exposure is capped at 1"
        log.warn(_STEP, detail, int(overlapping.sum()))
    years["exposure"] = years["exposure"].clip(upper=1.0)
    if "premium" in pieces:
        year_days = 365 + ((pieces["year"] % 4 == 0) & (pieces["year"] != 2100))
        earned = pieces["premium"] * share * year_days / pieces["term_days"]
        total = np.bincount(group, earned.fillna(0))
        lacking = (total <= 0) & (years["premium"] > 0)
        if lacking.any():
            log.add(_STEP, "No positive earned premium: the term's is used", int(lacking.sum()))
        years["premium"] = np.where(total > 0, total, years["premium"].where(lacking))
    if "turnover" in pieces:
        turnover = _stated_turnover(pieces, log)
        with np.errstate(invalid="ignore"):
            years["turnover"] = np.bincount(group, turnover.fillna(0) * share) / np.bincount(
                group, turnover.notna() * share
            )
    return years.drop(columns=["start_date", "end_date", "term_days"])


def _with_exclusive_ends(terms: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Files write a year's cover as 1 January to 1 January, or to 31 December."""
    start, end = terms["start_date"].dt.floor("D"), terms["end_date"].dt.floor("D")
    after = end + pd.Timedelta(days=1)
    if (after.dt.day == start.dt.day).sum() > (end.dt.day == start.dt.day).sum():
        log.add(_STEP, "Most terms end on the eve of an anniversary, so end dates count as covered")
        end = after
    return terms.assign(start_date=start, end_date=end)


def _stated_turnover(pieces: pd.DataFrame, log: Log) -> pd.Series:
    void = pieces["turnover"] <= 0
    if "premium_type" in pieces:
        flat = keyword_flags(pieces["premium_type"], {"flat": ("flat", "forfait", "fix")})["flat"]
        void |= flat & (pieces["turnover"] < LEAST_FLAT_TURNOVER)
    if void.any():
        detail = f"A turnover of 0, or under {LEAST_FLAT_TURNOVER:,} on a flat premium, is missing"
        log.add(_STEP, detail, int(void.sum()))
    return pieces["turnover"].mask(void)


def fill_gaps(
    years: pd.DataFrame,
    index: PriceIndex,
    turnover_per_head: float,
    carried: Sequence[str],
    log: Log,
) -> pd.DataFrame:
    """Fill turnover, headcount and the `carried` columns, and add `policy_age` and `firm_age`.

    `years` is in order of policy and year. What stays blank becomes a level of its own, except
    the `region`, which takes the commonest.
    """
    if "turnover" in years:
        means = pd.Series(index.values).groupby(index.years).mean()
        level = np.interp(years["year"], means.index, means)
        real = (years["turnover"] / level).groupby(years["policy"], observed=True).ffill()
        years = _filled(years, "turnover", real * level, "the last one, moved by the index", log)
    if "turnover" in years and "headcount" in years:
        rule = f"{turnover_per_head:,.0f} of turnover a head"
        heads = (years["turnover"] / turnover_per_head).round().clip(lower=1)
        sales = years["headcount"].where(years["headcount"] > 0) * turnover_per_head
        years = _filled(years, "turnover", sales, rule, log)
        years = _filled(years, "headcount", heads, rule, log)
    columns = [name for name in ("headcount", *carried) if name in years]
    years = carry_forward(years, list(dict.fromkeys(columns)), "policy", "year", log)
    if "region" in years and years["region"].notna().any():
        years = impute(years, "region", "mode", log)
    inception = years.pop("first_year")
    if "inception_date" in years:
        inception = np.fmin(years.pop("inception_date").dt.year, inception)
        years["policy_age"] = years["year"] - inception
    if "founding_year" in years:
        founded = years.pop("founding_year")
        founded = founded.where(founded > 1500)
        later = founded > inception
        if later.any():
            log.add(_STEP, "Founded after its policy began: capped at inception", int(later.sum()))
        years["firm_age"] = years["year"] - np.minimum(founded, inception)
    return years


def _filled(years: pd.DataFrame, name: str, guess: pd.Series, rule: str, log: Log) -> pd.DataFrame:
    filled = years[name].isna() & guess.notna()
    if filled.any():
        log.add("imputation", f"{name}: blanks take {rule}", int(filled.sum()))
    return years.assign(**{name: years[name].fillna(guess)})
