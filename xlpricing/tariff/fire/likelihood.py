"""The likelihood of a leaf's excesses, some of them censored at a policy limit."""

import numpy as np
from scipy import special

from xlpricing.arrays import Floats
from xlpricing.severity.gpd_likelihood import fit_excesses
from xlpricing.severity.laws.gpd import hazard
from xlpricing.tariff.columns import Mask

_LARGEST_XI = 20.0
_NEAR = 1e-3


def at_limit(costs: Floats, limits: Floats) -> Mask:
    """Which claims were paid at their limit. One that is clearly above it was not capped."""
    return np.abs(costs / limits - 1) <= _NEAR


def fit_leaves(
    excesses: Floats, censored: Mask, members: Mask | None = None
) -> tuple[Floats, Floats, Floats]:
    """xi, sigma and the log-likelihood of each row of `members`.

    xi is held at 0 or more: a bounded law would give a held-out claim beyond its end no chance.
    """
    return fit_excesses(excesses, members, censored if censored.any() else None, least_xi=0.0)


def log_likelihoods(
    excesses: Floats, censored: Mask, xi: Floats | float, sigma: Floats | float
) -> Floats:
    """Each claim's log-density or, if it is censored, its log-survival."""
    with np.errstate(all="ignore"):
        decay = hazard(np.asarray(xi), excesses / sigma)
    return np.where(censored, -decay, -np.log(sigma) - (1 + xi) * decay)


def xi_interval(excesses: Floats, censored: Mask, confidence: float = 0.95) -> tuple[float, float]:
    """The profile-likelihood interval of xi, cut off at 0."""
    from scipy.optimize import brentq, minimize_scalar

    xi, sigma, best = (float(each[0]) for each in fit_leaves(excesses, censored))
    floor = best - special.chdtri(1, 1 - confidence) / 2

    def room(shape: float) -> float:
        def loss(step: float) -> float:
            return -float(log_likelihoods(excesses, censored, shape, sigma * np.exp(step)).sum())

        return -minimize_scalar(loss, bounds=(-30, 30), options={"xatol": 1e-6}).fun - floor

    lower = 0.0 if room(0.0) >= 0 else brentq(room, 0.0, xi, xtol=1e-6)
    end = xi + _LARGEST_XI
    return lower, np.inf if room(end) >= 0 else brentq(room, xi, end, xtol=1e-6)
