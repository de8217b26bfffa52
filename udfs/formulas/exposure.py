"""Formulas for exposure rating, and for Pareto extrapolation between layers."""

import math
from dataclasses import astuple
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from udfs.cells import Cell
from udfs.kinds import Attachment, Column, Kind, Limit, Number, complete_rows, number
from udfs.registry import Example, formula
from udfs.results import Table
from udfs.treaty_kinds import (
    Aads,
    Aals,
    Attachments,
    Cells,
    Limits,
    ReinstatementsColumn,
    beside,
    by_layer,
    padded,
    tower,
)
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown

if TYPE_CHECKING:
    from xlpricing.treaty import Band

MOST_BANDS = 20_000


def _curve(cell: Cell) -> Any:
    from xlpricing.treaty.exposure_curves import SwissRe, parse_curve

    if isinstance(cell, str) and cell.strip()[:1].isalpha():
        return parse_curve(cell)
    if (c := number(cell)) == 0:  # how some hosts send a blank, and the dearest curve of all
        raise PricingError('holds no curve; enter one, or "SwissRe(c=0)" for total losses only')
    return SwissRe(c)


_CURVE = 'A Swiss Re c, "Y1" to "Y4", "Lloyds", "MBBEFD(b=, g=)", "Riebesell(z=)" or an ILF curve'
Curve = Annotated[Any, Kind("curve", _curve), _CURVE]
SumsInsured = Annotated[Column, "The mean sum insured, or policy limit, of each band"]
BandPremiums = Annotated[Column, "The total premium of each band"]
LossRatios = Annotated[Column, "The expected loss ratio: one cell, or one a band"]
Curves = Annotated[Cells, _CURVE + "; one cell, or one a band"]
Deductibles = Annotated[Column, "The policies' deductible: one cell, or one a band; blank: none"]
TargetPremium = Annotated[Number, "Scale the profile to this premium income; omitted: as it is"]

_HALVED = ([100, 400], [10, 20], 0.5, "SwissRe(c=0)", 100, 100)  # total losses only


def _bands(
    sums_insured: Floats,
    premiums: Floats,
    loss_ratio: Floats,
    curve: list[Cell],
    deductibles: Floats | None,
    target_premium: float | None,
) -> list["Band"]:
    from xlpricing.treaty import Band

    total = complete_rows(sums_insured=sums_insured, premiums=premiums)[1].sum()
    if target_premium is not None and not target_premium > 0 < total:
        raise PricingError("target_premium and the profile's premium must be above 0; check them")
    growth = 1.0 if target_premium is None else target_premium / total
    size, rows = len(sums_insured), np.flatnonzero(~np.isnan(sums_insured))
    if len(rows) > MOST_BANDS:
        raise PricingError(f"The profile has over {MOST_BANDS:,} rows; group the risks into bands")
    ratios = beside("loss_ratio", loss_ratio, size, "sums_insured")
    curves = beside("curve", curve, size, "sums_insured")
    kept = np.nan_to_num(beside("deductibles", deductibles, size, "sums_insured"))
    bands = []
    for row in rows.tolist():
        try:
            if curves[row] is None or math.isnan(ratios[row]):
                raise PricingError("It needs a loss ratio and a curve; fill them in")
            terms = (sums_insured[row], growth * premiums[row], ratios[row])
            bands.append(Band(*terms, _curve(curves[row]), kept[row]))
        except PricingError as error:
            cause = f"curve {error}" if str(error).startswith("holds") else error
            raise PricingError(f"Band {row + 1}: {cause}") from None
    return bands


@formula("Exposure", Example(("MBBEFD(b=0.25, g=4)", 0.5), 2 / 3))
def xp_exposure_curve(
    curve: Curve,
    x: Annotated[Number, "A share of the sum insured; for increased-limit factors, a limit"],
) -> float:
    """The share of the expected loss that lies under the share x of the sum insured or, for a
    liability curve, the increased-limit factor at the limit x."""
    if x < 0:
        raise PricingError(f"x is {shown(x)}; enter 0 or a positive number")
    return float(curve(x))


@formula("Exposure", Example(([1, 2], [1, 1.2]), "ILF(limits=[1, 2], factors=[1, 1.2])"))
def xp_ilf_curve(
    limits: Annotated[Column, "The policy limits of the table"],
    factors: Annotated[Column, "The increased-limit factor at each"],
) -> Any:
    """A curve for exposure rating from a table of increased-limit factors.

    Factors are interpolated in logs of both axes. The table must span every attachment, top of
    layer and policy limit at which a factor is needed.
    """
    from xlpricing.treaty import ILF

    at, values = complete_rows(limits=limits, factors=factors)
    return ILF(tuple(at.tolist()), tuple(values.tolist()))


@formula("Exposure", Example(_HALVED, 2.5, at=(1, 1)))
def xp_exposure_rating(
    sums_insured: SumsInsured,
    premiums: BandPremiums,
    loss_ratio: LossRatios,
    curve: Curves,
    limit: Limits,
    attachment: Attachments,
    aad: Aads | None = None,
    aal: Aals | None = None,
    reinstatements: ReinstatementsColumn | None = None,
    deductibles: Deductibles | None = None,
    target_premium: TargetPremium | None = None,
) -> Table:
    """One row a layer: pure premium, expected loss, loss before annual terms, and the pure premium
    as a rate on premium income, from a risk profile and exposure curves.

    A band's loss to C xs D is premium x loss ratio x (G((D + C) / V) - G(D / V)) for sum insured V.
    Annual terms apply to a Poisson number of the claims that the curves imply.
    """
    from xlpricing.treaty import exposure_price

    bands = _bands(sums_insured, premiums, loss_ratio, curve, deductibles, target_premium)
    income = sum(band.premium for band in bands)

    def row(layer: Any) -> list[float]:
        price = exposure_price(bands, layer)
        return [*astuple(price), price.pure_premium / income if income else 0.0]

    header = ("pure_premium", "expected_loss", "loss_before_terms", "pure_rate")
    return Table(header, by_layer(tower(limit, attachment, aad, aal, reinstatements), row, 4))


@formula("Exposure", Example(_HALVED, 2.5, at=(1, 0)))
def xp_exposure_bands(
    sums_insured: SumsInsured,
    premiums: BandPremiums,
    loss_ratio: LossRatios,
    curve: Curves,
    limit: Limits,
    attachment: Attachments,
    deductibles: Deductibles | None = None,
    target_premium: TargetPremium | None = None,
) -> Any:
    """Each band's expected loss to each layer, before annual terms: one row a band and one column
    a layer, without a header."""
    bands = _bands(sums_insured, premiums, loss_ratio, curve, deductibles, target_premium)

    def column(layer: Any) -> list[Any]:
        losses = (band.loss(layer.limit, layer.attachment) for band in bands)
        return padded(losses, ~np.isnan(sums_insured))

    return list(zip(*by_layer(tower(limit, attachment), column, len(sums_insured)), strict=True))


KnownLoss = Annotated[Number, "Expected loss of the known layer, before annual terms"]
KnownLimit = Annotated[Limit, "The limit of the known layer"]
KnownAttachment = Annotated[Attachment, "The attachment of the known layer"]


@formula("Exposure", Example((100, 1, 1, 2, 2, 2), 50))
def xp_pareto_extrapolate(
    known_loss: KnownLoss,
    known_limit: KnownLimit,
    known_attachment: KnownAttachment,
    limit: Limit,
    attachment: Attachment,
    alpha: Annotated[Number, "The Pareto alpha across both layers"],
) -> float:
    """A layer's expected loss from that of another, if claims are Pareto across both."""
    from xlpricing.treaty import Layer, pareto_extrapolate

    known = Layer(known_limit, known_attachment)
    return pareto_extrapolate(known_loss, known, Layer(limit, attachment), alpha)


@formula("Exposure", Example((100, 1, 1, 50, 2, 2), 2))
def xp_pareto_alpha(
    known_loss: KnownLoss,
    known_limit: KnownLimit,
    known_attachment: KnownAttachment,
    loss: Annotated[Number, "Expected loss of the other layer, before annual terms"],
    limit: Limit,
    attachment: Attachment,
) -> float:
    """The Pareto alpha that the expected losses of two layers imply."""
    from xlpricing.treaty import Layer, pareto_alpha

    return pareto_alpha(
        known_loss, Layer(known_limit, known_attachment), loss, Layer(limit, attachment)
    )
