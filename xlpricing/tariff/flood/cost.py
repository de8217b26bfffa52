"""The yearly cost of a flooded dwelling: capped, modelled, rebalanced and loaded for the excess."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing import severity
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.tail.excess import mean_excess_plot
from xlpricing.tariff import Glm, Target, fit_glm
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.log import Log
from xlpricing.tariff.selection import stepwise
from xlpricing.tariff.terms import Term

_LARGE_SHARE = 0.02
_POINTS = 99


@dataclass(frozen=True)
class Cost:
    """`model` gives the capped cost, and `loading` turns that into the whole cost."""

    model: Glm
    cap: float
    large_claims: int
    excess_share: float
    loading: float
    league: pd.DataFrame
    qq: dict[str, pd.DataFrame]
    residuals: pd.DataFrame
    histogram: pd.DataFrame
    mean_excess: pd.DataFrame | None


def choose_cap(costs: Floats, settings: FloodSettings, log: Log) -> float:
    if settings.tail_threshold is None:
        cap = float(f"{np.quantile(costs, 1 - _LARGE_SHARE):.2g}")
        log.add(
            "cost", f"No tail_threshold is set: {shown(cap)} is taken; see the mean excess plot"
        )
        return cap
    if np.mean(costs > settings.tail_threshold) > 0.5:
        raise PricingError(
            f"Most costs are above the tail_threshold of {shown(settings.tail_threshold)}; raise "
            "it, in the unit of the amounts"
        )
    return settings.tail_threshold


def _fit(rows: pd.DataFrame, family: str, terms: Sequence[Term]) -> Glm:
    """Capping bends the law, so exp(s^2 / 2) is not the mean: the fit is rebased on the total."""
    return fit_glm(rows, Target("capped", family), terms).rebased(rows)


def _held_out_rmse(rows: pd.DataFrame, family: str, terms: Sequence[Term]) -> float:
    squares = 0.0
    for fold in np.unique(rows["fold"]):
        out = rows["fold"] == fold
        predicted = _fit(rows[~out], family, terms).predict(rows[out], "base")
        squares += ((rows["capped"][out] - predicted) ** 2).sum()
    return float(np.sqrt(squares / len(rows)))


def fit_cost(
    flooded: pd.DataFrame, terms: Sequence[Term], cap: float, settings: FloodSettings, log: Log
) -> Cost:
    rows = flooded.assign(capped=np.minimum(flooded["cost"], cap))
    if rows["capped"].nunique() == 1:
        raise PricingError(
            f"Every flooded dwelling costs {shown(rows['capped'].iloc[0])} once capped, which "
            "leaves no cost to model; check amount_column and tail_threshold"
        )
    families = ("gamma", "lognormal") if settings.cost_family == "auto" else (settings.cost_family,)
    fits: list[tuple[Glm, float]] = []
    for family in families:
        candidates = {tuple(terms)}
        if settings.criterion != "none":
            found = stepwise(rows, Target("capped", family), terms, "both", settings.criterion)
            candidates = {(), found.model.terms}
        for each in sorted(candidates, key=len):
            fits.append((_fit(rows, family, each), _held_out_rmse(rows, family, each)))
    fits.sort(key=lambda fit: fit[1])
    model = fits[0][0]
    log.notes("cost", model.notes)
    lines = [
        (fit.target.family, ", ".join(term.name for term in fit.terms) or "none", fit.aic, rmse)
        for fit, rmse in fits
    ]
    excess = _excess(flooded["cost"].to_numpy(), cap, settings, log)
    large = int((flooded["cost"] > cap).sum())
    loading = 1 + excess / rows["capped"].sum()
    detail = f"Costs are capped at {shown(cap)}, and the excess is loaded back by {loading:.4f}"
    log.add("cost", detail, large)
    fitted = model.predict(rows)
    residuals = np.log(rows["capped"] / fitted)
    steps = (np.rint(residuals * 2) / 2 + 0.0).value_counts().sort_index()
    return Cost(
        model,
        cap,
        large,
        float(1 - rows["capped"].sum() / flooded["cost"].sum()),
        loading,
        pd.DataFrame(lines, columns=["family", "factors", "aic", "rmse"]),
        _qq((rows["capped"] / fitted).to_numpy()),
        pd.DataFrame({"fitted": fitted, "residual": residuals}),
        pd.DataFrame({"residual": steps.index, "costs": steps.to_numpy()}),
        _mean_excess(flooded["cost"].to_numpy()),
    )


def _excess(costs: Floats, cap: float, settings: FloodSettings, log: Log) -> float:
    """The total above the cap that the tariff must carry."""
    if settings.excess == "spread":
        return float(np.maximum(costs - cap, 0).sum())
    tail = severity.fit_tail(costs, cap)
    log.add("cost", f"The excess follows {tail}")
    return float((costs > cap).sum() * tail.layer_cost(np.inf, cap))


def _mean_excess(costs: Floats) -> pd.DataFrame | None:
    if len(np.unique(costs)) < 4:
        return None
    plot = mean_excess_plot(costs, points=_POINTS)
    columns = {"mean_excess": plot.mean_excess, "lower": plot.lower, "upper": plot.upper}
    return pd.DataFrame({"threshold": plot.tail_threshold, **columns})


def _qq(ratios: Floats) -> dict[str, pd.DataFrame]:
    """Quantiles of cost over fitted cost, against those of each family fitted to them."""
    from scipy import stats

    if np.ptp(ratios) < 1e-6:
        return {}
    levels, logs = np.arange(1, _POINTS + 1) / (_POINTS + 1), np.log(ratios)
    laws = {
        "gamma": stats.gamma(*stats.gamma.fit(ratios, floc=0)),
        "lognormal": stats.lognorm(logs.std(), scale=np.exp(logs.mean())),
    }
    observed = np.quantile(ratios, levels)
    return {
        name: pd.DataFrame({"theoretical": law.ppf(levels), "observed": observed})
        for name, law in laws.items()
    }
