"""Choosing the factors and the family of each of a cover's models, on the training policies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.tariff import Bands, Factor, Glm, Slope, Target, fit_glm
from xlpricing.tariff.construction.bands import band_of
from xlpricing.tariff.construction.factors import Rated, coarsened
from xlpricing.tariff.construction.model import POOLED_DELAY, with_pooled_delay
from xlpricing.tariff.construction.settings import Settings
from xlpricing.tariff.exploration import drop_associated
from xlpricing.tariff.log import Log
from xlpricing.tariff.selection import merge_levels, stepwise, term_tests
from xlpricing.tariff.terms import Term

COUNT = Target("claims", "poisson", exposure="exposure", errors="pearson")
SHARE = Target("outcome", "binomial", errors="pearson")
COST = Target("revalued", "gamma", errors="deviance")
DELAY = Factor("delay", ordered=True)

FEWEST_FOR_A_GLM = 200
_FEWEST_IN_A_LEVEL = 30


@dataclass(frozen=True, eq=False)
class Choice:
    """A model to fit, and the steps that led to it. Without terms it is a plain mean or share."""

    target: Target
    terms: tuple[Term, ...] = ()
    path: pd.DataFrame = field(default_factory=pd.DataFrame)
    tests: pd.DataFrame = field(default_factory=pd.DataFrame)
    rivals: tuple[Glm, ...] = ()


def _select(
    frame: pd.DataFrame,
    target: Target,
    terms: Sequence[Term],
    settings: Settings,
    keep: Sequence[Term] = (),
) -> Choice:
    """Add factors on AIC, merge the levels that do not differ, then drop factors on BIC.

    Before merging, BIC would charge a finely banded factor for every band and drop real effects.
    The year's levels are never merged, and for the same reason it stays once AIC has added it.
    """
    added = stepwise(frame, target, terms, "forward", "aic", keep=keep)
    model, path = added.model, added.path
    if settings.significance < 1 and model.terms:
        merged = merge_levels(frame, target, model.terms, settings.significance, keep=["year"])
        model = merged.model
        if len(merged.path):
            figures = model.parameters, model.deviance, model.aic, model.bic
            path.loc[len(path)] = "merge", f"{len(merged.path)} levels", *figures
    staying = [term for term in model.terms if term.name == "year" or term in keep]
    kept = stepwise(frame, target, model.terms, "backward", "bic", keep=staying)
    path = pd.concat([path, kept.path[1:]], ignore_index=True)
    return Choice(target, kept.model.terms, path, term_tests(frame, kept.model))


def policy_years(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells summed over their delays, each weighted by the portfolio's delay pattern.

    The pattern hardly depends on which policy factors are in the model, so the search for these
    runs on an eighth of the rows.
    """
    grid = cells.groupby(["year", "delay"], as_index=False)[["claims", "exposure"]].sum()
    pattern = fit_glm(grid, Target("claims", exposure="exposure"), [DELAY, Factor("year")])
    effects = pattern.rating.effects[0]
    first = cells["delay"].to_numpy() == 0
    owner = np.cumsum(first) - 1
    exposure = cells["exposure"].to_numpy() * np.exp(effects.linear(cells)[0])
    return cells[first].assign(
        claims=np.bincount(owner, cells["claims"]), exposure=np.bincount(owner, exposure)
    )


def screened(
    years: pd.DataFrame,
    terms: Sequence[Rated],
    association: pd.DataFrame,
    most: float,
    log: Log,
    step: str,
) -> list[Rated]:
    """Of factors that go together, those that alone explain the frequency best."""
    paired = [term for term in terms if (association[term.name] > most).sum() > 1]
    aic = {term.name: round(fit_glm(years, COUNT, [term]).aic, 3) for term in paired}
    ranked = sorted((term.name for term in terms), key=lambda name: aic.get(name, 0.0))
    kept = drop_associated(ranked, association, most, log, step)
    return [term for term in terms if term.name in kept]


def choose_count(
    years: pd.DataFrame, terms: Sequence[Rated], with_delay: bool, settings: Settings
) -> Choice:
    """Opening year and delay may both enter, but never the calendar year, which they determine."""
    mature = years["year"][years["year"] <= settings.last_mature_year]
    year = [Factor("year", base=str(mature.max()), ordered=True)]
    if settings.year_effect == "never" or mature.empty:
        year = []
    keep = year if settings.year_effect == "always" else []
    chosen = _select(years, COUNT, [*terms, *year], settings, keep)
    return replace(chosen, terms=(*[DELAY] * with_delay, *chosen.terms))


def claim_samples(
    claims: pd.DataFrame, edges: Sequence[float], pooled_delay: int
) -> Iterator[tuple[str, pd.DataFrame]]:
    """The claims behind each model but the count, one row a claim."""
    claims = with_pooled_delay(claims, pooled_delay)
    yield "nil", claims.assign(outcome=(claims["cost"] <= 0).astype(float))
    paid = claims[claims["cost"] > 0]
    bands = band_of(paid["revalued"], edges)
    for band in range(len(edges)):
        yield f"beyond_{band + 1}", paid.assign(outcome=(bands > band).astype(float))[bands >= band]
        yield f"band_{band + 1}", paid[(bands == band) & ~paid["flat_fee"]]


def last_pooled_delay(claims: pd.DataFrame) -> int:
    """No later than the claims reach, so that no polynomial is extrapolated."""
    return int(min(POOLED_DELAY, claims["delay"].max()))


def choose_for_claims(
    name: str, claims: pd.DataFrame, terms: Sequence[Rated], settings: Settings, log: Log, step: str
) -> Choice:
    """The year never enters: costs are revalued, and a year effect would count inflation twice."""
    kind, _, number = name.partition("_")
    target = COST if kind == "band" else SHARE
    if kind == "beyond" and settings.band_shares == "observed":
        return Choice(target)
    enough = len(claims) >= FEWEST_FOR_A_GLM
    if kind != "band":
        events = claims["outcome"].sum()
        enough &= min(events, len(claims) - events) >= _FEWEST_IN_A_LEVEL
    if not enough:
        log.add(step, f"{name} has too few claims for factors, and is a plain average", len(claims))
        return Choice(target)
    delay = Bands("pooled_delay", tuple(range(1, POOLED_DELAY + 1)))
    polynomial = name == "band_1" and settings.delay_powers and claims["delay"].any()
    keep = [Slope("pooled_delay", power=p) for p in settings.delay_powers] if polynomial else []
    candidates = coarsened([*terms, *[delay] * (not keep)], claims, _FEWEST_IN_A_LEVEL)
    try:
        if kind != "band":
            return _select(claims, target, candidates, settings)
        family = settings.band_families[min(int(number), len(settings.band_families)) - 1]
        target = target if family == "auto" else replace(target, family=family)
        chosen = _select(claims, target, candidates, settings, keep)
        rivals = tuple(
            fit_glm(claims, replace(target, family=each), chosen.terms)
            for each in ("gamma", "lognormal")
        )
    except PricingError as error:
        log.warn(step, f"{name} is a plain average, as its model fails. {error}")
        return Choice(target)
    if family == "auto":
        target = min(rivals, key=lambda fit: fit.aic).target
    return replace(chosen, target=target, rivals=rivals)
