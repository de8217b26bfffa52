"""The fire job, from its tables to the tariff and everything that its workbook shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError, shown
from xlpricing.tariff import exploration
from xlpricing.tariff.columns import is_numeric, levels
from xlpricing.tariff.families import Target
from xlpricing.tariff.fire import invented, review
from xlpricing.tariff.fire.contest import Contest, Referee
from xlpricing.tariff.fire.large_claims import TailModel, fit_tail_model, refit_leaves
from xlpricing.tariff.fire.portfolio import (
    COST,
    COUNT,
    EXPOSURE,
    LARGE,
    LARGE_COST,
    LIMIT,
    POLICY,
    PREMIUM,
    TEST,
    YEAR,
    Portfolio,
    prepare,
)
from xlpricing.tariff.fire.premium import FireTariff
from xlpricing.tariff.fire.settings import Settings
from xlpricing.tariff.fitting import fit_glm
from xlpricing.tariff.glm import Glm
from xlpricing.tariff.jobs import Demo, Progress, silent
from xlpricing.tariff.log import Log
from xlpricing.treaty.layer import Layer

_THRESHOLD_FACTORS = (0.5, 0.75, 1.0, 1.5, 2.0)
# The gap between actual and expected totals that earns a warning, and where to look.
_OUT_OF_BALANCE = {
    "Large claims": (0.1, "the frequency model on the largest policies"),
    "Attritional cost": (0.1, "the cost model and its rebasing"),
    "All cost": (0.25, "the tail, its threshold and the limits"),
}
_DEMO_POLICY_YEARS = 66_000


@dataclass(frozen=True, eq=False)
class FireResult:
    """`priced` has the yearly premiums of the last year's policies; `balance` covers all years."""

    log: Log
    portfolio: Portfolio
    tariff: FireTariff
    frequency: Contest
    propensity: Contest
    attritional: Contest
    tail: TailModel
    layers: Sequence[Layer]
    priced: pd.DataFrame
    balance: pd.DataFrame
    one_ways: Mapping[str, pd.DataFrame]
    associations: Mapping[str, pd.DataFrame]
    threshold: review.ThresholdReview
    sensitivity: pd.DataFrame
    comparison: review.TariffReview | None

    @property
    def contests(self) -> tuple[Contest, ...]:
        return self.frequency, self.propensity, self.attritional

    @property
    def levels(self) -> dict[str, list[str]]:
        """The portfolio's levels of each category that the tariff uses."""
        rows = self.portfolio.policies
        return {n: levels(rows[n])[1] for n in self.tariff.columns if not is_numeric(rows[n])}

    @property
    def example(self) -> pd.Series:
        """The policy-year whose premium is the last year's median."""
        ranked = self.priced["pure_premium"].sort_values(kind="stable")
        finite = max(int(np.isfinite(ranked).sum()), 1)
        return self.portfolio.policies.loc[ranked.index[(finite - 1) // 2]]

    @property
    def grids(self) -> dict[str, pd.DataFrame]:
        return review.risk_grids(self.priced)

    @property
    def means(self) -> pd.Series:
        """Each premium's mean per year of exposure, over the policies with a finite price."""
        rows = self.priced[np.isfinite(self.priced["pure_premium"])]
        amounts = rows.drop(columns=["policy", "leaf", "exposure", "limit"])
        weights = amounts.notna().mul(rows["exposure"], axis=0)
        return (amounts * weights).sum() / weights.sum()

    @property
    def summary(self) -> list[str]:
        rows, claims, means = self.portfolio.policies, self.portfolio.claims, self.means
        lines = [
            f"{len(rows):,} policy-years and {len(claims):,} claims, {claims[LARGE].sum():,.0f} of "
            f"them above {shown(self.portfolio.tail_threshold)}."
        ]
        for each in self.contests:
            names = ", ".join(term.name for term in each.model.terms) or "no factor"
            lines.append(f"{each.name.capitalize()}: {names}.")
        shapes = ", ".join(f"{xi:.2f}" for xi, _ in self.tariff.tree.leaves.values())
        splits = ", ".join(self.tariff.tree.columns) or "one GPD for all risks"
        lines.append(f"Large claims: {splits}; xi {shapes}.")
        if np.isfinite(means["pure_premium"]):
            lines.append(
                f"Mean pure premium of the {rows[YEAR].max():.0f} policies: "
                f"{means['pure_premium']:,.2f}; loaded: {means['loaded_premium']:,.2f}."
            )
        return lines


def run(job: Settings, progress: Progress = silent) -> FireResult:
    log, layers = Log(), _layers(job)
    progress("Reading and preparing the data")
    portfolio = prepare(job, log)
    policies, threshold = portfolio.policies, portfolio.tail_threshold
    for layer in layers:
        if layer.attachment < threshold:
            raise PricingError(
                f"The layer {layer} attaches under the tail threshold {shown(threshold)}; raise "
                "its attachment, or lower the threshold"
            )
    train = policies[~policies[TEST]]
    associations = {"pearson": exploration.associations(train, portfolio.factors)}
    numeric = [name for name in portfolio.factors if is_numeric(train[name])]
    for method in ("spearman", "kendall") if len(numeric) > 1 else ():
        associations[method] = exploration.associations(train[:20_000], numeric, method)

    # Under a limit at or below the threshold, nobody can tell which claims were large.
    claims = portfolio.claims
    reason = "claims whose limit is not above the tail threshold; they count in the frequency only"
    claims = log.drop(claims, claims[LIMIT] <= threshold, "claims", reason, warn=True)
    progress("Large claims: growing and pruning the tree")
    tail = fit_tail_model(job, portfolio, claims, log)
    referee = Referee(job, portfolio, associations["pearson"], log, progress)
    size = job.sum_insured_column if job.scale_cost else None
    contests = (
        referee.contest("frequency", policies, Target(COUNT, exposure=EXPOSURE)),
        referee.contest("propensity", claims, Target(LARGE, "binomial")),
        referee.contest(
            "attritional cost", claims[claims[LARGE] == 0], Target(COST, "gamma", exposure=size)
        ),
    )

    progress("Pricing the policies and testing the tariff")
    count, chance, cost = contests
    tariff = FireTariff(count.model.rating, chance.model.rating, cost.model.rating, tail.fit.tree)
    trial = FireTariff(count.trial.rating, chance.trial.rating, cost.trial.rating, tail.trial)
    test, latest = policies[policies[TEST]], policies[policies[YEAR] == policies[YEAR].max()]
    held_out = trial.premiums(test, test[LIMIT].to_numpy(), "base")["pure_premium"]
    return FireResult(
        log,
        portfolio,
        tariff,
        *contests,
        tail=tail,
        layers=layers,
        priced=_price(job, tariff, latest, layers, log),
        balance=_balance(tariff, policies, log),
        one_ways=review.one_ways(portfolio, job),
        associations=associations,
        threshold=review.review_threshold(portfolio, tail.fit.pooled),
        sensitivity=_sensitivity(referee, tariff, chance.plain, cost.plain, latest),
        comparison=review.review_tariff(test, held_out, job),
    )


def _layers(job: Settings) -> list[Layer]:
    layers = [Layer.parse(text) for text in dict.fromkeys(job.layers)]
    for layer in layers:
        if layer != Layer(layer.limit, layer.attachment):
            raise PricingError(
                f"The layer {layer} has annual terms, which a cost per risk cannot allow for; "
                "give only its limit and attachment"
            )
    return layers


def _price(
    job: Settings, tariff: FireTariff, rows: pd.DataFrame, layers: Sequence[Layer], log: Log
) -> pd.DataFrame:
    limits = rows[LIMIT].to_numpy()
    table = tariff.premiums(rows, limits)
    table.insert(0, "limit", limits)
    table.insert(0, "exposure", rows[EXPOSURE])
    table.insert(0, "policy", rows[POLICY].astype(str))
    table["loaded_premium"] = table["pure_premium"] / (1 - job.loading)
    if job.premium_column:
        table["charged_premium"] = rows[PREMIUM] / rows[EXPOSURE]
    for layer in layers:
        table[str(layer)] = tariff.layer_cost(rows, layer.limit, layer.attachment, limits)
    unpriced = int(np.isinf(table["pure_premium"]).sum())
    if unpriced:
        log.warn(
            "premium",
            "Policies with no limit in a leaf whose mean is infinite have no price and are in no "
            "total; decline them, or set limit_column or policy_limit",
            unpriced,
        )
    elif np.isinf(limits).any():
        detail = "Policies with no limit are priced on the whole tail, however far it reaches"
        log.warn("premium", detail, int(np.isinf(limits).sum()))
    return table


def _balance(tariff: FireTariff, policies: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Actual against expected totals over all the years, for the policies that have a price."""
    table = tariff.premiums(policies, policies[LIMIT].to_numpy())
    finite = np.isfinite(table["pure_premium"])
    table, rows = table[finite], policies[finite]
    large_cost = rows[LARGE_COST]
    parts = {
        "Claims": (rows[COUNT], table["frequency"]),
        "Large claims": (rows[LARGE], table["frequency"] * table["propensity"]),
        "Attritional cost": (rows[COST] - large_cost, table["attritional_premium"]),
        "Large claims' cost": (large_cost, table["large_premium"]),
        "All cost": (rows[COST], table["pure_premium"]),
    }
    totals = pd.DataFrame(
        [(name, actual.sum(), rate @ rows[EXPOSURE]) for name, (actual, rate) in parts.items()],
        columns=["total", "actual", "expected"],
    )
    totals["ratio"] = totals["actual"] / totals["expected"].replace(0, np.nan)
    for name, ratio in zip(totals["total"], totals["ratio"], strict=True):
        if name in _OUT_OF_BALANCE and abs(ratio - 1) > _OUT_OF_BALANCE[name][0]:
            detail = f"{name}: the actual total is {ratio:.0%} of what the tariff expects"
            log.warn("premium", f"{detail}; check {_OUT_OF_BALANCE[name][1]}")
    return totals


def _sensitivity(
    referee: Referee, tariff: FireTariff, propensity: Glm, attritional: Glm, rows: pd.DataFrame
) -> pd.DataFrame:
    """The mean premium at other thresholds, with the same factors and splits refitted."""
    claims, lines = referee.portfolio.claims, []
    for factor in _THRESHOLD_FACTORS:
        threshold = factor * referee.portfolio.tail_threshold
        own = claims[claims[LIMIT] > threshold]
        own = own.assign(**{LARGE: (own[COST] > threshold).astype(float)})
        small = own[own[LARGE] == 0]
        try:
            cost = fit_glm(small, attritional.target, attritional.terms)
            tree, pooled_xi = refit_leaves(tariff.tree, own, threshold)
            moved = replace(
                tariff,
                propensity=fit_glm(own, propensity.target, propensity.terms).rating,
                attritional=referee.finished(cost, small).rating,
                tree=tree,
            )
        except PricingError as error:
            referee.log.add("threshold", f"No sensitivity at {shown(threshold)}: {error}")
            continue
        table = moved.premiums(rows, rows[LIMIT].to_numpy(), "base")
        parts = table[["attritional_premium", "large_premium", "pure_premium"]]
        means = np.average(parts, axis=0, weights=rows[EXPOSURE])
        lines.append((threshold, own[LARGE].sum(), pooled_xi, *means))
    columns = ["tail_threshold", "claims", "pooled_xi", "attritional_premium", "large_premium"]
    return pd.DataFrame(lines, columns=[*columns, "pure_premium"])


def demo() -> Demo:
    tables = invented.invent(_DEMO_POLICY_YEARS).tables
    names = {table: f"fire_{table}.csv" for table in tables}
    files = {names[table]: rows for table, rows in tables.items()}
    return Demo(files, {**names, **invented.SETTINGS, "folds": 3})
