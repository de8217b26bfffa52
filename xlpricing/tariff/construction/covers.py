"""The study of one cover: choose on the training policies, test, then fit on all and project."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.severity import Severity
from xlpricing.tariff import Factor, Glm, fit_glm
from xlpricing.tariff.construction import assessment, bands, choice
from xlpricing.tariff.construction.assessment import Contest
from xlpricing.tariff.construction.choice import Choice
from xlpricing.tariff.construction.delays import DelayTable, delay_table
from xlpricing.tariff.construction.factors import Rated
from xlpricing.tariff.construction.fitting import Fit, Plan, fit_cover, for_rows, require_bands
from xlpricing.tariff.construction.portfolio import Portfolio
from xlpricing.tariff.construction.projection import Projection, project
from xlpricing.tariff.construction.settings import Settings
from xlpricing.tariff.jobs import Progress
from xlpricing.tariff.log import Log

_FEW_IN_TOP_BAND = 10


@dataclass(frozen=True, eq=False)
class Cover:
    """`laws` has each band's law for layers. `backtests` has the cost by calendar year of "all"
    policies and, where they could be made, of "held_out" policies and of "later_years"."""

    name: str
    rows: int
    fit: Fit
    choices: Mapping[str, Choice]
    projection: Projection
    triangle: pd.DataFrame
    reported: pd.Series
    bands: pd.DataFrame
    laws: tuple[Severity, ...]
    law_table: pd.DataFrame
    top_bands: pd.DataFrame
    contests: Mapping[str, Contest]
    backtests: Mapping[str, pd.DataFrame]
    residuals: pd.DataFrame


def study_cover(
    name: str, portfolio: Portfolio, settings: Settings, log: Log, progress: Progress
) -> Cover:
    progress(f"Choosing the {name} models")
    last_delay, edges = settings.last_delay_of(name), settings.edges_of(name)
    columns = ["policy", "year", "exposure", "test", "fold", "bucket"]
    years = portfolio.years[[*columns, *(term.column for term in portfolio.terms)]]
    claims = portfolio.claims[portfolio.claims["cover"] == name]
    study_date = pd.Timestamp(settings.study_date)
    table = delay_table(years, claims, study_date, last_delay, log, settings.late_reports)
    cells = table.cells
    mature = table.claims[table.claims["occurrence_year"] <= settings.last_mature_year]
    if mature.empty:
        raise PricingError(
            f"No {name} claim occurred by {settings.last_mature_year}; choose a later mature_year"
        )
    require_bands(mature, edges, name)
    plan = _plan(name, portfolio, table, mature, settings, log)

    progress(f"Fitting the {name} models to {len(cells):,} rows")
    count, rivals = _count(cells, plan.choices["count"], settings)
    fit = fit_cover(plan, count, cells, mature, log)
    choices = {**plan.choices, "count": replace(plan.choices["count"], rivals=rivals)}
    by_year, residuals = assessment.cost_by_year(fit.model, cells, table.claims)
    backtests = {"all": by_year}
    assessment.check_recent_years(by_year, rivals[0].dispersion, name, log)
    small = dict(choice.claim_samples(mature, edges, plan.pooled_delay))["band_1"]
    assessment.check_drift(small, choices["band_1"].terms, name, log)

    progress(f"Testing the {name} models")
    contests: dict[str, Contest] = {}
    try:
        contests, backtests["held_out"] = _held_out(
            plan, fit, table, mature, small, portfolio.terms, log
        )
    except PricingError as error:
        log.warn(f"{name} tests", f"The {name} models are not tested on other policies. {error}")
    if settings.backtest_years:
        try:
            backtests["later_years"] = _later_years(plan, fit, table)
        except PricingError as error:
            log.add(f"{name} tests", f"The {name} models are not tested on later years. {error}")

    fit = _loaded(fit, table.loading)
    projection = project(fit.model, years, last_delay, settings.last_year, settings.years)
    costs = mature["revalued"][mature["cost"] > 0].to_numpy()
    laws, law_table = _laws(costs, edges, fit.top)
    return Cover(
        name,
        len(cells),
        fit,
        choices,
        projection,
        cells.groupby(["year", "delay"])["claims"].sum().unstack(),
        table.reported,
        _band_table(costs, edges, fit.top, name, settings, log),
        laws,
        law_table,
        _top_bands(costs, edges, settings.policy_limit),
        contests,
        backtests,
        assessment.residual_histogram(residuals),
    )


def _plan(
    name: str,
    portfolio: Portfolio,
    table: DelayTable,
    mature: pd.DataFrame,
    settings: Settings,
    log: Log,
) -> Plan:
    step = f"{name} models"
    years = choice.policy_years(table.cells)
    train = years[~years["test"]]
    terms = choice.screened(
        train, portfolio.terms, portfolio.association, settings.most_association, log, step
    )
    choices = {"count": choice.choose_count(train, terms, name == "decennial", settings)}
    pooled = choice.last_pooled_delay(mature)
    for part, rows in choice.claim_samples(
        mature[~mature["test"]], settings.edges_of(name), pooled
    ):
        choices[part] = choice.choose_for_claims(part, rows, terms, settings, log, step)
    return Plan(name, choices, years, pooled, settings)


def _count(cells: pd.DataFrame, chosen: Choice, settings: Settings) -> tuple[Glm, tuple[Glm, ...]]:
    """The count model, and the families that were compared."""
    families = ["poisson"] + ["negative_binomial"] * (settings.count_family != "poisson")
    fits = tuple(fit_glm(cells, replace(chosen.target, family=f), chosen.terms) for f in families)
    return min(fits, key=lambda fit: fit.aic) if settings.count_family == "auto" else fits[-1], fits


def _loaded(fit: Fit, loading: float) -> Fit:
    if loading == 1:
        return fit
    count = fit.model.ratings["count"]
    count = replace(count, constants=(*count.constants, ("unmatched claims", np.log(loading))))
    return replace(fit, model=replace(fit.model, ratings={**fit.model.ratings, "count": count}))


def _held_out(
    plan: Plan,
    whole: Fit,
    table: DelayTable,
    mature: pd.DataFrame,
    small: pd.DataFrame,
    terms: list[Rated],
    log: Log,
) -> tuple[dict[str, Contest], pd.DataFrame]:
    settings, cells, step = plan.settings, table.cells, f"{plan.cover} tests"
    train = cells[~cells["test"]]
    count = fit_glm(train, whole.glms["count"].target, for_rows(plan.choices["count"].terms, train))
    fit = fit_cover(plan, count, train, mature[~mature["test"]], Log(), whole.top)
    del train
    delay = [choice.DELAY] if cells["delay"].any() else []
    features = [term.column for term in (*delay, *terms)]
    shown = [*delay, Factor("year"), *terms]
    contests = {
        "count": assessment.contest(count, cells, [*features, "year"], shown, settings, log, step)
    }
    if small["test"].sum() >= choice.FEWEST_FOR_A_GLM / 5:
        chosen, rows = plan.choices["band_1"], small[~small["test"]]
        glm = fit_glm(rows, chosen.target, chosen.terms).rebased(rows)
        used = [term for term in terms if term.name in {each.name for each in chosen.terms}]
        flags = map(Factor, ("occurrence_year", *settings.claim_flags))
        shown = [*delay, *used, *flags]
        contests["band_1"] = assessment.contest(glm, small, features, shown, settings, log, step)
    return contests, assessment.cost_by_year(fit.model, cells[cells["test"]], table.claims)[0]


def _later_years(plan: Plan, whole: Fit, table: DelayTable) -> pd.DataFrame:
    """Refit the same factors without the last years, and predict those on their true exposure."""
    cells, claims, settings = table.cells, table.claims, plan.settings
    known = cells["year"] + cells["delay"] <= settings.last_year - settings.backtest_years
    mature = claims["occurrence_year"] <= settings.last_mature_year - settings.backtest_years
    if not mature.any():
        raise PricingError("Too few years would be left; lower backtest_years")
    past = cells[known]
    count = fit_glm(past, choice.COUNT, for_rows(plan.choices["count"].terms, past))
    earlier = replace(plan, settings=replace(settings, future_level_years=()))
    fit = fit_cover(earlier, count, past, claims[mature], Log(), whole.top)
    return assessment.cost_by_year(fit.model, cells[~known], claims)[0]


def _band_table(
    costs: Floats,
    edges: tuple[float, ...],
    top: bands.TopBand,
    name: str,
    settings: Settings,
    log: Log,
) -> pd.DataFrame:
    """The mature claims by band. `model_share` differs from `share` under a fitted tail."""
    band = bands.band_of(costs, edges)
    counts, totals = (np.bincount(band, each, len(edges) + 1) for each in (None, costs))
    shares = counts / counts.sum()
    modelled = np.r_[shares[:-2], shares[-2:].sum() * np.array([1 - top.share, top.share])]
    fitted = modelled[-1] * len(costs) * top.mean
    mend = "compare the choices of top_band on the Bands sheet"
    if counts[-1] >= _FEW_IN_TOP_BAND:
        if not 2 / 3 < fitted / totals[-1] < 1.5:
            detail = f"gives the top band {fitted / totals[-1]:.0%} of its observed cost: {mend}"
            log.warn(f"{name} models", f"The {name} tail {detail}")
    elif (part := fitted / (fitted + totals[:-1].sum())) > 0.02:
        detail = f"makes {part:.0%} of the cost, with {counts[-1]} of the claims in it: {mend}"
        log.warn(f"{name} models", f"The {name} top band {detail}")
    return pd.DataFrame(
        {
            "band": [bands.band_label(*each) for each in bands.band_bounds(edges)],
            "claims": counts,
            "share": shares,
            "cost": totals,
            "share_of_cost": totals / totals.sum(),
            "average_cost": totals / np.where(counts > 0, counts, np.nan),
            "model_share": modelled,
        }
    )


def _laws(
    costs: Floats, edges: tuple[float, ...], top: bands.TopBand
) -> tuple[tuple[Severity, ...], pd.DataFrame]:
    laws, rows = [], []
    for low, high in bands.band_bounds(edges)[:-1]:
        found = bands.band_laws(costs[(costs > low) & (costs <= high)], low, high)
        laws.append(found[0].law)
        label = bands.band_label(low, high)
        rows += [(label, each.family, each.loglik, each.aic, str(each.law)) for each in found]
    columns = ["band", "family", "loglik", "aic", "model"]
    return (*laws, top.law), pd.DataFrame(rows, columns=columns)


def _top_bands(costs: Floats, edges: tuple[float, ...], limit: float | None) -> pd.DataFrame:
    """What each way to estimate the top band adds to the mean cost of a claim."""
    reach = np.mean(bands.band_of(costs, edges) >= len(edges) - 1)
    rows = []
    for method in ("mean", "pareto", "gpd"):
        try:
            top = bands.top_band(costs, edges, method, limit)
        except PricingError as error:
            rows.append((method, np.nan, np.nan, np.nan, str(error).split(";")[0]))
        else:
            rows.append((method, reach * top.share, top.mean, reach * top.share * top.mean, ""))
    return pd.DataFrame(rows, columns=["top_band", "share", "average_cost", "per_claim", "note"])
