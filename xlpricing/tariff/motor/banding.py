"""Bands for the numeric factors: a joint spline model, a tree on each spline, and the least BIC."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from xlpricing.arrays import Floats
from xlpricing.tariff.columns import Codes, numbers
from xlpricing.tariff.grouping import round_cuts
from xlpricing.tariff.terms import Bands, Factor
from xlpricing.zoning.experience import quotient, sums_by

MOST_BANDS = 10
_FINE_BINS = 100
_BASIS = 10
_LEAST_BAND_SHARE = 0.01
_SAMPLED_ROWS = 200_000


@dataclass(frozen=True)
class Banding:
    """`curve` has the observed, smooth and banded relativity at each value, other factors equal."""

    bands: Bands
    curve: pd.DataFrame
    bic: pd.DataFrame


def fine_bands(frame: pd.DataFrame, column: str, count: int) -> Bands:
    """Up to `count` bands with round edges, read from an even sample of a large table."""
    values = np.sort(numbers(frame, column, blanks=True))
    some = values[:: max(1, len(values) // _SAMPLED_ROWS)]
    return Bands(column, tuple(round_cuts(some, np.arange(1, count) / count)))


def poisson_bic(claims: Floats, expected: Floats, rows: int) -> float:
    """The BIC of one relativity for each class, up to a constant."""
    loglik = special.xlogy(claims, quotient(claims, expected)).sum()
    return float(len(claims) * math.log(rows) - 2 * loglik)


def _spline(claims: Floats, expected: Floats) -> Floats:
    """Relativities from a penalised cubic spline along the bins, at the penalty of least AIC."""
    from statsmodels.gam.api import BSplines, GLMGam
    from statsmodels.genmod.families import Poisson

    rough, size = (claims + 0.5) / (expected + 0.5), len(claims)
    if size < 6 or np.count_nonzero(claims) < 4 or not expected.all():
        return rough
    basis = BSplines(np.linspace(0, 1, size), df=[min(_BASIS, size - 1)], degree=[3])
    best, least = rough, math.inf
    for penalty in claims.sum() * np.array([1e-3, 1e-5, 1e-7, 1e-9]):
        model = GLMGam(claims, np.ones((size, 1)), basis, penalty, Poisson(), np.log(expected))
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore"
            )  # a spline through every point is reported as separation
            fit = model.fit()
        aic = fit.deviance + 2 * fit.edf.sum()
        if aic < least:
            best, least = np.exp(model.exog @ fit.params), aic
    return best


def _cut(fine: Bands, claims: Floats, expected: Floats, smooth: Floats, rows: int) -> Banding:
    from sklearn.tree import DecisionTreeRegressor

    steps = np.arange(len(claims))
    options = [np.array([0])]
    for count in range(2, min(MOST_BANDS, len(steps)) + 1):
        tree = DecisionTreeRegressor(
            max_leaf_nodes=count, min_weight_fraction_leaf=_LEAST_BAND_SHARE
        )
        leaf = tree.fit(steps[:, None], np.log(smooth), expected).apply(steps[:, None])
        starts = np.flatnonzero(np.diff(leaf, prepend=-1))
        if len(starts) == count:
            options.append(starts)
    options = [_sharpened(starts, claims, expected) for starts in options]
    sums = [(np.add.reduceat(claims, each), np.add.reduceat(expected, each)) for each in options]
    bic = np.array([poisson_bic(*each, rows) for each in sums])
    starts, banded = options[bic.argmin()], quotient(*sums[bic.argmin()], 1.0)
    edges = np.array(fine.edges)
    lowest = 2 * edges[0] - edges[1] if len(edges) > 1 else edges.sum() - 1
    curve = {
        "value": np.concatenate([[lowest], edges]),
        "observed": quotient(claims, expected, np.nan),
        "smooth": smooth,
        "banded": banded[np.searchsorted(starts, steps, "right") - 1],
    }
    return Banding(
        Bands(fine.column, tuple(edges[starts[1:] - 1])),
        pd.DataFrame(curve),
        pd.DataFrame({"bands": [len(each) for each in options], "bic": bic - bic.min()}),
    )


def _sharpened(starts: Codes, claims: Floats, expected: Floats) -> Codes:
    """A spline blurs a true step, so each cut may move by a bin or two to where claims put it."""
    starts, least = starts.copy(), _LEAST_BAND_SHARE * expected.sum()
    for index in range(1, len(starts)):
        low, high = starts[index - 1], [*starts, len(claims)][index + 1]

        def loss(cut: int, low: int = low, high: int = high) -> float:
            sums = [np.add.reduceat(each[:high], [low, cut]) for each in (claims, expected)]
            return poisson_bic(sums[0], sums[1], 1) if sums[1].min() >= least else math.inf

        near = range(max(low + 1, starts[index] - 2), min(high, starts[index] + 3))
        starts[index] = min([starts[index], *near], key=loss)
    return starts


def band_numbers(
    frame: pd.DataFrame,
    columns: Sequence[str],
    others: Sequence[Factor],
    claims: Floats,
    exposure: Floats,
) -> Mapping[str, Banding]:
    """Band each of `columns`, allowing for one another and for the `others`. Blanks stay a level.

    The joint model is fitted by backfitting on totals by bin, so its cost is a few passes over the
    rows.
    """
    if not columns:
        return {}
    fine = [fine_bands(frame, column, _FINE_BINS) for column in columns]
    terms: list[Factor | Bands] = [*others, *fine]
    coded = [term._code(frame)[0] for term in terms]
    actual = [sums_by(codes, claims, _FINE_BINS + 2) for codes in coded]
    effects = [np.ones(len(each)) for each in actual]
    mean = exposure * (claims.sum() / exposure.sum())
    found = {}
    passes = 3 if len(terms) > 1 else 1
    for done in range(1, passes + 1):
        for index, (term, codes) in enumerate(zip(terms, coded, strict=True)):
            expected = sums_by(codes, mean, len(effects[index])) / effects[index]
            new = (actual[index] + 0.5) / (expected + 0.5)
            if isinstance(term, Bands):
                size = len(term.edges) + 1
                sums = actual[index][:size], expected[:size]
                new[:size] = _spline(*sums)
                if done == passes:
                    found[term.column] = _cut(term, *sums, new[:size], len(frame))
            mean *= (new / effects[index])[codes]
            effects[index] = new
    return found
