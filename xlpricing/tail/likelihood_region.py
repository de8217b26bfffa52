"""The rim of the GPD parameters that a likelihood-ratio test does not reject.

The profile-likelihood interval of any quantity is its range over this region. With
theta = xi / sigma held, the likelihood needs one sum over the excesses and every quantile and
layer cost rises with sigma, so only the region's least and greatest sigma for each theta matter.
"""

import numpy as np

from xlpricing.arrays import Floats

_THETAS = 161
_LOWEST, _HIGHEST = -30.0, 200.0  # of ln(1 + theta x largest excess)


def _solve_deviance(deviance: Floats, sign: float) -> Floats:
    """The r of that sign with r + exp(-r) - 1 = deviance, by Newton's method on a convex curve."""
    deviance = np.maximum(deviance, 1e-20)
    root = np.sqrt(2 * deviance)
    r = root + deviance if sign > 0 else -np.log1p(root + deviance)
    for _ in range(6):
        r = r + (r + np.expm1(-r) - deviance) / np.expm1(-r)
    return r


def poisson_bounds(k: int, deviance: Floats, sign: float) -> Floats:
    """The factor on an observed count k at which its Poisson deviance is `deviance`."""
    return np.exp(-_solve_deviance(deviance / (2 * k), -sign))


def binomial_bounds(k: int, n: int, deviance: Floats, sign: float) -> Floats:
    """The probability above or below k / n at which the binomial deviance is `deviance`."""
    if k == n:
        return np.exp(-deviance / (2 * n)) if sign < 0 else np.ones_like(deviance)
    # The signed root of the deviance is nearly straight in the log odds, so a table inverts it.
    reach = np.sqrt(deviance.max() * n / (k * (n - k))) + deviance.max() / min(k, n - k)
    shift = sign * np.linspace(0, reach, 400)
    table = 2 * (n * np.log1p(k / n * np.expm1(shift)) - k * shift)
    odds = k / (n - k) * np.exp(np.interp(np.sqrt(deviance), np.sqrt(np.abs(table)), shift))
    return odds / (1 + odds)


class Region:
    """Slices of the region around the fit `xi`, `sigma`, within which xi is -1 or more."""

    def __init__(self, excesses: Floats, xi: float, sigma: float, deviance: float) -> None:
        self._unit = float(excesses.max())
        self._excesses = excesses / self._unit
        centre = float(np.log(max(1 + xi / sigma * self._unit, np.exp(_LOWEST))))
        self._floor = self._slice(np.array([centre]))[2][0] - deviance / 2
        low, high = self._end(centre, _LOWEST), self._end(centre, _HIGHEST)
        # The rim turns fastest at both ends, so the slices crowd there.
        places = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _THETAS))) / 2
        if low < -5 < high:  # a bounded tail stretches the low end over many powers of ten
            places = np.concatenate([places, np.linspace(-5, high, _THETAS)])
        self._theta, self._best, loglik = self._slice(np.append(places, centre))
        self._room = np.maximum(2 * (loglik - self._floor), 0)

    def _cap(self, theta: Floats) -> Floats:
        """The sigma at which xi is -1."""
        return 1 / np.maximum(-theta, 1e-300)

    def _slice(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        """theta, the best sigma were xi free, and the greatest log-likelihood with xi >= -1."""
        theta = np.expm1(np.where(places == 0, 1e-100, places))
        batches = np.array_split(theta, 1 + len(theta) * len(self._excesses) // 2_000_000)
        xi = np.concatenate([np.log1p(np.outer(t, self._excesses)).mean(axis=1) for t in batches])
        best = xi / theta
        sigma = np.minimum(best, self._cap(theta))
        return theta, best, -len(self._excesses) * (np.log(sigma) + best / sigma + xi)

    def _end(self, inside: float, outside: float) -> float:
        for _ in range(12):
            places = np.linspace(inside, outside, 9)
            last = int(
                np.flatnonzero(np.append(True, self._slice(places[1:])[2] >= self._floor))[-1]
            )
            if last == 8:
                return outside
            inside, outside = places[last], places[last + 1]
        return inside

    def rim(self, sign: float, share: Floats) -> tuple[Floats, Floats, Floats]:
        """xi and sigma on the upper or lower rim, one row a theta and one column a `share`.

        That share of each slice's spare deviance is kept back, and returned third, for the
        caller to spend on the probability of reaching the tail.
        """
        theta, best, room = self._theta[:, None], self._best[:, None], self._room[:, None]
        cap = self._cap(theta)
        capped = np.log(np.minimum(cap, best) / best)
        spare = room * (1 - share) / (2 * len(self._excesses)) + capped + np.expm1(-capped)
        sigma = np.minimum(best * np.exp(_solve_deviance(spare, sign)), cap)
        return theta * sigma, sigma * self._unit, room * share
