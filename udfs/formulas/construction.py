"""Costs in severity bands, and their spread over calendar years."""

import math
from typing import Annotated, Any

import numpy as np

from udfs.cells import Rows, is_blank
from udfs.formulas.severity import read_model
from udfs.kinds import (
    AmountColumn,
    Attachment,
    Claims,
    Kind,
    Limit,
    Number,
    Text,
    complete_rows,
)
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown

_MOST_YEARS = 1_000
_MOST_BANDS = 100


def _models(rows: Rows) -> list[Any]:
    return [read_model(cell) for row in rows for cell in row if not is_blank(cell)]


Shares = Annotated[AmountColumn, "Each band's share of the claims that are not nil, or its count"]
Models = Annotated[
    list[Any],
    Kind("range of model texts", _models, is_range=True),
    "One model a band, lowest first; each runs from its threshold to the next one's",
]


@formula("Tariff", Example(([0, 700, 30_000, 45_000], [30_000, 150_000]), 15_350, at=(1, 6)))
def xp_bands(
    claims: Claims, edges: Annotated[Claims, "The bands' upper ends, rising; the top band is open"]
) -> Table:
    """The claims that are not nil by severity band: count, cost, their shares, and the mean cost.

    A claim falls whole into one band, and one that equals an edge into the band below it.
    """
    from xlpricing.tariff.construction.bands import band_bounds, band_of

    if not 0 < len(edges) <= _MOST_BANDS or (np.diff(edges, prepend=0) <= 0).any():
        raise PricingError(f"edges must be 1 to {_MOST_BANDS} rising amounts above 0; correct them")
    paid = claims[claims > 0]
    if not paid.size:
        raise PricingError("Every claim is nil; select claims with a cost")
    band = band_of(paid, edges.tolist())
    counts, costs = (np.bincount(band, each, len(edges) + 1) for each in (None, paid))
    return Table(
        ("lower", "upper", "claims", "share_of_claims", "cost", "share_of_cost", "mean"),
        [
            (
                *(low, "unlimited" if high == math.inf else high, count, count / len(paid)),
                *(cost, cost / costs.sum(), cost / count if count else None),
            )
            for (low, high), count, cost in zip(
                band_bounds(list(edges)), counts, costs, strict=True
            )
        ],
    )


@formula("Tariff", Example(([700] * 12 + [650, 810, 1_900, 5_000],), 0.75, at=(1, 2)))
def xp_flat_fees(
    claims: Claims,
    largest_fee: Annotated[Number, "The largest amount that may be a fee; default 2000"] = 2_000.0,
) -> Table:
    """Small amounts that recur far more often than their neighbours, with count and share.

    Give costs as booked, before any indexing. An amount must make up 0.5% of the claims that are
    not nil, and at least ten of them.
    """
    from xlpricing.tariff.construction.fees import find_spikes

    counts = [(fee, (claims == fee).sum()) for fee, _ in find_spikes(claims, largest_fee)]
    rows = [(fee, count, count / (claims > 0).sum()) for fee, count in counts]
    return Table(("amount", "claims", "share_of_claims"), rows)


@formula("Tariff", Example((0.02, 0.25, [0.9, 0.1], [5_000, 60_000], 0.25), 144))
def xp_band_cost(
    frequency: Annotated[Number, "Expected claims, nil claims included"],
    nil_probability: Annotated[Number, "The share of claims that close without cost"],
    shares: Shares,
    means: Annotated[AmountColumn, "Each band's mean cost"],
    fee_correction: Annotated[Number, "C, if the first mean leaves out flat fees"] = 0.0,
) -> float:
    """Expected cost: frequency x (1 - nil probability) x the bands' means, weighted by share.

    The first band's mean is divided by 1 + C, where C is that band's mean without flat fees over
    its mean with them, less 1.
    """
    from xlpricing.tariff.construction.bands import checked_shares, expected_cost

    if frequency < 0 or not 0 <= nil_probability <= 1 or fee_correction <= -1:
        raise PricingError(
            "The frequency cannot be negative, nil_probability lies from 0 to 1, and "
            "fee_correction is above -1; correct them"
        )
    shares, means = complete_rows(shares=shares, means=means)
    shares = checked_shares(shares)
    return float(expected_cost(frequency, nil_probability, shares, means, fee_correction))


@formula("Tariff", Example(([100, 200, 0], [1, 5, 3]), 1_300, at=(2, 0)))
def xp_calendar_cost(
    exposure: Annotated[AmountColumn, "The exposure of each opening year in turn"],
    cost_by_delay: Annotated[AmountColumn, "The cost of one unit of exposure at delays 0, 1, 2..."],
) -> Floats:
    """The cost that falls in each calendar year from the opening years up to it, as a column.

    Add years with an exposure of 0 to see the run-off.
    """
    from xlpricing.tariff.construction.bands import calendar_cost

    def in_turn(name: str, values: Floats) -> Floats:
        filled = np.flatnonzero(~np.isnan(values))
        # One blank on top may be a header; others would shift every later year unnoticed.
        if not 0 < len(filled) <= _MOST_YEARS or filled[-1] >= len(filled) + min(filled[0], 1):
            raise PricingError(f"{name} needs a number for every year; enter 0 for none")
        return values[filled]

    return calendar_cost(in_turn("exposure", exposure), in_turn("cost_by_delay", cost_by_delay))


# A Pareto law cut to 1 .. e^2 has the mean logarithm 1 / alpha - 2 / (e^(2 alpha) - 1).
_PARETO_BAND = [math.exp(1 / 1.55 - 2 / math.expm1(3.1) + shift) for shift in (-0.5, 0, 0.5)]


@formula("Tariff", Example((_PARETO_BAND, 1, math.exp(2), "pareto"), "Pareto(alpha=1.5"))
def xp_fit_band(
    claims: Claims,
    lower: Annotated[Number, "The band holds the claims above this amount"],
    upper: Annotated[Number, "and up to this one"],
    family: Annotated[Text, '"gamma", "lognormal" or "pareto"; omitted: the least AIC'] = "",
) -> str:
    """A law fitted to the claims of one band, allowing for its cut at both ends.

    The model's threshold is `lower`. It does not record `upper`: XP_BAND_LAYER_COST cuts it off at
    the next band's threshold.
    """
    from xlpricing.tariff.construction.bands import band_laws

    inside = claims[(claims > lower) & (claims <= upper)]
    if lower < 0 or len(inside) < 2:
        raise PricingError(
            f"The band from {shown(lower)} to {shown(upper)} needs two claims or more and a lower "
            "end of 0 or more; move its ends"
        )
    laws = {each.family: each.law for each in band_laws(inside, lower, upper)}
    if family and family.lower() not in laws:
        raise PricingError(
            f"This band cannot have the family {family[:40]!r}; choose {', '.join(laws)}"
        )
    return str(laws[family.lower() or next(iter(laws))])


@formula(
    "Tariff",
    Example(
        (["Exponential(mean=10)", "Pareto(alpha=2, threshold=100)"], [0.9, 0.1], 200, 200, 2), 10
    ),
)
def xp_band_layer_cost(
    models: Models,
    shares: Shares,
    limit: Limit,
    attachment: Attachment,
    factor: Annotated[Number, "Inflation, applied to each claim before the layer; default 1"] = 1.0,
    policy_limit: Annotated[Limit, "Caps each claim before inflation; omitted: none"] = math.inf,
) -> float:
    """The mean cost of a layer per claim that is not nil, from one model for each severity band."""
    from xlpricing.tariff.construction.bands import layer_cost

    shares = shares[~np.isnan(shares)]
    if len(shares) != len(models):
        raise PricingError(
            f"There are {len(models)} models but {len(shares)} shares; give one each"
        )
    return layer_cost(models, shares, limit, attachment, factor, policy_limit)
