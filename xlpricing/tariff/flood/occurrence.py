"""The yearly chance of a flood, from every flooded dwelling and a sample of the dry ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.tariff import Factor, Glm, Target, fit_glm, validation
from xlpricing.tariff.flood.portfolio import exposure_step
from xlpricing.tariff.flood.sampling import Sampling, draw_non_events, small_sample_bias
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.log import Log
from xlpricing.tariff.selection import merge_levels, stepwise
from xlpricing.tariff.terms import Term
from xlpricing.tariff.zoned.cells import summed
from xlpricing.zoning.experience import quotient

_MOST_CELLS_COMPARED = 100_000
_DESIGN_CELLS = 5e7


@dataclass(frozen=True)
class Occurrence:
    """`estimates` sets the corrections side by side. The curves are on held-out folds."""

    model: Glm
    sampling: Sampling
    path: pd.DataFrame
    estimates: pd.DataFrame
    sensitivity: pd.DataFrame
    balance: float
    auc: float
    roc: pd.DataFrame
    cut_offs: pd.DataFrame
    best_cut_offs: pd.DataFrame
    calibration: pd.DataFrame


def draw_sample(rows: pd.DataFrame, share: float, seed: int) -> tuple[pd.DataFrame, Sampling]:
    """Of grouped `rows`, the flooded and enough dry ones, with the sampling `weight` of each."""
    wet, count = rows["flooded"].to_numpy() > 0, rows["count"].to_numpy()
    events = count[wet].sum()
    kept = np.where(wet, count, draw_non_events(count * ~wet, events, share, seed))
    sampling = Sampling(events / count.sum(), events / kept.sum())
    drawn = kept > 0
    weight = np.where(wet[drawn], sampling.event_weight, sampling.non_event_weight)
    return rows[drawn].assign(count=kept[drawn], weight=weight), sampling


def _target(link: str) -> Target:
    """With ln(exposure) as the offset, a row's chance is that of its part of a year."""
    return Target("flooded", "binomial", link, exposure="exposure", repeats="count")


def fit_corrected(
    rows: pd.DataFrame,
    sampling: Sampling,
    terms: Sequence[Term],
    correction: str,
    link: str = "logit",
    unbias: bool = False,
) -> Glm:
    """The portfolio's model from a sample, or with "all_rows" from the portfolio itself."""
    target, weighted = _target(link), correction == "weighting"
    if weighted:
        target = replace(target, weights="weight", errors="sandwich")
    model = fit_glm(rows, target, terms)
    found = model.coefficients.copy()
    # Where the design is too large to hold, there are also too many floods for a bias to matter.
    if unbias and link == "logit" and len(rows) * len(found) < _DESIGN_CELLS:
        weights = (rows["count"] * (rows["weight"] if weighted else 1)).to_numpy()
        event_weight = sampling.event_weight if weighted else 1.0
        chance = model.predict(rows, "base")
        found -= small_sample_bias(model._matrix(rows), chance, weights, event_weight)
    if correction == "prior":
        found[0] -= sampling.intercept_correction
    return replace(model, coefficients=found)


def _regrouped(rows: pd.DataFrame, terms: Sequence[Term]) -> pd.DataFrame:
    """Dozens of candidate factors leave millions of cells; the few that are chosen do not."""
    count, exposure = rows["count"].to_numpy(), rows["exposure"].to_numpy()
    apart = [Factor(name) for name in ("flooded", "fold", "step")]
    stepped = rows.assign(step=exposure_step(exposure))
    cells = summed(stepped, [*terms, *apart], count=count, years=count * exposure)
    cells = cells[cells["count"] > 0]
    return cells.assign(exposure=cells["years"] / cells["count"])


def fit_occurrence(
    rows: pd.DataFrame, terms: Sequence[Term], settings: FloodSettings, log: Log
) -> Occurrence:
    sample, sampling = draw_sample(rows, settings.sample_share, settings.seed)
    detail = (
        f"Sample of all flooded dwellings and 1 dry in {np.exp(sampling.intercept_correction):,.1f}"
    )
    log.add("occurrence", detail, int(sample["count"].sum()))
    # The unweighted logit is a true likelihood of the sample; the weighted one is not.
    search = stepwise(
        sample,
        _target("logit"),
        terms,
        "both",
        "bic" if settings.criterion == "none" else settings.criterion,
        keep=terms if settings.criterion == "none" else (),
    )
    chosen = search.model.terms
    if settings.significance < 1:
        merged = merge_levels(sample, _target("logit"), chosen, settings.significance)
        chosen = merged.model.terms
        for step in merged.path.itertuples():
            log.add("occurrence", f"{step.factor}: {step.level} is merged with {step.merged_with}")
    rows = _regrouped(rows, chosen)

    def fit(correction: str, link: str, unbias: bool, without: int = -1) -> Glm:
        data = rows if correction == "all_rows" else sample
        return fit_corrected(
            data[data["fold"] != without], sampling, chosen, correction, link, unbias
        )

    own = settings.correction, settings.link, settings.bias_correction
    model = fit(*own)
    log.notes("occurrence", model.notes)
    rivals = {name: fit(name, "logit", False) for name in ("prior", "weighting")}
    if len(rows) <= _MOST_CELLS_COMPARED:
        rivals["all_rows"] = fit("all_rows", "logit", False)
    held = np.empty(len(rows))
    for fold in np.unique(rows["fold"]):
        out = (rows["fold"] == fold).to_numpy()
        held[out] = fit(*own, without=fold).rate(rows[out], "base")
    y, count = rows["flooded"].to_numpy(), rows["count"].to_numpy()
    years = count * rows["exposure"].to_numpy()
    # A fold's model is lower the worse that fold was, which must not pass for a wrong ranking.
    fitted = years * model.rate(rows, "base")
    folds = rows["fold"].to_numpy()
    held *= quotient(np.bincount(folds, fitted), np.bincount(folds, years * held), 1.0)[folds]
    cut_offs = validation.cut_offs(y, held, count)
    calibration = validation.lift(count * y, fitted, years)
    calibration["expected"] = validation.lift(years * held, fitted, years)["actual"]
    return Occurrence(
        model,
        sampling,
        search.path,
        _side_by_side({"tariff": model, **rivals}, True),
        _sensitivity(rows, chosen, settings.seed),
        float(fitted.sum() / (count @ y)),
        validation.auc(y, held, count),
        validation.roc(y, held, count),
        cut_offs,
        _best(cut_offs),
        calibration,
    )


def _side_by_side(models: dict[str, Glm], errors: bool) -> pd.DataFrame:
    """Base levels can differ between fits, so every fit is restated on the first one's."""
    first = next(iter(models.values()))
    columns: dict[str, Floats | list[str]] = {"coefficient": first.names}
    for name, model in models.items():
        change = _rebasing(model, first)
        columns[name] = change @ model.coefficients
        if errors:
            columns[f"{name}_se"] = np.sqrt(np.diag(change @ model.covariance @ change.T))
    return pd.DataFrame(columns)


def _rebasing(model: Glm, like: Glm) -> Floats:
    """The linear map from a fit's coefficients to those with the base levels of `like`."""
    change = np.zeros((len(like.coefficients), len(model.coefficients)))
    change[0, 0] = 1
    for own, other in zip(model._fitted_terms, like._fitted_terms, strict=True):
        rows = np.eye(len(model.coefficients))[own.places] * (own.places > 0)[:, None]
        at = dict(zip(own.labels, rows, strict=True))
        base = at.get(other.labels[int(np.argmin(other.places))], 0)
        change[0] += base
        for label, place in zip(other.labels, other.places, strict=True):
            if place:
                change[place] = at.get(label, np.nan) - base
    return change


def _sensitivity(rows: pd.DataFrame, terms: Sequence[Term], seed: int) -> pd.DataFrame:
    """The prior-corrected coefficients at other shares of events in the sample."""
    fits = {
        f"{share:.0%}": fit_corrected(*draw_sample(rows, share, seed), terms, "prior")
        for share in (0.05, 0.1, 0.25, 0.5)
    }
    return _side_by_side(fits, False)


def _best(cut_offs: pd.DataFrame) -> pd.DataFrame:
    misses, alarms = 1 - cut_offs["sensitivity"], 1 - cut_offs["specificity"]
    rules = {"crossing": (misses - alarms).abs(), "nearest_corner": np.hypot(misses, alarms)}
    best = cut_offs.loc[[each.idxmin() for each in rules.values()]]
    columns = ["rule", "cut_off", "sensitivity", "specificity", "error"]
    return best.assign(rule=list(rules))[columns]
