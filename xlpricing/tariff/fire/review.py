"""The tables that describe the portfolio, its threshold, and the new tariff against the old."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from xlpricing import severity, tail
from xlpricing.errors import PricingError
from xlpricing.tariff import validation
from xlpricing.tariff.columns import is_numeric, levels
from xlpricing.tariff.exploration import totals_by
from xlpricing.tariff.fire.contest import activity_families
from xlpricing.tariff.fire.portfolio import (
    COST,
    COUNT,
    EXPOSURE,
    LARGE,
    LARGE_COST,
    POLICY,
    PREMIUM,
    YEAR,
    Portfolio,
)
from xlpricing.tariff.fire.settings import Settings
from xlpricing.tariff.fire.tree import GpdTree
from xlpricing.tariff.grouping import grouped, pool_rare
from xlpricing.tariff.terms import Factor

_POINTS = 150
_MOST_LEVELS = 25
_GINI_RESAMPLES = 200


def one_ways(portfolio: Portfolio, job: Settings) -> dict[str, pd.DataFrame]:
    """Experience by year and by each factor. A ratio covers the rows that have its denominator."""
    rows, tables = portfolio.policies, {}
    terms: dict[str, Factor | str] = {job.year_column: Factor(YEAR)}
    for name in portfolio.factors:
        if name == job.activity_column:
            terms[name] = Factor(name, activity_families(levels(rows[name])[1]))
        elif not is_numeric(rows[name]) and rows[name].nunique() > _MOST_LEVELS:
            terms[name] = pool_rare(rows, name, rows[name].value_counts().iloc[_MOST_LEVELS] + 1)
        else:
            terms.setdefault(name, name)
    ratios = {
        "frequency": (rows[COUNT], rows[EXPOSURE]),
        "large_share": (rows[LARGE], rows[COUNT]),
        "pure_premium": (rows[COST], rows[EXPOSURE]),
    }
    if job.premium_column:
        ratios["attritional_loss_ratio"] = rows[COST] - rows[LARGE_COST], rows[PREMIUM]
        ratios["large_loss_ratio"] = rows[LARGE_COST], rows[PREMIUM]
    if job.sum_insured_column:
        insured = rows[job.sum_insured_column] * rows[EXPOSURE]
        ratios["loss_to_sum_insured"] = rows[COST], insured
        if job.premium_column:
            ratios["premium_to_sum_insured"] = rows[PREMIUM], insured
    columns = {"exposure": rows[EXPOSURE], "claims": rows[COUNT]}
    for name, (top, bottom) in ratios.items():
        known = top.notna() & bottom.notna()
        columns |= {name: top.where(known, 0), f"per {name}": bottom.where(known, 0)}
    for title, term in terms.items():
        table = totals_by(rows, term, columns).drop(columns="rows")
        table.insert(2, "share_of_exposure", table["exposure"] / table["exposure"].sum())
        for name in ratios:
            table[name] /= table.pop(f"per {name}").replace(0, np.nan)
        tables[title] = table
    return tables


@dataclass(frozen=True, eq=False)
class ThresholdReview:
    """A plot that the claims cannot give is absent. `pooled` fits one GPD by each method."""

    candidates: pd.DataFrame
    plots: Mapping[str, pd.DataFrame]
    pooled: pd.DataFrame


def review_threshold(portfolio: Portfolio, pooled: GpdTree) -> ThresholdReview:
    costs, threshold = portfolio.claims[COST].to_numpy(), portfolio.tail_threshold
    large = costs[costs > threshold]
    # The plots show the claims from well under the threshold, not the mass of small ones.
    floor = float(np.sort(costs)[-min(5 * len(large), len(costs))])
    law = severity.GPD(*pooled.leaves[1], threshold)
    plotters: dict[str, Callable[[], Any]] = {
        "exponential": partial(tail.qq_plot, costs, "exponential", floor, _POINTS),
        "mean_excess": partial(tail.mean_excess_plot, costs, floor, _POINTS),
        "hill": partial(tail.tail_index_plot, costs, "hill", floor, _POINTS),
        "pickands": partial(tail.tail_index_plot, costs, "pickands", floor, _POINTS),
        "gerstengarbe": partial(tail.gerstengarbe_plot, costs, 0.0, 2, _POINTS),
        "qq": partial(tail.model_qq_plot, large, law, _POINTS),
        "survival": partial(tail.survival_plot, large, law, _POINTS),
    }
    plots = {}
    for name, plot in plotters.items():
        with suppress(PricingError):
            plots[name] = pd.DataFrame(asdict(plot()))
    fits = [("likelihood", *pooled.leaves[1])]
    with suppress(PricingError):
        moments: Any = severity.fit_tail(large, threshold, "moments")
        fits.append(("moments", moments.xi, moments.sigma))
    return ThresholdReview(
        pd.DataFrame(map(asdict, tail.suggest_thresholds(costs))),
        plots,
        pd.DataFrame(fits, columns=["method", "xi", "sigma"]),
    )


@dataclass(frozen=True, eq=False)
class TariffReview:
    """Held-out losses ranked by each tariff: the Gini indices, their curves, and the loss ratios
    by the new premium's ratio to the current one."""

    ginis: pd.DataFrame
    curves: Mapping[str, pd.DataFrame]
    ordered: pd.DataFrame | None
    loss_ratios: pd.DataFrame | None


def review_tariff(test: pd.DataFrame, pure: pd.Series, job: Settings) -> TariffReview | None:
    """`pure` is the yearly premium of each held-out row from the training policies' tariff."""
    rows = test.assign(**{"(new)": pure * test[EXPOSURE]})
    has_premium = (rows[PREMIUM] > 0).any()
    rows = rows[np.isfinite(rows["(new)"]) & ((rows[PREMIUM] > 0) | ~has_premium)]
    if not rows[COST].any():
        return None
    cost, new, exposure, current = (
        rows[name].to_numpy() for name in (COST, "(new)", EXPOSURE, PREMIUM)
    )
    rankings = {"New tariff": (new, exposure)}
    if has_premium:
        rankings |= {"Current premium": (current, exposure), "New / current": (new, current)}
    policy, random = levels(rows[POLICY])[0], np.random.default_rng(job.seed)
    draws = []
    for _ in range(_GINI_RESAMPLES):
        count = policy.max() + 1
        times = np.bincount(random.integers(count, size=count), minlength=count)[policy]
        if times @ cost:
            draws.append(
                [validation.gini(times * cost, times * a, times * b) for a, b in rankings.values()]
            )
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    ginis = [validation.gini(cost, *ranking) for ranking in rankings.values()]
    table = pd.DataFrame(
        {"ranked_by": list(rankings), "gini": ginis, "lower": lower, "upper": upper}
    )
    curves = {name: validation.lorenz(cost, *ranking) for name, ranking in rankings.items()}
    if not has_premium:
        return TariffReview(table, curves, None, None)
    ordered = curves.pop("New / current")
    return TariffReview(table, curves, ordered, validation.lift(cost, new, current, groups=5))


def risk_grids(priced: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Bands of propensity down, leaves across: exposure, pure premium, and loaded over charged."""
    bands = grouped(priced.assign(percent=(100 * priced["propensity"]).round(4)), "percent", 5)
    keys = [bands.rename("Large claims, % of claims"), priced["leaf"]]

    def total(values: pd.Series) -> pd.DataFrame:
        table = (values * priced["exposure"]).groupby(keys, observed=True).sum().unstack()
        return table.rename(columns="Leaf {}".format)

    exposure = total(pd.Series(1.0, priced.index))
    grids = {"exposure": exposure, "pure_premium": total(priced["pure_premium"]) / exposure}
    if "charged_premium" in priced:
        loaded = priced["loaded_premium"].where(priced["charged_premium"] > 0)
        grids["loaded_to_charged"] = total(loaded) / total(priced["charged_premium"].clip(0))
    return grids
