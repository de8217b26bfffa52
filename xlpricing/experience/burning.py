"""What a layer would have paid in the years observed."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.experience.history import History
from xlpricing.severity.samples import checked_claims
from xlpricing.treaty.layer import Layer


@dataclass(frozen=True, eq=False)
class BurningCost:
    """`recoveries` are by year of the history; the other amounts are for the year to be priced.

    `rate` is `cost` over the target premium. `premium` is the up-front premium that, with the
    reinstatement premiums of those years, would have paid for the recoveries.
    """

    recoveries: Floats
    cost: float
    rate: float
    premium: float


def burning_cost(
    claims: ArrayLike,
    claim_years: ArrayLike,
    layer: Layer,
    history: History,
    average: str = "weighted",
) -> BurningCost:
    """The layer's terms applied to each year's as-if claims, and the yearly rates averaged.

    `average` is "weighted" (by premium) or "plain".
    """
    if average.lower() not in ("weighted", "plain"):
        raise PricingError(f'average is {average[:40]!r}; enter "weighted" or "plain"')
    losses = history._totals(layer.loss(checked_claims(claims)), claim_years)
    used = history.completeness > 0
    exposure = history.exposure[used]

    def per_year(amounts: Floats) -> float:
        if average.lower() == "plain":
            return float((amounts[used] / exposure).mean())
        return float(amounts[used].sum() / exposure.sum())

    recoveries = layer.recovery(losses)
    cost = per_year(recoveries)
    premium = cost / (1 + per_year(layer.reinstatement_share(losses)))
    return BurningCost(recoveries, cost, cost / history.target_premium, premium)
