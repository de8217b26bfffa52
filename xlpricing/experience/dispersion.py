"""Whether yearly claim counts vary as Poisson's do, and the count model that they suggest."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.treaty.counts import Binomial, Counts, NegativeBinomial, Poisson

_SIGNIFICANCE = 0.05
_FAMILIES = ("auto", "poisson", "negative_binomial", "binomial")


@dataclass(frozen=True)
class Dispersion:
    """Pearson's test of yearly counts against Poisson. `mean` is for a year of exposure 1.

    `dispersion` is the statistic over its degrees of freedom: 1 for Poisson. A small `p_over`
    says that the counts vary more than Poisson's, a small `p_under` that they vary less.
    """

    mean: float
    dispersion: float
    statistic: float
    degrees_of_freedom: int
    p_over: float
    p_under: float


def dispersion_test(counts: ArrayLike, exposure: ArrayLike | None = None) -> Dispersion:
    """`exposure` is each year's size in units of the year to be priced; years of 0 are skipped."""
    counts, exposure = _observed(counts, exposure)
    mean, freedom = float(counts.sum() / exposure.sum()), len(counts) - 1
    if not (mean and freedom):
        # One year, or no claim, is no evidence either way.
        return Dispersion(mean, 1.0, 0.0, freedom, 1.0, 1.0)
    statistic = float(((counts - mean * exposure) ** 2 / (mean * exposure)).sum())
    over, under = special.chdtrc(freedom, statistic), special.chdtr(freedom, statistic)
    return Dispersion(mean, statistic / freedom, statistic, freedom, float(over), float(under))


def fit_counts(
    counts: ArrayLike, exposure: ArrayLike | None = None, family: str = "auto"
) -> Counts:
    """The count model of a year of exposure 1, by moments.

    "auto" gives the negative binomial if overdispersion is significant at 5%, and else Poisson.
    A family whose side of Poisson the data are not on gives Poisson, its limit.
    """
    family = family.lower().replace(" ", "_").replace("negativebinomial", "negative_binomial")
    if family not in _FAMILIES:
        raise PricingError(f"family is {family[:40]!r}; enter one of {', '.join(_FAMILIES)}")
    test = dispersion_test(counts, exposure)
    counts, exposure = _observed(counts, exposure)
    mean = test.mean
    if family == "poisson" or not (mean and test.degrees_of_freedom):
        return Poisson(mean)
    # With variance m + c m^2 in each year, Pearson's statistic exceeds its degrees of freedom by
    # c (sum m - sum m^2 / sum m) on average.
    spread = mean * (exposure.sum() - (exposure**2).sum() / exposure.sum())
    contagion = float((test.statistic - test.degrees_of_freedom) / spread)
    if family == "binomial":
        if not contagion < -1e-9:
            return Poisson(mean)
        most_seen = (counts / np.maximum(exposure, 1)).max()
        trials = max(round(-1 / contagion), math.ceil(max(mean, most_seen)))
        return Binomial(mean, mean * (1 - mean / trials))
    if contagion > 0 and (family != "auto" or test.p_over < _SIGNIFICANCE):
        return NegativeBinomial(mean, mean + contagion * mean * mean)
    return Poisson(mean)


def _observed(counts: ArrayLike, exposure: ArrayLike | None) -> tuple[Floats, Floats]:
    counts = np.asarray(counts, dtype=float).ravel()
    sizes = np.ones_like(counts) if exposure is None else np.asarray(exposure, dtype=float).ravel()
    if len(sizes) != len(counts):
        raise PricingError(
            f"There are {len(counts)} counts but {len(sizes)} exposures; give one each"
        )
    for name, values in (("counts", counts), ("exposure", sizes)):
        wrong = ~((values >= 0) & (values < 1e15))
        if wrong.any():
            raise PricingError(
                f"{name} holds {shown(values[wrong][0])}; enter numbers from 0 to under 1e15"
            )
    if not sizes.any():
        raise PricingError("No year has a count and an exposure above 0; give at least one")
    if not 1e-6 < sizes.max() < 1e3:
        raise PricingError(
            f"A year's exposure is {shown(sizes.max())} times the priced year's; divide each "
            "year's premium by that of the year to be priced, with both in the same unit"
        )
    return counts[sizes > 0], sizes[sizes > 0]
