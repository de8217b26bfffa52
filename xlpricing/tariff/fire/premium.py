"""Premiums under policy limits, and the cost of a layer on each risk."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats, Values
from xlpricing.errors import PricingError, shown
from xlpricing.severity.laws.gpd import first_loss_moment
from xlpricing.tariff.fire.tree import GpdTree
from xlpricing.tariff.rating import Rating


def _limited_excess(xi: Values, sigma: Values, limit: Values) -> Floats:
    """E[min(Y, limit)] of a GPD excess: infinite, never negative, for xi >= 1 with no limit."""
    xi, sigma, limit = np.broadcast_arrays(*(np.asarray(a, float) for a in (xi, sigma, limit)))
    with np.errstate(all="ignore"):
        return np.asarray(first_loss_moment(xi, sigma, limit, 1))


def large_claim_cost(xi: Values, sigma: Values, tail_threshold: float, limit: Values) -> Floats:
    """The mean payment on a claim above the threshold: the threshold itself, and the excess."""
    excess = _limited_excess(xi, sigma, np.maximum(limit - tail_threshold, 0))
    return np.minimum(tail_threshold, limit) + excess


def layer_claim_cost(
    xi: Values,
    sigma: Values,
    tail_threshold: float,
    policy_limit: Values,
    limit: float,
    attachment: float,
) -> Floats:
    """The mean cost of a large claim to the layer `limit` xs `attachment`."""
    if attachment < tail_threshold:
        raise PricingError(
            f"The attachment {shown(attachment)} is under the tail threshold "
            f"{shown(tail_threshold)}; raise it, or lower the threshold"
        )
    top, bottom = (np.minimum(each, policy_limit) for each in (attachment + limit, attachment))
    costs = [large_claim_cost(xi, sigma, tail_threshold, end) for end in (top, bottom)]
    return np.maximum(costs[0] - costs[1], 0)


@dataclass(frozen=True)
class FireTariff:
    """Claims a year, the chance that one is large, the mean cost of the others, and the tail."""

    frequency: Rating
    propensity: Rating
    attritional: Rating
    tree: GpdTree

    @property
    def columns(self) -> list[str]:
        parts = (self.frequency, self.propensity, self.attritional, self.tree)
        return list(dict.fromkeys(name for part in parts for name in part.columns))

    def premiums(
        self, risks: pd.DataFrame, policy_limit: Values = np.inf, unseen: str = "refuse"
    ) -> pd.DataFrame:
        """Each risk's pure premium for a year under its `policy_limit`, with its components.

        It is infinite where xi is 1 or more and there is no limit. Under a limit below the
        threshold the attritional cost is only capped at the limit, which overstates it.
        """
        threshold = self.tree.tail_threshold
        frequency = self.frequency.predict(risks, unseen=unseen)
        propensity = self.propensity.predict(risks, unseen=unseen)
        small = np.minimum(self.attritional.predict(risks, unseen=unseen), threshold)
        small = np.minimum(small, policy_limit)
        large = large_claim_cost(*self.tree.parameters(risks), threshold, policy_limit)
        parts = frequency * (1 - propensity) * small, frequency * propensity * large
        columns = {
            "frequency": frequency,
            "propensity": propensity,
            "attritional_cost": small,
            "leaf": self.tree.leaf_of(risks),
            "large_cost": large,
            "attritional_premium": parts[0],
            "large_premium": parts[1],
            "pure_premium": parts[0] + parts[1],
        }
        return pd.DataFrame(columns, risks.index)

    def layer_cost(
        self,
        risks: pd.DataFrame,
        limit: float,
        attachment: float,
        policy_limit: Values = np.inf,
        unseen: str = "refuse",
    ) -> Floats:
        """Each risk's expected yearly loss to the layer `limit` xs `attachment`."""
        tree = self.tree
        each = layer_claim_cost(
            *tree.parameters(risks), tree.tail_threshold, policy_limit, limit, attachment
        )
        rates = (part.predict(risks, unseen=unseen) for part in (self.frequency, self.propensity))
        return each * next(rates) * next(rates)
