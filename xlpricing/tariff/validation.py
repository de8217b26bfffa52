"""Judging predictions on held-out rows.

`actual` and `expected` are totals per row (claims, not claims per year). Rows are ranked by
expected / exposure, and ties are pooled, so no result depends on the order of the rows.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import levels, numbers, totals
from xlpricing.tariff.families import Target, unit_deviance
from xlpricing.tariff.glm import row_weights
from xlpricing.tariff.splits import folds


class Predictor(Protocol):
    def predict(self, frame: pd.DataFrame, unseen: str = ...) -> Floats: ...


def _floats(values: ArrayLike | None, size: int = 0) -> Floats:
    return np.ones(size) if values is None else np.asarray(values, dtype=float)


def _pooled(scores: Floats, *columns: Floats) -> list[Floats]:
    """The distinct scores, rising, and each column's total at each."""
    # Equal rates times unequal exposures, divided again, differ in their last bits.
    fraction, exponent = np.frexp(scores)
    which, distinct = pd.factorize(np.ldexp(np.round(fraction * 2.0**36), exponent - 36), sort=True)
    return [distinct, *(totals(which, column) for column in columns)]


def _by_rate(actual: ArrayLike, expected: ArrayLike, exposure: ArrayLike | None) -> list[Floats]:
    y, mean = _floats(actual), _floats(expected)
    volume = _floats(exposure, len(y))
    if (volume < 0).any() or (y[volume == 0] != 0).any():
        raise PricingError("An exposure is negative, or 0 in a row with claims; correct that row")
    used = volume > 0
    if y.sum() <= 0:
        raise PricingError("There are no claims to rank; supply or hold out more experience")
    return _pooled(mean[used] / volume[used], volume[used], y[used], mean[used])[1:]


def _shares(sums: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(sums) / sums.sum()])


def mean_deviance(frame: pd.DataFrame, target: Target, expected: Floats) -> float:
    """The deviance per unit of weight: Poisson's for all counts and gamma's for lognormal amounts,
    so that rival families meet on one scale."""
    y, weights = numbers(frame, target.response), row_weights(frame, target)
    used = weights > 0
    deviances = unit_deviance(target, y[used], np.maximum(expected[used], 1e-300))
    return float(np.average(deviances, weights=weights[used]))


def gini(actual: ArrayLike, expected: ArrayLike, exposure: ArrayLike | None = None) -> float:
    """1 - 2 x the area under the Lorenz curve. It is not 2 x AUC - 1."""
    volume, claims, _ = _by_rate(actual, expected, exposure)
    return float(1 - 2 * np.trapezoid(_shares(claims), _shares(volume)))


def lorenz(
    actual: ArrayLike, expected: ArrayLike, exposure: ArrayLike | None = None, points: int = 101
) -> pd.DataFrame:
    """The share of `actual` against the share of exposure, lowest predicted rate first.

    With the current premium as `exposure` this is the ordered Lorenz curve of a new tariff.
    """
    volume, claims, _ = _by_rate(actual, expected, exposure)
    grid = np.linspace(0, 1, points)
    shares = np.interp(grid, _shares(volume), _shares(claims))
    return pd.DataFrame({"share_of_exposure": grid, "actual_share": shares})


def lift(
    actual: ArrayLike, expected: ArrayLike, exposure: ArrayLike | None = None, groups: int = 10
) -> pd.DataFrame:
    """Actual and expected rates in groups of equal exposure, lowest predicted rate first."""
    volume, claims, means = _by_rate(actual, expected, exposure)
    grid, size = np.linspace(0, 1, groups + 1), volume.sum() / groups
    rates = [
        np.diff(np.interp(grid, _shares(volume), np.concatenate([[0], np.cumsum(sums)]))) / size
        for sums in (claims, means)
    ]
    columns = {"exposure": size, "actual": rates[0], "expected": rates[1]}
    return pd.DataFrame({"group": np.arange(1, groups + 1), **columns})


def _outcomes(actual: ArrayLike, scores: ArrayLike, weights: ArrayLike | None) -> list[Floats]:
    """Falling scores, with the events and the non-events at each."""
    y = _floats(actual)
    w = _floats(weights, len(y))
    distinct, events, others = _pooled(_floats(scores), w * y, w * (1 - y))
    if events.sum() <= 0 or others.sum() <= 0:
        raise PricingError("A ROC curve needs both events and non-events; hold out more rows")
    return [distinct[::-1], events[::-1], others[::-1]]


def auc(actual: ArrayLike, scores: ArrayLike, weights: ArrayLike | None = None) -> float:
    """The chance that an event scores above a non-event, ties counting half."""
    _, events, others = _outcomes(actual, scores, weights)
    return float(np.trapezoid(_shares(events), _shares(others)))


def roc(
    actual: ArrayLike, scores: ArrayLike, weights: ArrayLike | None = None, points: int = 101
) -> pd.DataFrame:
    _, events, others = _outcomes(actual, scores, weights)
    grid = np.linspace(0, 1, points)
    found = np.interp(grid, _shares(others), _shares(events))
    found[0] = 0
    return pd.DataFrame({"false_positive_rate": grid, "true_positive_rate": found})


def cut_offs(
    actual: ArrayLike, scores: ArrayLike, weights: ArrayLike | None = None, points: int = 100
) -> pd.DataFrame:
    """The confusion matrix and its ratios when scores from `cut_off` up are called events.

    Of more than `points` distinct scores an even spread is kept, with the best F1 and the
    crossing of sensitivity and specificity among them.
    """
    distinct, events, others = _outcomes(actual, scores, weights)
    hits, alarms = np.cumsum(events), np.cumsum(others)
    missed, spared = hits[-1] - hits, alarms[-1] - alarms
    table = pd.DataFrame(
        {
            "cut_off": distinct,
            "true_positives": hits,
            "false_positives": alarms,
            "false_negatives": missed,
            "true_negatives": spared,
            "sensitivity": hits / hits[-1],
            "specificity": spared / alarms[-1],
            "precision": hits / np.maximum(hits + alarms, 1e-300),
            "f1": 2 * hits / (2 * hits + alarms + missed),
            "error": (alarms + missed) / (hits[-1] + alarms[-1]),
        }
    )
    marked = [table["f1"].argmax(), (table["sensitivity"] - table["specificity"]).abs().argmin()]
    spread = np.linspace(0, len(table) - 1, max(points - 2, 2)).round().astype(int)
    kept = np.union1d(spread, marked) if len(table) > points else np.arange(len(table))
    return table.iloc[kept[::-1]].reset_index(drop=True)


def poisson_band(
    expected: ArrayLike, confidence: float = 0.95, dispersion: float = 1.0
) -> tuple[Floats, Floats]:
    """The range in which actual / expected claim counts fall by chance alone."""
    from scipy.stats import poisson

    mean = np.maximum(_floats(expected), 1e-300) / dispersion
    tail = (1 - confidence) / 2
    return poisson.ppf(tail, mean) / mean, poisson.ppf(1 - tail, mean) / mean


def actual_expected(
    by: ArrayLike,
    actual: ArrayLike,
    expected: ArrayLike,
    exposure: ArrayLike | None = None,
    confidence: float | None = 0.95,
    dispersion: float = 1.0,
) -> pd.DataFrame:
    """Totals and their ratio by level. `lower` and `upper` are the Poisson band, which suits
    counts only: give no `confidence` for amounts."""
    codes, labels = levels(pd.Series(by))
    columns = {"exposure": _floats(exposure, len(codes)), "actual": actual, "expected": expected}
    sums = {name: totals(codes, _floats(values)) for name, values in columns.items()}
    table = pd.DataFrame({"level": labels, **sums})
    table["ratio"] = table["actual"] / table["expected"].where(table["expected"] > 0)
    if confidence:
        table["lower"], table["upper"] = poisson_band(sums["expected"], confidence, dispersion)
    return table


def dispersion_test(actual: ArrayLike, expected: ArrayLike) -> tuple[float, float, float]:
    """Cameron and Trivedi's dispersion of counts, its z and the one-sided p-value."""
    y, mean = _floats(actual), _floats(expected)
    excess = ((y - mean) ** 2 - y) / mean
    z = np.sqrt(len(y)) * excess.mean() / excess.std(ddof=1)
    return float(1 + excess.mean()), float(z), float(special.ndtr(-z))


def league(frame: pd.DataFrame, target: Target, expected: Mapping[str, Floats]) -> pd.DataFrame:
    """One row a model, least deviance first, from each model's predictions on `frame`.

    `global_error` is 1 - actual / expected. `mape` covers the rows whose actual is not 0. A
    binomial target also has `auc` and `auc_gini`, which is 2 x AUC - 1.
    """
    y, weights = numbers(frame, target.response), row_weights(frame, target)
    volume = weights * numbers(frame, target.exposure) if target.exposure else weights
    rows = []
    for name, mean in expected.items():
        gap, paid = np.abs(y - mean), y > 0
        row = {
            "model": name,
            "deviance": mean_deviance(frame, target, mean),
            "gini": gini(weights * y, weights * mean, volume),
            "actual_to_expected": (weights @ y) / (weights @ mean),
            "global_error": 1 - (weights @ y) / (weights @ mean),
            "mae": np.average(gap, weights=weights),
            "rmse": np.sqrt(np.average(gap**2, weights=weights)),
            "mape": np.average(gap[paid] / y[paid], weights=weights[paid]),
        }
        if target.family == "binomial":
            area = auc(y, mean, weights)
            row |= {"auc": area, "auc_gini": 2 * area - 1}
        rows.append(row)
    return pd.DataFrame(rows).sort_values("deviance", kind="stable", ignore_index=True)


def cross_predict(
    frame: pd.DataFrame, fit: Callable[[pd.DataFrame], Predictor], fold: ArrayLike
) -> Floats:
    """Each row's prediction by a model fitted on the other folds."""
    fold, expected = np.asarray(fold), np.empty(len(frame))
    for each in np.unique(fold):
        held = fold == each
        expected[held] = fit(frame[~held]).predict(frame[held], "base")
    return expected


def learning_curve(
    train: pd.DataFrame,
    test: pd.DataFrame,
    target: Target,
    fit: Callable[[pd.DataFrame], Predictor],
    policies: ArrayLike,
    shares: Sequence[float] = (0.1, 0.2, 0.4, 0.7, 1.0),
    seed: int = DEFAULT_SEED,
) -> pd.DataFrame:
    """Training and test deviance as the training policies grow. Unfittable sizes are left out."""
    tenth, rows = folds(policies, 10, seed=seed), []
    for share in shares:
        part = train[tenth < round(10 * share)]
        try:
            model = fit(part)
        except PricingError:
            continue
        losses = [mean_deviance(each, target, model.predict(each, "base")) for each in (part, test)]
        rows.append((len(part), *losses))
    return pd.DataFrame(rows, columns=["rows", "train_deviance", "test_deviance"])
