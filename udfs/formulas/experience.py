"""Formulas for burning cost, and the loadings from pure to commercial rate."""

import math
from dataclasses import astuple, fields
from typing import Annotated, Any

import numpy as np

from udfs import experience_kinds as read
from udfs.experience_kinds import (
    ClaimColumn,
    ClaimYears,
    Completeness,
    Premiums,
    TargetPremium,
    Years,
)
from udfs.kinds import Attachment, Column, Limit, Number, Text
from udfs.registry import Example, formula
from udfs.results import Table
from udfs.treaty_kinds import (
    Aad,
    Aads,
    Aal,
    Aals,
    Attachments,
    Limits,
    Matrix,
    Reinstatements,
    ReinstatementsColumn,
    beside,
    by_layer,
    padded,
    tower,
)
from xlpricing.errors import PricingError

Average = Annotated[
    Text, '"weighted" by premium (the default), or the "plain" mean of yearly rates'
]
PureRate = Annotated[Number, "The pure rate, or the pure premium as an amount"]
SafetyLoading = Annotated[Number, "Safety loading, as a fraction of the pure rate"]

_CLAIMS = ([150, 400, 120], [2018, 2018, 2020])
_YEARS = ([2018, 2019, 2020], [1000, 1000, 2000])


@formula("Experience", Example((*_CLAIMS, 200, 100, *_YEARS, 2000), 135))
def xp_burning_cost(
    claims: ClaimColumn,
    claim_years: ClaimYears,
    limit: Limit,
    attachment: Attachment,
    years: Years,
    premiums: Premiums | None = None,
    target_premium: TargetPremium | None = None,
    completeness: Completeness | None = None,
    average: Average = "weighted",
    aad: Aad = 0.0,
    aal: Aal = math.inf,
    reinstatements: Reinstatements | None = None,
) -> float:
    """What the layer would have paid a year, on average, at the size of the year to be priced.

    The annual terms apply to each past year's losses; the yearly rates on premium are then
    averaged and multiplied by the target premium. Reinstatement premiums are not deducted.
    """
    from xlpricing.experience import burning_cost
    from xlpricing.treaty import Layer

    amounts, dated = read.dated(claims, claim_years)
    layer = Layer(limit, attachment, aad, aal, reinstatements)
    history = read.history(years, premiums, target_premium, completeness)
    return burning_cost(amounts, dated, layer, history, average).cost


@formula("Experience", Example((*_CLAIMS, 200, 100, *_YEARS), 0.0675))
def xp_burning_rate(
    claims: ClaimColumn,
    claim_years: ClaimYears,
    limit: Limit,
    attachment: Attachment,
    years: Years,
    premiums: Annotated[Premiums, "As-if premium income of each year"],
    completeness: Completeness | None = None,
    average: Average = "weighted",
    aad: Aad = 0.0,
    aal: Aal = math.inf,
    reinstatements: Reinstatements | None = None,
) -> float:
    """The burning cost as a fraction of premium income."""
    if np.isnan(premiums).all():
        raise PricingError("premiums holds no number; select the premium income of each year")
    terms = (average, aad, aal, reinstatements)
    return xp_burning_cost(
        claims, claim_years, limit, attachment, years, premiums, 1.0, completeness, *terms
    )


@formula(
    "Experience",
    Example((*_CLAIMS, 200, 100, *_YEARS, 2000, None, None, None, None, "1@100%"), 135 / 1.55),
)
def xp_burning_premium(
    claims: ClaimColumn,
    claim_years: ClaimYears,
    limit: Limit,
    attachment: Attachment,
    years: Years,
    premiums: Premiums | None = None,
    target_premium: TargetPremium | None = None,
    completeness: Completeness | None = None,
    average: Average = "weighted",
    aad: Aad = 0.0,
    aal: Aal = math.inf,
    reinstatements: Reinstatements | None = None,
) -> float:
    """The up-front premium that, with the reinstatement premiums it would have earned, pays for
    the burning cost. Compare it with XP_LAYER_PREMIUM."""
    from xlpricing.experience import burning_cost
    from xlpricing.treaty import Layer

    amounts, dated = read.dated(claims, claim_years)
    layer = Layer(limit, attachment, aad, aal, reinstatements)
    history = read.history(years, premiums, target_premium, completeness)
    return burning_cost(amounts, dated, layer, history, average).premium


@formula("Experience", Example((*_CLAIMS, [200, 500], [100, 300], _YEARS[0]), 100, at=(0, 1)))
def xp_burning_years(
    claims: ClaimColumn,
    claim_years: ClaimYears,
    limit: Limits,
    attachment: Attachments,
    years: Years,
    aad: Aads | None = None,
    aal: Aals | None = None,
    reinstatements: ReinstatementsColumn | None = None,
) -> Any:
    """What each layer would have paid in each year, after its annual terms: one row a year and
    one column a layer, without a header."""
    from xlpricing.experience import burning_cost

    amounts, dated = read.dated(claims, claim_years)
    history = read.history(years)
    history._rows(dated)  # a claim in an unlisted year is the fault of no one layer

    def column(layer: Any) -> list[Any]:
        return padded(burning_cost(amounts, dated, layer, history).recoveries, ~np.isnan(years))

    columns = by_layer(tower(limit, attachment, aad, aal, reinstatements), column, len(years))
    return list(zip(*columns, strict=True))


@formula("Experience", Example((200, 300), 0.075))
def xp_safety_loading(
    mean: Annotated[Number, "Mean of the layer's cost"],
    sd: Annotated[Number, "Standard deviation of the layer's cost"],
    factor: Annotated[Number, "Share of sd / mean that is charged; omitted or 0: 0.05"] = 0.05,
    cap: Annotated[Number, "The highest loading; omitted or 0: 0.2"] = 0.2,
) -> float:
    """The safety loading min(factor x sd / mean, cap), as a fraction of the pure rate."""
    from xlpricing.experience import safety_loading

    return safety_loading(mean, sd, factor, cap)


@formula("Experience", Example((1_500_000, 100_000_000), 0.015))
def xp_pure_rate(
    pure_premium: Annotated[Number, "The layer's pure premium for a year"],
    target_premium: Annotated[Number, "Premium income of the year to be priced"],
) -> float:
    """The pure premium as a fraction of the cedant's premium income."""
    from xlpricing.experience.rates import pure_rate

    return pure_rate(pure_premium, target_premium)


@formula("Experience", Example((0.02, 0.1), 0.022))
def xp_technical_rate(pure_rate: PureRate, safety_loading: SafetyLoading = 0.0) -> float:
    """The pure rate with its safety loading: pure x (1 + safety loading)."""
    from xlpricing.experience import commercial_rate

    return commercial_rate(pure_rate, safety_loading)


@formula("Experience", Example((0.02, 0.1, 0.05, 0.12, 0.05), 0.025))
def xp_commercial_rate(
    pure_rate: PureRate,
    safety_loading: SafetyLoading = 0.0,
    expenses: Annotated[Number, "Expenses, as a fraction of the technical rate"] = 0.0,
    brokerage: Annotated[Number, "Brokerage, as a fraction of the commercial rate"] = 0.0,
    financial_income: Annotated[Number, "Investment income, as a fraction of the premium"] = 0.0,
) -> float:
    """The rate to quote: pure x (1 + safety loading) x (1 + expenses) / (1 - brokerage) /
    (1 + financial income)."""
    from xlpricing.experience import commercial_rate

    return commercial_rate(pure_rate, safety_loading, expenses, brokerage, financial_income)


@formula("Experience", Example((500_000, 10_000_000), 0.05))
def xp_rate_on_line(
    premium: Annotated[Number, "The layer's premium, as an amount"], limit: Limit
) -> float | None:
    """The premium as a fraction of the limit. An unlimited layer has none, and stays blank."""
    from xlpricing.experience import rate_on_line

    return None if limit == math.inf else rate_on_line(premium, limit)


@formula("Experience", Example((100, 200, None, 9.375), 150, at=(1, 0)))
def xp_credibility(
    experience: Annotated[Column, "Each layer's burning cost; a blank has no weight"],
    model: Annotated[Column, "Each layer's expected loss under the fitted model"],
    exposure: Annotated[Column, "Each layer's exposure-rated loss; blank or 0: none"] | None = None,
    expected_claims: Annotated[
        Column, "Claims that the model expects to reach each layer over the whole history"
    ]
    | None = None,
    model_error: Annotated[Column, "Relative error of the model; blank or 0: 0.4"] | None = None,
    exposure_error: Annotated[Column, "Relative error of exposure rating; blank or 0: 0.4"]
    | None = None,
    weights: Annotated[Matrix, "Selected weights, in three columns; blank cells are calculated"]
    | None = None,
) -> Table:
    """One row a layer: the blend of experience, model and exposure estimates, and its weights.

    Each estimate weighs as the inverse square of its relative error, which for experience is
    sqrt(1.5 / expected claims). Selected weights stand, and the other estimates share the rest.
    """
    from xlpricing.experience.credibility import USUAL_ERROR, Blend, credibility_blend

    size = len(experience)
    chosen = np.full((1, 3), np.nan) if weights is None else weights
    if chosen.shape[1] != 3:
        raise PricingError("weights needs three columns: experience, model, exposure; select them")
    columns = {
        "model": model,
        "exposure": exposure,
        "expected_claims": expected_claims,
        "model_error": model_error,
        "exposure_error": exposure_error,
        "weights": chosen,
    }
    lined = [beside(name, column, size, "experience") for name, column in columns.items()]

    def known(value: float) -> float | None:
        return None if math.isnan(value) else float(value)

    def blend(cells: tuple[Any, ...]) -> tuple[float, ...]:
        burn, fitted, rated, claims, *errors = map(known, cells[:-1])
        selected = [known(weight) for weight in cells[-1]]
        if claims is None and burn is not None and selected[0] is None:
            raise PricingError("expected_claims is blank; enter it, or select experience's weight")
        first, second = (error or USUAL_ERROR for error in errors)
        return astuple(
            credibility_blend(burn, fitted, rated or None, claims or 0.0, first, second, selected)
        )

    rows = [
        None if np.isnan(row[:2]).all() else row for row in zip(experience, *lined, strict=True)
    ]
    return Table([field.name for field in fields(Blend)], by_layer(rows, blend, 4))
