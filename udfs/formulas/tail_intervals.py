"""Formulas for return periods, and for the likelihood intervals of a GPD tail."""

from collections.abc import Callable
from dataclasses import astuple
from typing import Annotated, Any

import numpy as np

from udfs.cells import NUM, CellError
from udfs.formulas.fitting import EXCESSES, TailThreshold
from udfs.formulas.severity import PARETO, Amount, Model, Threshold
from udfs.formulas.thresholds import finite_or_word
from udfs.kinds import Claims, Column, Confidence, Number, Text
from udfs.registry import Example, formula
from udfs.results import Table
from udfs.treaty_kinds import MOST_LAYERS, Attachments, Frequency, Limits, by_layer, tower
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError

Method = Annotated[Text, '"profile" likelihood (default) or the "delta" method']

_COLUMNS = ("estimate", "se", "lower", "upper")


def _cells(interval: Any) -> list[Any]:
    return [finite_or_word(value) for value in astuple(interval)]


def _by_row(name: str, column: Floats, interval: Callable[[float], Any]) -> Table:
    """Blank rows stay blank, and an error stays in its row."""
    if len(column) > MOST_LAYERS:
        raise PricingError(f"{name} has over {MOST_LAYERS} cells; select fewer")
    rows: list[list[Any]] = []
    for value in column.tolist():
        try:
            rows.append([None] * 5 if np.isnan(value) else [value, *_cells(interval(value))])
        except PricingError as error:
            if len(column) == 1:
                raise
            rows.append([value, *[CellError(NUM, f"{error}.")] * 4])
    return Table((name, *_COLUMNS), rows)


@formula("Uncertainty", Example((4, PARETO, 100), 20_000_000))
def xp_return_level(
    frequency: Frequency, model: Model, years: Annotated[Number, "The return period, in years"]
) -> float:
    """The amount that one claim exceeds once in so many years, on average.

    It solves frequency x survival = 1 / years.
    """
    from xlpricing import tail

    return tail.return_level(frequency.mean, model, years)


@formula("Uncertainty", Example((4, PARETO, 20_000_000), 100))
def xp_return_period(frequency: Frequency, model: Model, x: Amount) -> float:
    """The mean number of years between claims above x."""
    from xlpricing import tail

    return tail.return_period(frequency.mean, model, x)


# The standard error of xi is (1 + xi) / sqrt(k).
@formula("Uncertainty", Example((EXCESSES, 0), 2.11125 / 12**0.5, at=(1, 2), tolerance=1e-5))
def xp_tail_interval(
    claims: Claims,
    tail_threshold: TailThreshold,
    method: Method = "profile",
    confidence: Confidence = 0.95,
) -> Table:
    """xi and sigma of the GPD tail, with their standard errors and intervals.

    On a few dozen claims the delta method's interval is unreliable, and may hold impossible values.
    """
    from xlpricing import tail

    fit = tail.TailIntervals(claims, tail_threshold, 0.0, method.lower(), confidence)
    return Table(
        ("parameter", *_COLUMNS), [["xi", *_cells(fit.xi())], ["sigma", *_cells(fit.sigma())]]
    )


# 15.62 / 1.11125 x (10 ** 1.11125 - 1)
@formula("Uncertainty", Example((EXCESSES, 0, 0.9), 167.545, at=(1, 1), tolerance=1e-4))
def xp_quantile_interval(
    claims: Claims,
    tail_threshold: TailThreshold,
    p: Annotated[Column, "A probability, such as 0.995, or a column of them"],
    threshold: Threshold = 0.0,
    method: Method = "profile",
    confidence: Confidence = 0.95,
) -> Table:
    """Claim-size quantiles in a GPD tail, with their standard errors and intervals.

    The tail is reached with the probability k / n, whose uncertainty is included.
    """
    from xlpricing import tail

    fit = tail.TailIntervals(claims, tail_threshold, threshold, method.lower(), confidence)
    return _by_row("p", p, fit.quantile)


@formula("Uncertainty", Example((EXCESSES, 0, 2, 5), 167.545, at=(1, 1), tolerance=1e-4))
def xp_return_level_interval(
    claims: Claims,
    tail_threshold: TailThreshold,
    frequency: Annotated[Frequency, "Claims a year at or above the modelling threshold"],
    years: Annotated[Column, "A return period in years, or a column of them"],
    threshold: Threshold = 0.0,
    method: Method = "profile",
    confidence: Confidence = 0.95,
) -> Table:
    """Return levels in a GPD tail, with their standard errors and intervals.

    The frequency is taken as estimated from the same claims, and its uncertainty is included.
    """
    from xlpricing import tail

    fit = tail.TailIntervals(claims, tail_threshold, threshold, method.lower(), confidence)
    return _by_row("years", years, lambda period: fit.return_level(frequency.mean, period))


# 15.62 / 0.11125 x ((1 + 1.11125 x 100 / 15.62) ** (0.11125 / 1.11125) - 1)
@formula("Uncertainty", Example((EXCESSES, 0, 100, 0), 32.7398, at=(1, 0), tolerance=1e-4))
def xp_layer_interval(
    claims: Claims,
    tail_threshold: TailThreshold,
    limit: Limits,
    attachment: Attachments,
    threshold: Threshold = 0.0,
    method: Method = "profile",
    confidence: Confidence = 0.95,
) -> Table:
    """The cost per claim of layers in a GPD tail, with their standard errors and intervals.

    The cost is per claim at or above the modelling threshold. A layer must attach at or above the
    tail threshold; for others use `XP_BOOTSTRAP`.
    """
    from xlpricing import tail

    fit = tail.TailIntervals(claims, tail_threshold, threshold, method.lower(), confidence)

    def row(layer: Any) -> list[Any]:
        return _cells(fit.layer_cost(layer.limit, layer.attachment))

    return Table(_COLUMNS, by_layer(tower(limit, attachment), row, len(_COLUMNS)))
