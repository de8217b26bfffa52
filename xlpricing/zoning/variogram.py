"""How fast areas stop resembling one another, by rank of neighbour or by distance."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar, nnls

from xlpricing.arrays import Floats
from xlpricing.zoning.experience import quotient
from xlpricing.zoning.geography import Neighbours


@dataclass(frozen=True)
class Variogram:
    """nugget + sill * (1 - exp(-lag / scale)), fitted to the `observed` values at `lags`."""

    lags: Floats
    observed: Floats
    nugget: float
    sill: float
    scale: float

    @property
    def fitted(self) -> Floats:
        return self.nugget - self.sill * np.expm1(-self.lags / self.scale)

    @property
    def practical_range(self) -> float:
        """The lag at which 95% of the sill is reached, but never beyond the lags observed."""
        return min(3 * self.scale, float(self.lags[-1]))


def _half_squares(values: Floats, neighbours: Neighbours) -> Floats:
    halves = (values[:, None] - values[neighbours.index]) ** 2 / 2
    return np.where(np.isfinite(neighbours.distance), halves, np.nan)


def by_rank(values: Floats, neighbours: Neighbours) -> Floats:
    """Half the mean squared gap to the first, second, ... nearest area. NaN values are skipped."""
    halves = _half_squares(values, neighbours)
    return quotient(np.nansum(halves, axis=0), np.isfinite(halves).sum(axis=0), np.nan)


def by_distance(values: Floats, neighbours: Neighbours, bins: int) -> tuple[Floats, Floats]:
    """The middles of equal bins of distance, and half the mean squared gap of their pairs."""
    halves = _half_squares(values, neighbours)
    known = np.isfinite(halves)
    distance = neighbours.distance[known]
    pairs, edges = np.histogram(distance, bins, (0, distance.max(initial=0) or 1))
    sums, _ = np.histogram(distance, edges, weights=halves[known])
    return (edges[1:] + edges[:-1]) / 2, quotient(sums, pairs, np.nan)


def fit_variogram(observed: Floats, lags: Floats | None = None, nugget: bool = True) -> Variogram:
    """Least squares. Given the scale the curve is linear, so only the scale is searched."""
    lags = np.arange(1.0, len(observed) + 1) if lags is None else lags
    known = np.isfinite(observed)
    unit = float(observed[known].max(initial=0))
    if unit == 0:
        return Variogram(lags, observed, 0.0, 0.0, float(lags[0]))

    def solve(log_scale: float) -> tuple[Floats, float]:
        rise = -np.expm1(-lags[known] / math.exp(log_scale))
        flat = np.full(len(rise), float(nugget))
        return nnls(np.column_stack([flat, rise]), observed[known] / unit)

    grid = np.linspace(math.log(lags[0] / 3), math.log(lags[-1] * 10), 25)
    best = int(np.argmin([solve(each)[1] for each in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(lambda s: solve(s)[1] ** 2, bounds=bounds, options={"xatol": 1e-9})
    floor, sill = solve(found.x)[0] * unit
    return Variogram(lags, observed, float(floor), float(sill), math.exp(found.x))
