"""The premium and the risk measures of a layer with its annual terms."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from xlpricing.errors import PricingError
from xlpricing.severity import Severity
from xlpricing.treaty.annual_loss import RUNG, AnnualLoss, Estimate
from xlpricing.treaty.checks import check_not_negative, check_positive, check_probability
from xlpricing.treaty.counts import Counts, as_counts

if TYPE_CHECKING:
    from xlpricing.treaty.layer import Layer

PREMIUM_TOLERANCE = 1e-6
RISK_TOLERANCE = 1e-5
# Rounding in the transform, as a share of the same measure before the annual terms.
ROUNDING = 1e-11
_LEAST_CHANCE = 1e-8


@dataclass(frozen=True)
class LayerPrice:
    """Amounts for one year. `sd`, `var` and `tvar` are those of the recovery.

    `pure_premium` + `reinstatement_premium` = `expected_loss`, the mean recovery.
    `loss_before_terms` is the mean before AAD and AAL; it and `sd` may be `math.inf`.
    """

    pure_premium: float
    expected_loss: float
    reinstatement_premium: float
    loss_before_terms: float
    sd: float
    var: float
    tvar: float
    attachment_probability: float
    exhaustion_probability: float


def annual_loss(layer: "Layer", counts: Counts, model: Severity) -> AnnualLoss:
    if layer.attachment < model.threshold:
        model.layer_cost(layer.limit, layer.attachment)  # refuses it, in the model's own words
    marks = [layer.aad + layer.annual_cover, layer.aad]
    marks += [layer.aad + edge for band in layer._paid_bands for edge in band[:2]]
    scale = max(mark for mark in marks if mark < math.inf)
    # A claim that exhausts the cover by itself need not be followed any further.
    return AnnualLoss(counts, model, min(layer.limit, marks[0]), layer.attachment, scale)


def recovery_and_share(layer: "Layer", total: Estimate) -> list[float]:
    """The mean recovery, and the mean premium of the year over the up-front premium."""
    paid = sum(
        rate * total.band(layer.aad + start, layer.aad + end) / layer.limit
        for start, end, rate in layer._paid_bands
    )
    return [total.band(layer.aad, layer.aad + layer.annual_cover), 1 + paid]


def amount_floor(loss: AnnualLoss, low: float, high: float) -> float:
    """Under this, a change in the mean of the band from `low` to `high` is rounding."""
    return ROUNDING * loss.estimate(1).band(0, high) * max(1 - low / high, 1e-3)


def premium(layer: "Layer", counts: Counts, model: Severity) -> float:
    loss = annual_loss(layer, counts, model)
    if not loss.hits:
        return 0.0
    recovery, premiums = _means(layer, loss)
    return recovery / premiums


def _means(layer: "Layer", loss: AnnualLoss) -> list[float]:
    floors = [amount_floor(loss, layer.aad, layer.aad + layer.annual_cover), 0.0]
    return loss.settle(lambda total: recovery_and_share(layer, total), floors, PREMIUM_TOLERANCE)


def price(layer: "Layer", counts: Counts, model: Severity, level: float) -> LayerPrice:
    check_probability("level", level)
    if 1 - level < _LEAST_CHANCE:
        raise PricingError("level is too close to 1; enter at most 0.99999999")
    loss = annual_loss(layer, counts, model)
    if not loss.hits:
        return LayerPrice(*[0.0] * 9)
    recovery, premiums = _means(layer, loss)
    low, high = layer.aad, layer.aad + layer.annual_cover
    attached, exhausted = loss.settle(
        lambda total: [total.survival(low), total.survival(high, from_left=True)],
        [100 * ROUNDING * loss.chance_of_loss] * 2,
        RISK_TOLERANCE,
    )
    if exhausted >= 1 - level:
        var = tvar = layer.annual_cover
    elif attached <= 1 - level:
        var, tvar = 0.0, recovery / (1 - level)
    else:
        var, tvar = _tail_measures(loss, counts, low, high, 1 - level)
    try:
        before = counts.mean * float(model.layer_cost(layer.limit, layer.attachment))
    except PricingError:
        before = math.inf  # an unlimited layer that only its AAL keeps finite
    upfront = recovery / premiums
    sd = _standard_deviation(loss, low, high)
    return LayerPrice(
        upfront, recovery, recovery - upfront, before, sd, var, tvar, attached, exhausted
    )


def _standard_deviation(loss: AnnualLoss, low: float, high: float) -> float:
    if high == math.inf and (low == 0 or loss.variance == math.inf):
        return math.sqrt(loss.variance)
    # A variance of next to 0 need not have five digits: it is judged beside that before terms.
    floor = 1e-9 * loss.variance + ROUNDING / 30 * loss.mean * (loss.mean + low)
    floor = min(floor, 1e-9 * loss.chance_of_loss * high * (high - low))

    def variance(total: Estimate) -> list[float]:
        mean = total.band(low, high)
        return [total.band_square(low, high) - mean * mean]

    return math.sqrt(max(loss.settle(variance, [floor], RISK_TOLERANCE)[0], 0.0))


def rough_quantile(loss: AnnualLoss, chance: float) -> float:
    """Of the right order, and usually a little too high: the bulk's spread and one large claim."""
    claim = loss.model.inverse_survival(min(chance / loss.frequency, loss.hit_chance / 2))
    claim = min(float(claim) - loss.attachment, loss.limit)
    bulk = loss.frequency * loss.claim_mean(claim)
    spread = math.sqrt(
        loss.frequency * loss.claim_square(claim) + max(loss.contagion, 0) * bulk * bulk
    )
    return bulk + 1.3 * (claim + 3 * spread)


def _bracket(loss: AnnualLoss, high: float, chance: float) -> float:
    """The top of the lowest grid that holds the quantile, with a margin for the grid's error."""
    near, rough = loss.scale, loss.estimate(1)
    while near < high and rough.survival(near) > 0.8 * chance:
        near *= RUNG
    while rough.survival(near / RUNG) <= 0.8 * chance and near > 1e-12 * loss.scale:
        near /= RUNG
    return near


def _tail_measures(
    loss: AnnualLoss, counts: Counts, low: float, high: float, chance: float
) -> tuple[float, float]:
    """VaR and TVaR of the band, when the quantile lies inside it."""
    guess = rough_quantile(loss, chance)
    if high > 2 * guess:
        loss = AnnualLoss(counts, loss.model, loss.limit, loss.attachment, guess)
    near = _bracket(loss, high, chance)
    if near > loss.scale:
        guess = 1.25 * loss.estimate(1).inverse_survival(chance, near)
        loss = AnnualLoss(counts, loss.model, loss.limit, loss.attachment, min(guess, high))
        near = _bracket(loss, high, chance)

    def measure(total: Estimate) -> list[float]:
        quantile = min(max(total.inverse_survival(chance, near), low), high)
        return [quantile - low, quantile - low + total.band(quantile, high) / chance]

    floors = [1e-3 * RISK_TOLERANCE * near, amount_floor(loss, low, high) / chance]
    var, tvar = loss.settle(measure, floors, RISK_TOLERANCE)
    return var, tvar


def stop_loss_premium(
    frequency: Counts | float,
    model: Severity,
    limit: float,
    attachment: float,
    claim_limit: float = math.inf,
    attritional: float = 0.0,
) -> float:
    """The mean of `limit` xs `attachment` on the year's total of whole claims.

    Each claim counts up to `claim_limit`; `attritional` is a fixed total for the small claims.
    """
    check_positive("limit", limit, unlimited=True)
    check_positive("claim_limit", claim_limit, unlimited=True)
    check_not_negative("attachment", attachment)
    check_not_negative("attritional", attritional)
    certain = min(max(attritional - attachment, 0.0), limit)
    low, high = max(attachment - attritional, 0.0), attachment + limit - attritional
    counts = as_counts(frequency)
    if high <= low or not counts.mean:
        return certain
    loss = AnnualLoss(counts, model, min(claim_limit, high), 0.0, low if high == math.inf else high)
    floors = [amount_floor(loss, low, high)]
    return (
        certain + loss.settle(lambda total: [total.band(low, high)], floors, PREMIUM_TOLERANCE)[0]
    )
