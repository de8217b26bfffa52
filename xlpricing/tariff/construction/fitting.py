"""Fitting the chosen models to a set of cells and claims, and completing them for projection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.tariff import Factor, Glm, Rating, Slope, fit_glm
from xlpricing.tariff.columns import listed
from xlpricing.tariff.construction.bands import TopBand, band_bounds, band_label, band_of, top_band
from xlpricing.tariff.construction.choice import Choice, claim_samples
from xlpricing.tariff.construction.delays import extended_pattern
from xlpricing.tariff.construction.fees import Fees
from xlpricing.tariff.construction.model import CostModel, constant_mean, constant_share
from xlpricing.tariff.construction.settings import Settings
from xlpricing.tariff.log import Log
from xlpricing.tariff.rating import Effect
from xlpricing.tariff.terms import Term

_LEVEL_YEARS = 3


@dataclass(frozen=True, eq=False)
class Plan:
    """What every fit of a cover shares. `years` are all policy-years, whose levels need a price."""

    cover: str
    choices: Mapping[str, Choice]
    years: pd.DataFrame
    pooled_delay: int
    settings: Settings


@dataclass(frozen=True, eq=False)
class Fit:
    """`glms` holds the count, and the other models that have factors."""

    model: CostModel
    glms: Mapping[str, Glm]
    top: TopBand


def require_bands(claims: pd.DataFrame, edges: tuple[float, ...], cover: str) -> None:
    """Refuse an empty band under the top one, which may rest on a fitted tail."""
    paid = claims[(claims["cost"] > 0) & ~claims["flat_fee"]]
    counts = np.bincount(band_of(paid["revalued"], edges), minlength=len(edges))
    for count, bounds in zip(counts[: len(edges)], band_bounds(edges), strict=False):
        if not count:
            setting = "annual_band_edges" if cover == "annual" else "band_edges"
            raise PricingError(
                f"The band {band_label(*bounds)} has no mature {cover} claim; remove or move an "
                f"edge in {setting}, and check that edges and costs are in one unit"
            )


def fit_cover(
    plan: Plan,
    count: Glm,
    cells: pd.DataFrame,
    claims: pd.DataFrame,
    log: Log,
    top: TopBand | None = None,
) -> Fit:
    """Join the `count`, fitted to `cells`, with models of these mature `claims`.

    A back-test passes the whole study's `top` band, which a part of the claims cannot estimate.
    """
    settings, step = plan.settings, f"{plan.cover} models"
    edges = settings.edges_of(plan.cover)
    require_bands(claims, edges, plan.cover)
    paid = claims[claims["cost"] > 0]
    costs = paid["revalued"].to_numpy()
    try:
        top = top or top_band(costs, edges, settings.top_band, settings.policy_limit)
    except PricingError as error:
        raise PricingError(f"{plan.cover.capitalize()} cover: {error}") from None
    glms, ratings = {"count": count}, {"count": _projecting(plan, count, cells, log)}
    for name, rows in claim_samples(claims, edges, plan.pooled_delay):
        choice = plan.choices[name]
        is_cost = choice.target._is_amount
        if choice.terms:
            glm = fit_glm(rows, choice.target, choice.terms)
            # Neither family knows the band's ends, and a lognormal mean is biased on cut data.
            glms[name] = glm.rebased(rows) if is_cost else glm
            ratings[name] = glms[name].rating
        elif is_cost:
            ratings[name] = constant_mean(rows["revalued"].mean())
        else:
            ratings[name] = constant_share(rows["outcome"].mean())
    last = f"beyond_{len(edges)}"
    if settings.top_band != "mean" or last not in glms:
        ratings[last] = constant_share(top.share)
        glms.pop(last, None)
    ratings[f"band_{len(edges) + 1}"] = constant_mean(top.mean)
    for name, glm in glms.items():
        log.notes(step, (f"{name}: {note}" for note in glm.notes))
    first = costs <= edges[0]
    model = CostModel(
        {name: _completed(name, rating, plan, log) for name, rating in ratings.items()},
        edges,
        Fees.of(costs[first], paid["flat_fee"].to_numpy()[first]),
        settings.fee_correction,
        plan.pooled_delay,
    )
    return Fit(model, glms, top)


def _projecting(plan: Plan, count: Glm, cells: pd.DataFrame, log: Log) -> Rating:
    """The count's rating with a level for every delay and for the years to come."""
    effects = []
    for effect in count.rating.effects:
        if effect.term.name == "delay":
            effect = _all_delays(effect, cells, plan.settings.last_delay, log)
        elif effect.term.name == "year":
            effect = _all_years(effect, cells, plan, log)
        effects.append(effect)
    return replace(count.rating, effects=tuple(effects))


def _all_delays(effect: Effect, cells: pd.DataFrame, last_delay: int, log: Log) -> Effect:
    seen = np.array([effect.coefficients[str(d)] for d in range(len(effect.coefficients))])
    claims = np.bincount(cells["delay"], cells["claims"]).astype(float)
    values, ratio = extended_pattern(seen, claims, last_delay)
    if len(seen) <= last_delay:
        share = np.exp(values[len(seen) :]).sum() / np.exp(values).sum()
        rule = f"each is {ratio:.0%} of the one before" if ratio < 1 else "they are held level"
        (log.warn if share > 0.05 else log.add)(
            "decennial models",
            f"Delays from {len(seen)} on have not been observed: {rule}, which makes {share:.1%} "
            "of an opening year's claims",
        )
    return Effect(effect.term, {str(delay): value for delay, value in enumerate(values.tolist())})


def _all_years(effect: Effect, cells: pd.DataFrame, plan: Plan, log: Log) -> Effect:
    settings, fitted = plan.settings, {int(y): v for y, v in effect.coefficients.items()}
    mature = max(fitted) - (settings.last_year - settings.last_mature_year)
    chosen = settings.future_level_years or [y for y in fitted if y <= mature][-_LEVEL_YEARS:]
    if not chosen or not set(chosen) <= set(fitted):
        raise PricingError(
            f"The frequency has levels for {min(fitted)} to {max(fitted)}; name some of them in "
            "future_level_years"
        )
    level = float(np.log(np.mean(np.exp([fitted[year] for year in chosen]))))
    log.warn(
        f"{plan.cover} models",
        f"The {plan.cover} frequency differs by year: years after {mature} take the mean level of "
        f"{listed(chosen)}",
    )
    years = range(int(cells["year"].min()), settings.last_year + settings.years + 1)
    values = {str(year): fitted.get(year, level) if year <= mature else level for year in years}
    return Effect(effect.term, values)


def _completed(name: str, rating: Rating, plan: Plan, log: Log) -> Rating:
    """With the base's coefficient for each level of the portfolio that the fit has not seen."""
    effects = []
    for effect in rating.effects:
        term = effect.term
        if not isinstance(term, Slope) and term.column in plan.years:
            unseen = effect.linear(plan.years)[1]
            if unseen:
                detail = (
                    f"{name}: {term.name} {listed(unseen)} has no data and is priced as the base"
                )
                log.add(f"{plan.cover} models", detail, sum(unseen.values()))
                effect = Effect(term, {**effect.coefficients, **dict.fromkeys(unseen, 0.0)})
        effects.append(effect)
    return replace(rating, effects=tuple(effects))


def for_rows(terms: Sequence[Term], cells: pd.DataFrame) -> list[Term]:
    """The count's terms for a part of the years, which may lack the base year."""
    known = set(map(str, cells["year"].unique()))
    return [
        replace(term, base=None)
        if isinstance(term, Factor) and term.name == "year" and term.base not in known
        else term
        for term in terms
    ]
