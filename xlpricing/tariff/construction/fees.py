"""Flat fees: claims settled at a fixed small amount, which no cost model should have to explain."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import Mask

Span = tuple[float, float]

_FEWEST_REPEATS = 10
_LEAST_SHARE = 0.005
_TALLER = 10  # than the amounts around it
_AROUND = 0.25


def find_spikes(costs: Floats, largest: float) -> list[Span]:
    """Amounts up to `largest` that recur far more often than their neighbours.

    Give costs as booked: indexing smears a spike over many amounts.
    """
    paid = costs[costs > 0]
    amounts, counts = np.unique(paid[paid <= largest], return_counts=True)
    common = counts >= max(_FEWEST_REPEATS, _LEAST_SHARE * len(paid))
    spikes = []
    for amount, count in zip(amounts[common].tolist(), counts[common], strict=True):
        around = counts[(np.abs(amounts - amount) <= _AROUND * amount) & (amounts != amount)]
        if count >= _TALLER * (np.median(around) if around.size else 1):
            spikes.append((amount, amount))
    return spikes


def read_spans(texts: Sequence[str]) -> list[Span]:
    """Amounts and ranges, as in "200" and "600-800"."""
    spans = []
    for text in texts:
        found = re.fullmatch(r"(\d+(?:\.\d+)?)(?: *(?:-|to) *(\d+(?:\.\d+)?))?", text.strip())
        if found is None or not 0 < float(found[1]) <= float(found[2] or found[1]):
            raise PricingError(
                f"The flat fee {text[:40]!r} cannot be read; write amounts or ranges, as in 200; "
                "600-800"
            )
        spans.append((float(found[1]), float(found[2] or found[1])))
    return spans


def within(costs: Floats, spans: Sequence[Span]) -> Mask:
    found = np.zeros(len(costs), dtype=bool)
    for low, high in spans:
        found |= (costs >= low) & (costs <= high)
    return found


@dataclass(frozen=True)
class Fees:
    """The flat fees' `share` of the first band's claims, their `mean`, and the others' mean."""

    share: float
    mean: float
    other_mean: float

    @classmethod
    def of(cls, costs: Floats, flat: Mask) -> "Fees":
        mean = float(costs[flat].mean()) if flat.any() else 0.0
        return cls(float(flat.mean()), mean, float(costs[~flat].mean()))

    @property
    def correction(self) -> float:
        """C: by how much the band's mean rises when the fees are left out."""
        return fee_correction(
            self.share * self.mean + (1 - self.share) * self.other_mean, self.other_mean
        )


def fee_correction(mean_with_fees: float, mean_without_fees: float) -> float:
    """C, such that the modelled mean divided by 1 + C is the mean of the whole band."""
    return mean_without_fees / mean_with_fees - 1
