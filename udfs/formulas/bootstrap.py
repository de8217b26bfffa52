"""Formulas for the uncertainty of a fitted model."""

from collections.abc import Callable
from dataclasses import astuple
from functools import partial
from typing import Annotated, Any

import numpy as np

from udfs.cells import NUM, CellError
from udfs.formulas.fitting import (
    DOUBLING,
    ClaimRows,
    PolicyLimit,
    Resamples,
    Truncation,
    with_terms,
)
from udfs.formulas.severity import Model
from udfs.kinds import AmountColumn, Column, Confidence, LimitColumn, Seed
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing import severity
from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError
from xlpricing.severity import Bootstrap, Spread
from xlpricing.severity.uncertainty import checked_confidence

MOST_ROWS = 200

_SPREAD = ("estimate", "mean", "sd", "cv", "lower", "median", "upper")
_COLUMNS = (*_SPREAD, "resamples", "boundary_share")
_PARETO = "Pareto(alpha=0.5770780163555854, threshold=1)"  # the fit to DOUBLING


def _cells(spread: Spread, refits: Bootstrap) -> list[Any]:
    values = [getattr(spread, name) for name in _SPREAD]
    shown = [value if np.isfinite(value) else "infinite" for value in values]
    return [*shown, refits.resamples, refits.boundary_share]


def _rows(
    inputs: list[Floats], refits: Bootstrap, spread: Callable[..., list[Spread]]
) -> list[Any]:
    """One row for each input row: blank for a blank, and errors only in a row that is bad."""
    if len(inputs[0]) > MOST_ROWS:
        raise PricingError(f"The table would have over {MOST_ROWS} rows; select fewer")
    rows: list[Any] = []
    for values in zip(*inputs, strict=True):
        labels = [None if np.isnan(v) else "unlimited" if v == np.inf else v for v in values]
        try:
            if labels.count(None) == len(labels):
                rows.append([None] * (len(labels) + len(_COLUMNS)))
            elif None in labels:
                raise PricingError("A layer needs both a limit and an attachment; fill in its row")
            else:
                rows.append(labels + _cells(spread(*values)[0], refits))
        except PricingError as error:
            if len(inputs[0]) == 1:
                raise
            rows.append(labels + [CellError(NUM, f"{error}.")] * len(_COLUMNS))
    return rows


# The layer 3 xs 1 costs (4 ** (1 - alpha) - 1) / (1 - alpha).
@formula("Uncertainty", Example((DOUBLING, _PARETO, 3, 1, 100), 1.88525517, at=(1, 2)))
def xp_bootstrap(
    claims: ClaimRows,
    model: Model,
    limit: Annotated[LimitColumn, 'The limit of each layer, or "unlimited"'],
    attachment: Annotated[AmountColumn, "The attachment of each layer"],
    resamples: Resamples | None = None,
    seed: Seed = DEFAULT_SEED,
    confidence: Confidence = 0.95,
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Table:
    """The uncertainty of each layer's mean cost per claim, by refitting the model to resamples.

    One row a layer. `estimate` is the model's own cost; `lower` and `upper` are percentiles. The
    thresholds stay fixed and refits are by likelihood. A resample whose likelihood rises to an edge
    is priced by the limit, and counted in `boundary_share`. If resamples give an unlimited layer an
    infinite mean, the cells affected say `infinite`.
    """
    if 1 not in (limit.size, attachment.size) and limit.size != attachment.size:
        raise PricingError(
            f"limit has {limit.size} cells but attachment has {attachment.size}; "
            "select ranges of the same size"
        )
    terms = with_terms(claims, policy_limit, truncation)
    checked_confidence(confidence)
    refits = severity.bootstrap(model=model, resamples=resamples, seed=seed, **terms)
    layers = list(np.broadcast_arrays(limit, attachment))
    rows = _rows(layers, refits, partial(refits.layer_cost, confidence=confidence))
    return Table(("limit", "attachment", *_COLUMNS), rows)


# The median is 2 ** (1 / alpha).
@formula("Uncertainty", Example((DOUBLING, _PARETO, 0.5, 100), 3.32387920, at=(1, 1)))
def xp_bootstrap_quantile(
    claims: ClaimRows,
    model: Model,
    p: Annotated[Column, "A probability, such as 0.995, or a column of them"],
    resamples: Resamples | None = None,
    seed: Seed = DEFAULT_SEED,
    confidence: Confidence = 0.95,
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Table:
    """The uncertainty of claim-size quantiles, one a row, with the columns of XP_BOOTSTRAP."""
    terms = with_terms(claims, policy_limit, truncation)
    checked_confidence(confidence)
    refits = severity.bootstrap(model=model, resamples=resamples, seed=seed, **terms)
    return Table(("p", *_COLUMNS), _rows([p], refits, lambda at: refits.quantile(at, confidence)))


@formula("Uncertainty", Example((DOUBLING, _PARETO, 100), 0.577078016, at=(1, 1)))
def xp_bootstrap_params(
    claims: ClaimRows,
    model: Model,
    resamples: Resamples | None = None,
    seed: Seed = DEFAULT_SEED,
    confidence: Confidence = 0.95,
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Table:
    """The uncertainty of a model's parameters, one a row, with the columns of XP_BOOTSTRAP.

    A resample that reaches another law (a lognormal turning Pareto) has no such parameters: it is
    left out of this table only, and counted in `boundary_share`.
    """
    terms = with_terms(claims, policy_limit, truncation)
    refits = severity.bootstrap(model=model, resamples=resamples, seed=seed, **terms)
    spreads = refits.parameters(confidence).items()
    return Table(
        ("parameter", *_COLUMNS), [[name, *_cells(each, refits)] for name, each in spreads]
    )


# The standard error of alpha is alpha / sqrt(n).
@formula("Uncertainty", Example((DOUBLING, _PARETO), 0.288539008, at=(1, 2)))
def xp_standard_errors(
    claims: ClaimRows,
    model: Model,
    confidence: Confidence = 0.95,
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Table:
    """Standard errors and normal intervals of a likelihood fit's parameters, one a row.

    They come from the observed information and need many claims; on a few dozen prefer
    `XP_BOOTSTRAP_PARAMS`. The interval of a positive parameter is symmetric in logs.
    """
    terms = with_terms(claims, policy_limit, truncation)
    errors = severity.standard_errors(model=model, confidence=confidence, **terms)
    rows = [[name, *astuple(each)] for name, each in errors.items()]
    return Table(("parameter", "estimate", "se", "lower", "upper"), rows)
