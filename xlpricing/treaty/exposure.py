"""Exposure rating of a risk profile, and Pareto extrapolation from one layer to another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.severity import Pareto
from xlpricing.treaty.checks import check_not_negative, check_positive
from xlpricing.treaty.exposure_curves import Curve
from xlpricing.treaty.layer import Layer
from xlpricing.treaty.proportional import check_ratio
from xlpricing.treaty.single_grid import recovery_and_premium

# Total losses are atoms that lie off any grid, so convergence is slower than for a fitted model.
_TOLERANCE = 1e-5
_FIRST_CELLS, _MOST_CELLS, _MOST_WORK = 256, 1 << 18, 1e8
_ALPHAS = (0.01, 50.0)


@dataclass(frozen=True)
class Band:
    """Policies of about one size: their mean sum insured or policy limit, and total premium."""

    sum_insured: float
    premium: float
    loss_ratio: float
    curve: Curve
    deductible: float = 0.0

    def __post_init__(self) -> None:
        check_positive("A sum insured", self.sum_insured)
        check_not_negative("A band's premium", self.premium)
        check_ratio("loss_ratio", self.loss_ratio)
        check_not_negative("A deductible", self.deductible)

    def loss(self, limit: Floats | float, attachment: Floats | float) -> Floats:
        """The band's expected loss a year in `limit` xs `attachment`."""
        edges = np.array([attachment, np.add(attachment, limit)])
        under = self.curve._share_under(edges, self.sum_insured, self.deductible)
        return self.premium * self.loss_ratio * np.maximum(under[1] - under[0], 0)


@dataclass(frozen=True)
class ExposurePrice:
    """Amounts for a year, as in `LayerPrice`."""

    pure_premium: float
    expected_loss: float
    loss_before_terms: float


def exposure_price(bands: Sequence[Band], layer: Layer) -> ExposurePrice:
    """The profile's price for the layer. Annual terms take the claims to be Poisson in number."""
    if not bands:
        raise PricingError("The risk profile has no band; enter at least one")
    losses = [float(band.loss(layer.limit, layer.attachment)) for band in bands]
    reaching = [band for band, loss in zip(bands, losses, strict=True) if loss]
    before = math.fsum(losses)
    if not before:
        return ExposurePrice(0.0, 0.0, 0.0)

    def slices(widths: Floats, bottoms: Floats) -> Floats:
        # Under Poisson only the product of frequency and severity matters, so the count is 1.
        return sum((band.loss(widths, bottoms) for band in reaching), np.zeros(len(widths)))

    cells, last, agreed = _FIRST_CELLS, np.full(2, np.inf), 0
    while cells <= _MOST_CELLS and cells * len(reaching) <= _MOST_WORK:
        found = np.ravel(recovery_and_premium(layer, slices, np.ones(1), 0.0, cells))
        close = (np.abs(found - last) <= _TOLERANCE * found + 1e-10 * before).all()
        agreed = agreed + 1 if close else 0
        if agreed == 2:
            return ExposurePrice(float(found[1]), float(found[0]), before)
        # An odd step, so that an atom does not keep its place between the nodes.
        cells, last = 2 * cells + 1, found
    raise PricingError(
        "The annual terms cannot be resolved on this profile; check their unit, or group the "
        "risks into fewer bands"
    )


def _pareto_ratio(alpha: float, known: Layer, wanted: Layer) -> float:
    start = min(known.attachment, wanted.attachment)
    if not start > 0:
        raise PricingError("Pareto extrapolation needs attachments above 0; choose higher layers")
    law = Pareto(alpha, start)
    known_mean = float(law.layer_cost(known.limit, known.attachment))
    if not known_mean > 0:
        raise PricingError("The layers are too far apart for this alpha; check their unit")
    return float(law.layer_cost(wanted.limit, wanted.attachment)) / known_mean


def pareto_extrapolate(loss: float, known: Layer, wanted: Layer, alpha: float) -> float:
    """The expected loss of `wanted` from that of `known`, both before annual terms."""
    check_not_negative("loss", loss)
    return loss * _pareto_ratio(alpha, known, wanted)


def pareto_alpha(loss: float, layer: Layer, other_loss: float, other: Layer) -> float:
    """The alpha under which two layers have these expected losses before annual terms."""
    check_positive("loss", loss)
    check_positive("other_loss", other_loss)
    tops = (layer.attachment + layer.limit, other.attachment + other.limit)
    rise = (other.attachment - layer.attachment, 0.0 if tops[0] == tops[1] else tops[1] - tops[0])
    if min(rise) < 0 < max(rise) or not any(rise):
        raise PricingError(
            "One layer lies inside the other, so no single alpha follows; choose a lower and a "
            "higher layer"
        )

    def too_low(alpha: float) -> bool:
        return (_pareto_ratio(alpha, layer, other) > other_loss / loss) == (max(rise) > 0)

    low, high = (1 + 1e-9 if math.inf in tops else _ALPHAS[0]), _ALPHAS[1]
    if not too_low(low) or too_low(high):
        raise PricingError(
            f"No alpha from {shown(round(low, 2))} to {shown(high)} gives these losses; the higher "
            "layer must have the lower rate on line"
        )
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if too_low(middle) else (low, middle)
    return (low + high) / 2
