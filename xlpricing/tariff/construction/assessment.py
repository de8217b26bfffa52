"""Testing a cover's models on policies and on years that they have not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff import Bands, Factor, Glm, Slope, Target, fit_glm, validation
from xlpricing.tariff.challengers import fit_challenger
from xlpricing.tariff.construction.choice import COST
from xlpricing.tariff.construction.model import CostModel
from xlpricing.tariff.construction.settings import Settings
from xlpricing.tariff.exploration import totals_by
from xlpricing.tariff.families import variance
from xlpricing.tariff.log import Log
from xlpricing.tariff.terms import Term

_MOST_EMPTY_CELLS = 100_000
_RESIDUAL_GROUPS = 40
_MOST_LEVELS_SHOWN = 40


@dataclass(frozen=True, eq=False)
class Contest:
    """A GLM and its challengers on the held-out policies.

    `by_level` has its actual and fitted rates for every factor, used or not.
    """

    league: pd.DataFrame
    curves: Mapping[str, pd.DataFrame]
    importances: pd.DataFrame
    leaves: pd.DataFrame
    by_level: Mapping[str, pd.DataFrame]
    residuals: pd.DataFrame


def contest(
    glm: Glm,
    rows: pd.DataFrame,
    features: Sequence[str],
    shown: Sequence[Factor | Bands],
    settings: Settings,
    log: Log,
    step: str,
) -> Contest:
    """`glm` has been fitted to the `rows` that are not marked `test`."""
    target, test = glm.target, rows[rows["test"]]
    actual = test[target.response].to_numpy(dtype=float)
    exposure = test["exposure"].to_numpy() if target.exposure else np.ones(len(test))
    expected = {"glm": glm.predict(test, "base")}
    importances, leaves = {}, pd.DataFrame()
    train, sampled = _thinned(rows, target, settings.seed)
    for method in settings.challengers if features else ():
        try:
            folds = train["fold"].to_numpy()
            rival = fit_challenger(train, sampled, features, method, folds, seed=settings.seed)
        except PricingError as error:
            log.add(step, f"The {method} is not fitted. {error}")
            continue
        expected[method] = rival.predict(test)
        importances[method] = rival.importance().set_index("factor")["importance"]
        leaves = rival.leaves() if method == "cart" else leaves
    totals = {"exposure": exposure, "actual": actual, "fitted": expected["glm"]}
    return Contest(
        validation.league(test, target, expected),
        {name: _gains(actual, mean, exposure) for name, mean in expected.items()},
        pd.DataFrame(importances).rename_axis("factor").reset_index(),
        leaves,
        {term.name: _rates(totals_by(test, term, totals)) for term in shown},
        _residuals(glm, actual, expected["glm"], exposure),
    )


def _thinned(rows: pd.DataFrame, target: Target, seed: int) -> tuple[pd.DataFrame, Target]:
    """The training rows. Of very many without a claim, a weighted sample does as well."""
    train = ~rows["test"].to_numpy()
    empty = train & (rows[target.response].to_numpy() == 0)
    share = _MOST_EMPTY_CELLS / max(empty.sum(), 1)
    if share >= 1:
        return rows[train], target
    kept = train & (~empty | (np.random.default_rng(seed).random(len(rows)) < share))
    weights = np.where(empty[kept], 1 / share, 1.0)
    return rows[kept].assign(kept=weights), replace(target, weights="kept")


def _gains(actual: Floats, expected: Floats, exposure: Floats) -> pd.DataFrame:
    """The Lorenz curve read from the highest prediction down."""
    return (1 - validation.lorenz(actual, expected, exposure, points=41))[::-1]


def _rates(totals: pd.DataFrame) -> pd.DataFrame:
    if len(totals) > _MOST_LEVELS_SHOWN:
        totals = totals.nlargest(_MOST_LEVELS_SHOWN, "exposure").sort_index()
    rates = totals[["actual", "fitted"]].div(totals["exposure"], axis=0)
    return totals[["level", "exposure"]].join(rates).assign(ratio=rates["actual"] / rates["fitted"])


def _residuals(glm: Glm, actual: Floats, expected: Floats, exposure: Floats) -> pd.DataFrame:
    """Raw and Pearson residuals of rows grouped by prediction: a single row's say little."""
    order = np.argsort(expected / exposure, kind="stable")
    group = np.arange(len(order)) * min(_RESIDUAL_GROUPS, len(order)) // len(order)
    dispersion = glm.dispersion
    if glm.target._is_amount:
        dispersion = float(np.mean((actual / expected - 1) ** 2))
    spread = dispersion * variance(glm.target, expected, glm.shape)
    gap, mean, volume, total = (
        np.bincount(group, each[order]) for each in (actual - expected, expected, exposure, spread)
    )
    fitted = (mean / volume).astype(np.float32)  # or a chart's axis would spread out the rounding
    return pd.DataFrame({"fitted": fitted, "raw": gap / volume, "pearson": gap / total**0.5})


def cost_by_year(
    model: CostModel, cells: pd.DataFrame, claims: pd.DataFrame
) -> tuple[pd.DataFrame, pd.Series]:
    """Actual and expected claims and cost of these cells by calendar year, and the residuals by
    year and bucket of policies.

    A residual is the gap in cost, in standard deviations of a compound Poisson total.
    """
    exposure = cells["exposure"].to_numpy()
    frequency, _, cost = model.expected(cells)
    columns = {
        "year": cells["year"] + cells["delay"],
        "bucket": cells["bucket"],
        "claims": cells["claims"],
        "expected_claims": exposure * frequency,
        "cost": claims.groupby("cell")["revalued"].sum().reindex(cells.index, fill_value=0.0),
        "expected_cost": exposure * cost,
    }
    buckets = pd.DataFrame(columns).groupby(["year", "bucket"]).sum()
    years = buckets.groupby("year").sum().reset_index()

    def residuals(totals: pd.DataFrame) -> pd.Series:
        sd = np.sqrt(totals["expected_claims"] * np.mean(claims["revalued"] ** 2))
        return (totals["cost"] - totals["expected_cost"]) / sd

    ratio = years["cost"] / years["expected_cost"]
    return years.assign(ratio=ratio, residual=residuals(years)), residuals(buckets)


def residual_histogram(residuals: pd.Series) -> pd.DataFrame:
    centres = np.arange(-6, 9) / 2
    places = (2 * residuals.clip(centres[0], centres[-1])).round().astype(int) + 6
    return pd.DataFrame({"residual": centres, "groups": np.bincount(places, minlength=15)})


def check_recent_years(by_year: pd.DataFrame, dispersion: float, cover: str, log: Log) -> None:
    """Warn if the last three years' claims are far from the model, which the future then is too."""
    actual, expected = by_year[["claims", "expected_claims"]].tail(3).sum()
    gap = actual / expected - 1
    if abs(gap) > max(0.03, 3 * (max(dispersion, 1) / expected) ** 0.5):
        log.warn(
            f"{cover} tests",
            f"The last three years have {abs(gap):.0%} {'more' if gap > 0 else 'fewer'} {cover} "
            "claims than the model expects: check late reports, year_effect and first_year",
        )


def check_drift(claims: pd.DataFrame, terms: Sequence[Term], cover: str, log: Log) -> None:
    """Warn if the first band's revalued costs still move with time, beyond the index."""
    try:
        glm = fit_glm(claims, COST, [*terms, Slope("occurrence_year")])
    except PricingError:
        return
    if glm.names[-1] == "occurrence_year" and abs(glm.coefficients[-1]) > 3 * glm.se[-1]:
        log.warn(
            f"{cover} models",
            f"After revaluation, small {cover} claims still move by "
            f"{np.expm1(glm.coefficients[-1]):+.1%} a year. The projection ignores this: consider "
            "another index, or a shift",
        )
