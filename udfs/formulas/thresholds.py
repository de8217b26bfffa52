"""Formulas that show where the tail starts and how heavy it is."""

from dataclasses import astuple, fields
from typing import Annotated, Any

import numpy as np

from udfs.formulas.description import Points, columns_table
from udfs.formulas.fitting import DOUBLING, EXCESSES, TailThreshold
from udfs.formulas.severity import Threshold
from udfs.kinds import Claims, Column, Confidence, Numbers, Text, Whole, complete_rows
from udfs.registry import Example, formula
from udfs.results import Table
from udfs.treaty_kinds import MOST_LAYERS, Attachments, Limits, beside, padded
from xlpricing.errors import PricingError


@formula("Tail", Example((EXCESSES, "hill", 4), 1.337951))
def xp_tail_index(
    claims: Claims,
    method: Annotated[Text, '"hill" (default), "moment", "pickands" or "gpd"'] = "hill",
    k: Annotated[Whole, "How many of the largest claims; omitted: a table over k"] | None = None,
    threshold: Threshold = 0.0,
    points: Points | None = None,
    confidence: Confidence = 0.95,
) -> float | Table:
    """The tail index xi = 1 / alpha from the k largest claims, or its table over k with a band.

    The tail threshold is the (k + 1)-th largest claim; Pickands uses the 4k largest. Look for a
    stretch of k where xi is level. The table leaves out any k at which ties give no estimate, and
    for `gpd` has at most 200 rows unless `points` says otherwise.
    """
    from xlpricing import tail

    if k is not None:
        return tail.tail_index(claims, k, method.lower(), threshold)
    plot = tail.tail_index_plot(claims, method.lower(), threshold, points, confidence)
    return columns_table(plot, points)


@formula("Tail", Example((EXCESSES, 20), 103.833333))
def xp_mean_excess(claims: Claims, tail_threshold: TailThreshold) -> float:
    """The mean amount by which the claims above the tail threshold exceed it."""
    from xlpricing import tail

    return tail.mean_excess(claims, tail_threshold)


@formula("Tail", Example((DOUBLING,), 8, at=(1, 2)))
def xp_mean_excess_plot(
    claims: Claims,
    threshold: Threshold = 0.0,
    points: Points | None = None,
    confidence: Confidence = 0.95,
) -> Table:
    """The mean excess over each claim, with a band: a straight line above a good tail threshold.

    A GPD has the slope xi / (1 - xi). The band is too narrow where xi is 1/2 or more.
    """
    from xlpricing import tail

    return columns_table(tail.mean_excess_plot(claims, threshold, points, confidence), points)


# At k = 1 the threshold is 8 and Hill's estimate ln 2.
@formula("Tail", Example((DOUBLING,), 1.71292862, at=(1, 2)))
def xp_generalised_qq(
    claims: Claims, threshold: Threshold = 0.0, points: Points | None = None
) -> Table:
    """The generalised quantile plot: rising for a Pareto-like tail, flat for an exponential-like
    one, falling for a bounded one.

    `theoretical` is ln((n + 1) / k), and `observed` is ln(tail threshold x Hill's estimate).
    """
    from xlpricing import tail

    return columns_table(tail.generalised_quantile_plot(claims, threshold, points), points)


# The spacings are 1, 3, 2, 5, 4, 9: 13 rising pairs, against 7.5 with variance 510 / 72.
@formula("Tail", Example(([1, 2, 5, 7, 12, 16, 25],), 2.06654016, at=(1, 2)))
def xp_gerstengarbe(
    claims: Claims,
    threshold: Threshold = 0.0,
    passes: Annotated[Whole, "Each further pass takes the claims above the last crossing"] = 1,
    points: Points | None = None,
) -> Table:
    """The two curves of the Gerstengarbe plot, whose crossing suggests where the tail starts.

    They are the sequential Mann-Kendall statistics of the spacings between the sorted claims, from
    below and from above. They cross even on one smooth law, so take the crossing as a hint.
    """
    from xlpricing import tail

    return columns_table(tail.gerstengarbe_plot(claims, threshold, passes, points), points)


# Of twelve claims, the suggested tail takes half.
@formula("Tail", Example((EXCESSES,), 13, at=(7, 2)))
def xp_thresholds(claims: Claims, threshold: Threshold = 0.0) -> Table:
    """The tail thresholds that six rules suggest, and a compromise, with the shares above each.

    The rows are three passes of Gerstengarbe, Hill's least asymptotic mean squared error, the ends
    of the Hill and GPD plateaus, and `suggested`: their median, held between 20 claims and half of
    all. A rule that leaves fewer than three claims has a blank row.
    """
    from xlpricing import tail

    rows = tail.suggest_thresholds(claims, threshold)
    return Table([field.name for field in fields(rows[0])], map(astuple, rows))


@formula("Tail", Example((EXCESSES, None, 4), 34))
def xp_tail_threshold(
    claims: Claims,
    threshold: Threshold = 0.0,
    k: Annotated[Whole, "How many claims to leave above; omitted: as suggested"] | None = None,
) -> float:
    """The suggested tail threshold or, given k, the (k + 1)-th largest claim."""
    from xlpricing import tail

    if k is None:
        return tail.suggested_threshold(claims, threshold)
    return tail.tail_threshold(claims[claims >= threshold], k)


@formula("Tail", Example((EXCESSES, 34), 4))
def xp_tail_count(claims: Claims, tail_threshold: TailThreshold) -> int:
    """k: the number of claims strictly above the tail threshold."""
    from xlpricing import tail

    return tail.tail_count(claims, tail_threshold)


@formula("Tail", Example((DOUBLING, 4, None, "cost"), 0.8))
def xp_tail_share(
    claims: Claims,
    tail_threshold: TailThreshold,
    threshold: Threshold = 0.0,
    basis: Annotated[Text, 'The share of the "claims" (default) or of their "cost"'] = "claims",
) -> float:
    """The share of the claims, or of their whole cost, that lies above the tail threshold."""
    from xlpricing import tail

    if basis.lower() not in ("claims", "cost"):
        raise PricingError(f"basis is {basis[:40]!r}; choose claims or cost")
    return tail.tail_shares(claims, tail_threshold, threshold)[basis.lower() == "cost"]


def finite_or_word(value: float | None) -> float | str | None:
    """A cell of a table: blank for what is not known, and a word for what is infinite."""
    if value is None or np.isnan(value):
        return None
    return "infinite" if np.isinf(value) else value


@formula("Tail", Example((EXCESSES, [0, 3]), 1.11125, at=(3, 4), tolerance=1e-5))
def xp_tail_sensitivity(
    claims: Claims,
    tail_thresholds: Annotated[Numbers, "The tail thresholds to compare"],
    threshold: Threshold = 0.0,
    body: Annotated[Text, "The family kept under the tail; omitted: the claims themselves"]
    | None = None,
    p: Annotated[Column, "Probabilities of the quantiles to show"] | None = None,
    limit: Limits | None = None,
    attachment: Attachments | None = None,
) -> Table:
    """k, xi, sigma, quantiles and layer costs for several tail thresholds, one a column.

    The tail is a GPD fitted by likelihood; a column is blank where that has no maximum (xi shows
    -1) or fewer than three claims. `largest_gap` is (greatest - least) / greatest.
    Layer costs are per claim, and blank rows of `p` and of the tower stay blank.
    """
    from xlpricing import tail
    from xlpricing.tail.sensitivity import largest_gap

    if (limit is None) != (attachment is None):
        raise PricingError("A layer needs both a limit and an attachment; give both or neither")
    levels, limits = (np.empty(0) if column is None else column for column in (p, limit))
    if len(levels) + len(limits) > 2 * MOST_LAYERS:
        raise PricingError(f"The table would have over {2 * MOST_LAYERS} rows; select fewer")
    starts = np.array(beside("attachment", attachment, len(limits), "limit"), dtype=float)
    layers = complete_rows(limit=limits, attachment=starts)
    given = levels[~np.isnan(levels)]
    found = tail.threshold_sensitivity(claims, tail_thresholds, threshold, body, given, *layers)

    def row(labels: list[Any], values: Any, gap: bool = True) -> list[Any]:
        cells = [*values, largest_gap(values) if gap else None]
        return labels + [finite_or_word(cell) for cell in cells]

    names = ("tail_threshold", "k", "xi", "sigma")
    rows = [row([name, None, None, None], getattr(found, name), gap=False) for name in names]
    quantiles = (
        row(["quantile", level, None, None], values)
        for level, values in zip(given, found.quantiles, strict=True)
    )
    costs = (
        row(["layer_cost", None, "unlimited" if size == np.inf else size, start], values)
        for size, start, values in zip(*layers, found.layer_costs, strict=True)
    )
    rows += padded(quantiles, ~np.isnan(levels)) + padded(costs, ~np.isnan(limits))
    cases = [f"case_{i + 1}" for i in range(len(tail_thresholds))]
    header = ["measure", "p", "limit", "attachment", *cases, "largest_gap"]
    return Table(header, [each or [None] * len(header) for each in rows])
