"""Response-based sampling of rare events, and King and Zeng's corrections for it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError


@dataclass(frozen=True)
class Sampling:
    """The share of rows with an event, in the portfolio and in the sample drawn from it."""

    population_share: float
    sample_share: float

    def __post_init__(self) -> None:
        for name, share in vars(self).items():
            if not 0 < share < 1:
                raise PricingError(
                    f"{name} is {share:g}; enter a fraction above 0 and below 1, such as 0.25"
                )

    @property
    def event_weight(self) -> float:
        return self.population_share / self.sample_share

    @property
    def non_event_weight(self) -> float:
        return (1 - self.population_share) / (1 - self.sample_share)

    @property
    def intercept_correction(self) -> float:
        """What to subtract from the intercept of an unweighted logit fitted on the sample."""
        return math.log(self.non_event_weight) - math.log(self.event_weight)

    def corrected(self, probability: float) -> float:
        """The portfolio's probability, from that of an unweighted model of the sample."""
        events = probability * self.event_weight
        return events / (events + (1 - probability) * self.non_event_weight)


def draw_non_events(
    non_events: NDArray[Any], events: float, sample_share: float, seed: int
) -> NDArray[np.int64]:
    """How many of each group's non-events to keep, so that events make up `sample_share`.

    A systematic draw from a random start: every row has the same chance and, with groups sorted by
    their factors, the factor mix is kept to within a row.
    """
    if not 0 < sample_share < 1:
        raise PricingError(f"sample_share is {sample_share:g}; enter a fraction such as 0.25")
    chance = min(1.0, events * (1 - sample_share) / sample_share / non_events.sum())
    start = np.random.default_rng(seed).random()
    return np.diff(np.floor(np.cumsum(non_events) * chance + start), prepend=0).astype(np.int64)


def small_sample_bias(
    design: Floats, probability: Floats, weights: Floats, event_weight: float = 1.0
) -> Floats:
    """The first-order bias of a logit's coefficients, to be subtracted from them.

    `weights` are those of the fit, times the number of rows that each row stands for.
    """
    information = probability * (1 - probability) * weights
    inverse = np.linalg.pinv(design.T @ (design * information[:, None]), hermitian=True)
    leverage = np.einsum("ij,ij->i", design @ inverse, design)
    shift = 0.5 * leverage * ((1 + event_weight) * probability - event_weight)
    return inverse @ (design.T @ (information * shift))
