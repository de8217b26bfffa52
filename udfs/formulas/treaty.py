"""Formulas that price a layer with its annual terms."""

import math
from dataclasses import astuple, fields
from typing import Annotated, Any

from udfs.cells import NUM, CellError
from udfs.formulas.fitting import DOUBLING, ClaimRows, PolicyLimit, Truncation, with_terms
from udfs.formulas.severity import Model
from udfs.kinds import Attachment, Confidence, Kind, Limit, Number, Seed, Text, Whole, limit
from udfs.registry import Example, formula
from udfs.results import Table
from udfs.treaty_kinds import (
    Aad,
    Aads,
    Aal,
    Aals,
    Attachments,
    Cells,
    Frequency,
    Level,
    Limits,
    Reinstatements,
    ReinstatementsColumn,
    by_layer,
    finite_or_said,
    tower,
)
from xlpricing.arrays import DEFAULT_SEED
from xlpricing.errors import PricingError

_PARETO = "Pareto(alpha=1.2, threshold=100)"
_UNIT = "Exponential(mean=1)"


@formula("Treaty", Example((0.5, _PARETO, 100, 100, 0, 0, "1@100%"), 24.9797714))
def xp_layer_premium(
    frequency: Frequency,
    model: Model,
    limit: Limit,
    attachment: Attachment,
    aad: Aad = 0.0,
    aal: Aal = math.inf,
    reinstatements: Reinstatements | None = None,
) -> float:
    """The pure up-front premium of a layer for a year, with its AAD, AAL and reinstatements.

    With the reinstatement premiums that it earns, pro rata of the amount recovered, it pays for
    the mean recovery. The grid is refined until the relative error is under 1e-6.
    """
    from xlpricing.treaty import Layer

    return Layer(limit, attachment, aad, aal, reinstatements).premium(frequency, model)


@formula("Treaty", Example((0.5, _PARETO, 100, 100, 0, 0, "1@100%"), 31.9360444, at=(1, 1)))
def xp_tower(
    frequency: Frequency,
    model: Model,
    limit: Limits,
    attachment: Attachments,
    aad: Aads | None = None,
    aal: Aals | None = None,
    reinstatements: ReinstatementsColumn | None = None,
    level: Level = 0.995,
) -> Table:
    """One row a layer: pure premium, expected loss, reinstatement premium, loss before annual
    terms, sd, VaR, TVaR, and the chances of attachment and exhaustion.

    The risk measures are those of the year's recovery. One that has no finite value, as under a
    heavy tail in an unlimited layer, is the text "infinite". A fault in a layer's terms is an
    error in its row alone.
    """
    from xlpricing.treaty import LayerPrice

    def row(layer: Any) -> list[Any]:
        return finite_or_said(astuple(layer.price(frequency, model, level)))

    header = [field.name for field in fields(LayerPrice)]
    layers = tower(limit, attachment, aad, aal, reinstatements)
    return Table(header, by_layer(layers, row, len(header)))


@formula("Uncertainty", Example((DOUBLING, "Pareto(alpha=2, threshold=1)", 4, 1, 1), 2, at=(1, 0)))
def xp_bootstrap_premium(
    claims: ClaimRows,
    model: Model,
    frequency: Frequency,
    limit: Limits,
    attachment: Attachments,
    aad: Aads | None = None,
    aal: Aals | None = None,
    reinstatements: ReinstatementsColumn | None = None,
    resamples: Annotated[Whole, "How many resamples to refit; omitted: 2,000"] | None = None,
    seed: Seed = DEFAULT_SEED,
    confidence: Confidence = 0.95,
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Table:
    """The uncertainty of each layer's pure up-front premium: severity refitted to resamples of
    the claims, frequency drawn about its estimate, and all the terms applied each time.

    One row a layer. `estimate` is XP_LAYER_PREMIUM; `lower` and `upper` are percentiles. Where
    resamples give an unlimited layer an infinite mean, the cells affected say "infinite".
    """
    from xlpricing.treaty.premium_interval import PriceBootstrap

    layers = tower(limit, attachment, aad, aal, reinstatements)
    terms = with_terms(claims, policy_limit, truncation)
    draws = PriceBootstrap.draw(
        model=model, frequency=frequency, resamples=resamples, seed=seed, **terms
    )
    header = ("estimate", "mean", "sd", "lower", "upper")

    def row(layer: Any) -> list[Any]:
        spread = draws.premium(layer, confidence)
        return finite_or_said(getattr(spread, name) for name in header)

    return Table(header, by_layer(layers, row, len(header)))


@formula("Treaty", Example((2, _UNIT, "unlimited", 0, "standard_deviation", 0.1), 2.2))
def xp_loaded_premium(
    frequency: Frequency,
    model: Model,
    limit: Limit,
    attachment: Attachment,
    principle: Annotated[Text, '"standard_deviation", "cost_of_capital" or "wang"'],
    loading: Annotated[Number, "Share of the sd, cost of capital, or Wang's shift"],
    aad: Aad = 0.0,
    aal: Aal = math.inf,
    reinstatements: Reinstatements | None = None,
    level: Annotated[Number, "Probability of the TVaR that sets capital; omitted: 0.995"] = 0.995,
) -> float:
    """The up-front premium of a layer with a charge for risk.

    The recovery is valued at mean + loading x sd, at mean + loading x (TVaR - mean), or under
    Wang's transform, and then shared with the reinstatement premiums as the pure premium is.
    """
    from xlpricing.treaty import Layer

    layer = Layer(limit, attachment, aad, aal, reinstatements)
    return layer.loaded_premium(frequency, model, principle, loading, level)


@formula("Treaty", Example((1.1, 0.4, 0.8), 0.3))
def xp_layer_loss(
    amount: Annotated[Number, "A claim, a year's total or a loss ratio"],
    limit: Limit,
    attachment: Attachment,
) -> float:
    """What "limit xs attachment" pays of a given amount: per risk on a claim, per event on an
    event's total, or as a stop loss on a loss ratio."""
    from xlpricing.treaty import Layer

    return float(Layer(limit, attachment).loss(amount))


@formula("Treaty", Example(("Binomial(mean=2, variance=0)", _UNIT, "unlimited", 2), 0.5413411))
def xp_stop_loss_premium(
    frequency: Frequency,
    model: Model,
    limit: Limit,
    attachment: Attachment,
    claim_limit: Annotated[
        float, Kind('amount or "unlimited"', limit), "The most that one claim counts for"
    ] = math.inf,
    attritional: Annotated[Number, "A fixed yearly total for claims under the threshold"] = 0.0,
) -> float:
    """The pure premium of "limit xs attachment" on the year's total of whole claims, in amounts.

    For a stop loss on a loss ratio whose law is given, use XP_LAYER_COST on that law.
    """
    from xlpricing.treaty import stop_loss_premium

    return stop_loss_premium(frequency, model, limit, attachment, claim_limit, attritional)


@formula("Treaty", Example(("10M xs 5M, AAD 2M, 2@100%",), 2e6, at=(1, 2)))
def xp_read_layer(
    terms: Annotated[Cells, 'Terms such as "10M xs 5M, AAD 2M, 2@100%", one layer a row'],
) -> Table:
    """Limit, attachment, AAD, AAL and reinstatements, from terms as brokers write them."""
    from xlpricing.treaty import Layer

    def row(text: Any) -> list[Any]:
        if text is None:
            return [None] * 5
        try:
            layer = Layer.parse(str(text))
        except PricingError as error:
            return [CellError(NUM, f"{error}.")] * 5
        amounts = (layer.limit, layer.attachment, layer.aad, layer.annual_cover)
        return ["unlimited" if each == math.inf else each for each in amounts] + [
            layer.reinstatements
        ]

    return Table(["limit", "attachment", "aad", "aal", "reinstatements"], map(row, terms))
