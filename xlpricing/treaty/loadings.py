"""Premium principles that charge for a layer's risk."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from xlpricing.errors import PricingError, shown
from xlpricing.severity import Severity
from xlpricing.treaty import pricing
from xlpricing.treaty.annual_loss import RUNG, AnnualLoss, Estimate
from xlpricing.treaty.checks import check_fraction, check_not_negative
from xlpricing.treaty.counts import Counts

if TYPE_CHECKING:
    from xlpricing.treaty.layer import Layer

PRINCIPLES = ("standard_deviation", "cost_of_capital", "wang")
# A larger shift would weigh probabilities so small that they are rounding.
_MOST_SHIFT = 2.0
_FAR = 1e-10


def loaded_premium(
    layer: "Layer", counts: Counts, model: Severity, principle: str, loading: float, level: float
) -> float:
    principle = principle.lower().replace(" ", "_").replace("-", "_")
    if principle not in PRINCIPLES:
        raise PricingError(f"principle is {principle[:40]!r}; enter one of {', '.join(PRINCIPLES)}")
    check_not_negative("loading", loading)
    if not loading:
        return pricing.premium(layer, counts, model)
    if principle == "wang":
        return _wang_premium(layer, counts, model, loading)
    price = pricing.price(layer, counts, model, level)
    if principle == "cost_of_capital":
        check_fraction("The cost of capital", loading)
        risk = max(price.tvar - price.expected_loss, 0.0)
    elif (risk := price.sd) == math.inf:
        raise PricingError(
            "The layer's standard deviation is infinite under so heavy a tail; give it a limit or "
            "an AAL, or load it by cost_of_capital"
        )
    if not price.expected_loss:
        return 0.0
    return price.pure_premium * (1 + loading * risk / price.expected_loss)


def _wang_premium(layer: "Layer", counts: Counts, model: Severity, shift: float) -> float:
    """Recovery and reinstatement premium both under P*(S > x) = Phi(Phi^-1(P(S > x)) + shift)."""
    if shift > _MOST_SHIFT:
        raise PricingError(f"Wang's shift is {shown(shift)}; enter at most {_MOST_SHIFT:g}")
    loss = pricing.annual_loss(layer, counts, model)
    if not (loss.hits and loss.mean):
        return 0.0
    reach = pricing.rough_quantile(loss, 1e-3 * loss.chance_of_loss)
    if layer.aad + layer.annual_cover > reach:
        loss = AnnualLoss(counts, model, loss.limit, loss.attachment, reach)
    top, rough = loss.scale, loss.estimate(1)
    while top < layer.aad + layer.annual_cover and rough.survival(top) > _FAR * loss.chance_of_loss:
        top *= RUNG
    finest = min(float(model.inverse_survival(loss.hit_chance / 2)) - layer.attachment, loss.limit)
    finest = max(finest, 1e-9 * loss.scale)

    def band(total: Estimate, start: float, end: float) -> float:
        low, high = layer.aad + start, layer.aad + end
        far = _far_tail(loss, max(low, top), high, shift)
        return total.distorted_band(low, min(high, top), shift, finest) + far

    def measure(total: Estimate) -> list[float]:
        paid = sum(rate * band(total, start, end) for start, end, rate in layer._paid_bands)
        return [band(total, 0, layer.annual_cover), 1 + paid / layer.limit]

    floors = [1e4 * pricing.amount_floor(loss, layer.aad, layer.aad + layer.annual_cover), 0.0]
    recovery, premiums = loss.settle(measure, floors, pricing.RISK_TOLERANCE)
    return max(recovery, 0.0) / premiums


def _far_tail(loss: AnnualLoss, low: float, high: float, shift: float) -> float:
    """The distorted band beyond the grids, where only one huge claim takes the total."""
    end = min(high, loss.limit, 1e290)
    if end <= low:
        return 0.0
    nodes, weights = np.polynomial.legendre.leggauss(8)
    edges = np.linspace(math.log(low), math.log(end), 2 + math.ceil(2 * math.log(end / low)))
    half = (edges[1] - edges[0]) / 2
    logs = edges[:-1, None] + half * (nodes + 1)
    chances = math.log(loss.frequency) + loss.model.log_survival(loss.attachment + np.exp(logs))
    terms = np.exp(special.log_ndtr(special.ndtri_exp(np.minimum(chances, 0)) + shift) + logs)
    total = float(half * (terms @ weights).sum())
    if high == math.inf and terms[-1, -1] > 1e-9 * (total + loss.mean):
        raise PricingError(
            "The unlimited layer has no usable Wang premium under so heavy a tail; give it a limit"
        )
    return total
