"""The expected cost of a cover: frequency, nil claims, band shares and band means, combined."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.tariff.construction.bands import band_bounds, expected_cost
from xlpricing.tariff.construction.fees import Fees
from xlpricing.tariff.rating import Rating

POOLED_DELAY = 12  # cost models treat later delays as this one
DELAY_COLUMNS = ("delay", "pooled_delay")


def with_pooled_delay(frame: pd.DataFrame, last: int) -> pd.DataFrame:
    return frame.assign(pooled_delay=np.minimum(frame["delay"], last))


def constant_share(share: float) -> Rating:
    share = min(max(share, 1e-12), 1 - 1e-12)
    return Rating("logit", math.log(share / (1 - share)), ())


def constant_mean(mean: float) -> Rating:
    return Rating("log", math.log(mean), ())


@dataclass(frozen=True, eq=False)
class CostModel:
    """Plain rating tables by name, for risks with their factors, `year` and `delay`.

    "count" is the frequency with nil claims, and "nil" their share. "band_i" is the mean of band i
    (the first without flat fees), and "beyond_i" the chance that a claim which reaches band i
    falls in a higher one.
    """

    ratings: Mapping[str, Rating]
    edges: tuple[float, ...]
    fees: Fees
    fee_method: str
    pooled_delay: int

    def _rate(self, name: str, risks: pd.DataFrame) -> Floats:
        return self.ratings[name].predict(risks)

    def shares(self, risks: pd.DataFrame) -> Floats:
        """One column a band."""
        risks = with_pooled_delay(risks, self.pooled_delay)
        beyond = [self._rate(f"beyond_{band + 1}", risks) for band in range(len(self.edges))]
        reach = np.cumprod([np.ones(len(risks)), *beyond, np.zeros(len(risks))], axis=0)
        return -np.diff(reach, axis=0).T

    def means(self, risks: pd.DataFrame) -> Floats:
        """One column a band, kept inside it. The first has the flat fees put back."""
        risks = with_pooled_delay(risks, self.pooled_delay)
        means = [
            self._rate(f"band_{band}", risks).clip(low, high)
            for band, (low, high) in enumerate(band_bounds(self.edges), 1)
        ]
        slope, level = self.fee_line
        return np.column_stack([slope * means[0] + level, *means[1:]])

    @property
    def fee_line(self) -> tuple[float, float]:
        """a and b, such that the first band's mean is a * modelled mean + b."""
        if self.fee_method == "ratio":
            return 1 / (1 + self.fees.correction), 0.0
        return 1 - self.fees.share, self.fees.share * self.fees.mean

    def expected(self, risks: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
        """Per unit of exposure: the claims, those of them that are not nil, and the cost."""
        frequency = self._rate("count", risks)
        nil = self._rate("nil", with_pooled_delay(risks, self.pooled_delay))
        cost = expected_cost(frequency, nil, self.shares(risks), self.means(risks))
        return frequency, frequency * (1 - nil), cost
