"""Checks on a model of claim counts, and the small statistics that describe a motor portfolio."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError

RESIDUALS = ("raw", "pearson", "deviance", "anscombe")


def residuals(claims: Floats, expected: Floats, kind: str = "raw") -> Floats:
    """Residuals of Poisson counts."""
    gap = claims - expected
    if kind == "raw":
        return gap
    if kind == "pearson":
        return gap / np.sqrt(expected)
    if kind == "deviance":
        return np.sign(gap) * np.sqrt(2 * np.maximum(special.kl_div(claims, expected), 0))
    if kind == "anscombe":
        return 1.5 * (claims ** (2 / 3) - expected ** (2 / 3)) / expected ** (1 / 6)
    raise PricingError(f"The residual {kind!r} is unknown; choose {', '.join(RESIDUALS)}")


@dataclass(frozen=True)
class Dispersion:
    """Variance over mean, and the one-sided test that it exceeds 1."""

    ratio: float
    z: float
    p_value: float

    @property
    def scale(self) -> float:
        """What variances are multiplied by: the ratio, where it is significantly above 1."""
        return self.ratio if self.p_value < 0.05 else 1.0


def dispersion_test(claims: Floats, expected: Floats) -> Dispersion:
    """Cameron and Trivedi's test."""
    excess = ((claims - expected) ** 2 - claims) / expected
    z = math.sqrt(len(excess)) * excess.mean() / (excess.std(ddof=1) or math.inf)
    return Dispersion(1 + float(excess.mean()), float(z), float(special.ndtr(-z)))


@dataclass(frozen=True)
class Band:
    """Actual over expected, the band that chance keeps it in, and P(as many claims or more)."""

    ratio: float
    lower: float
    upper: float
    p_value: float


def actual_expected(
    actual: float, expected: float, confidence: float = 0.95, dispersion: float = 1.0
) -> Band:
    """Counts are Poisson, or with `dispersion` above 1 that many times a Poisson count."""
    if not 0 < expected <= 1e9 or not 0 <= actual <= 1e12:
        raise PricingError(
            "Expected claims must be above 0 and actual claims 0 or more; enter counts, not amounts"
        )
    if not 0.5 <= confidence <= 0.999999:
        raise PricingError(f"The confidence is {confidence:g}; enter a fraction such as 0.95")
    if not 1 <= dispersion <= 1e6:
        raise PricingError(f"The dispersion is {dispersion:g}; enter 1 for Poisson counts, or more")
    mean = expected / dispersion
    # Any quantile allowed above lies within these counts.
    reach = 6 * math.sqrt(mean) + 12
    counts = np.arange(max(0, math.floor(mean - reach)), math.ceil(mean + reach))
    levels = (1 - confidence) / 2, (1 + confidence) / 2
    lower, upper = counts[np.searchsorted(special.pdtr(counts, mean), levels)] / mean
    chance = special.gammainc(actual / dispersion, mean) if actual else 1.0
    return Band(actual / expected, float(lower), float(upper), float(chance))


def _mean_gap(values: Floats) -> float:
    """The sum of |x_i - x_j| over pairs i < j, without forming the pairs."""
    return float(np.sort(values) @ (2 * np.arange(len(values)) - len(values) + 1))


def impact(coefficients: Floats) -> float:
    """The mean gap between two levels' coefficients, the base level's 0 among them."""
    return _mean_gap(coefficients) / max(math.comb(len(coefficients), 2), 1)


def concentration(exposures: Floats) -> float:
    """The Gini index of exposure across areas: 0 if even, near 1 if all in one."""
    return _mean_gap(exposures) / (len(exposures) * float(exposures.sum()))


def network_layout(association: Floats) -> Floats:
    """Points in a plane, one a variable, about 1 - |association| apart: classical scaling."""
    squared = (1 - np.abs(np.nan_to_num(association))) ** 2
    np.fill_diagonal(squared, 0)
    centring = np.eye(len(squared)) - 1 / len(squared)
    spread, axes = np.linalg.eigh(-centring @ squared @ centring / 2)
    return (axes * np.sqrt(np.maximum(spread, 0)))[:, [-1, max(-2, -len(spread))]]
