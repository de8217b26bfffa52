"""Where the areas lie and which are neighbours, without ever forming a distance matrix."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown

Indices = NDArray[np.int64]

EARTH_RADIUS_KM = 6371.0088
_FARTHEST = 1e12


@dataclass(frozen=True)
class Neighbours:
    """Row i lists the areas nearest to area i, nearest first.

    Where there are too few, the row ends with the area itself at an infinite distance.
    """

    index: Indices
    distance: Floats
    _kernels: dict[tuple[int, float | None], sparse.csr_array] = field(
        default_factory=dict, repr=False
    )

    @property
    def count(self) -> int:
        return self.index.shape[1]

    @cached_property
    def spacing(self) -> float:
        """The usual distance from an area to the next one that is not at the same point."""
        gaps = np.where(self.distance > 0, self.distance, np.inf).min(axis=1, initial=np.inf)
        gaps = gaps[np.isfinite(gaps)]
        return float(np.median(gaps)) if gaps.size else 1.0

    def inverse_distance(self, count: int, power: float) -> sparse.csr_array:
        """Weights d^-power on the `count` nearest. Areas at one point are half a spacing apart."""
        if (count, power) in self._kernels:
            return self._kernels[count, power]
        distance = self.distance[:, :count]
        distance = np.where(distance > 0, distance, self.spacing / 2)
        real = np.isfinite(distance)
        # Only ratios within a row matter, and these cannot overflow.
        nearest = distance.min(axis=1, keepdims=True, initial=np.inf)
        ratio = np.divide(nearest, distance, out=np.zeros(distance.shape), where=real)
        return self._kept(count, power, np.where(real, ratio**power, 0.0))

    def fading(self, count: int) -> sparse.csr_array:
        """Weights that fall from 1 on the spot to about 0.1 at the `count`-th nearest."""
        if (count, None) in self._kernels:
            return self._kernels[count, None]
        distance = self.distance[:, :count]
        real = np.isfinite(distance)
        reach = np.where(real, distance, 0).max(axis=1, keepdims=True, initial=self.spacing / 2)
        return self._kept(count, None, np.exp(-2.3 * distance / reach))

    def _kept(self, count: int, power: float | None, weights: Floats) -> sparse.csr_array:
        """Tuning asks for each kernel many times."""
        areas, width = weights.shape
        starts = np.arange(areas + 1, dtype=np.int32) * width
        columns = self.index[:, :width].astype(np.int32).ravel()
        kernel = sparse.csr_array((weights.ravel(), columns, starts), shape=(areas, areas))
        return self._kernels.setdefault((count, power), kernel)


@dataclass(frozen=True)
class Geography:
    """Area centres, NaN where unknown: longitude and latitude if `degrees`, else map kilometres.

    Areas are neighbours only within one `territory` (a whole number each) and within `reach` km.
    """

    x: Floats
    y: Floats
    degrees: bool = False
    territory: Indices | None = None
    reach: float = math.inf

    def __post_init__(self) -> None:
        bounds = (
            (("longitude", self.x, 360.0), ("latitude", self.y, 90.0))
            if self.degrees
            else (("x", self.x, _FARTHEST), ("y", self.y, _FARTHEST))
        )
        for name, values, most in bounds:
            wrong = np.flatnonzero(np.abs(values) > most)
            if wrong.size:
                raise PricingError(
                    f"The {name} of area {wrong[0] + 1} is {shown(values[wrong[0]])}; give "
                    "longitude and latitude in degrees, or x and y in kilometres"
                )

    @property
    def _located(self) -> NDArray[np.bool_]:
        return np.isfinite(self.x) & np.isfinite(self.y)

    def neighbours(self, count: int) -> Neighbours:
        areas = len(self.x)
        count = max(1, min(count, areas - 1))
        index = np.repeat(np.arange(areas), count).reshape(areas, count)
        distance = np.full((areas, count), np.inf)
        territory = np.zeros(areas, int) if self.territory is None else self.territory
        points, located = self._points(), self._located
        for each in np.unique(territory[located]):
            members = np.flatnonzero(located & (territory == each))
            # Sorted by place, so that ties in distance do not depend on the order of the table.
            members = members[np.lexsort((self.y[members], self.x[members]))]
            found = min(count, len(members) - 1)
            if not found:
                continue
            chord, near = KDTree(points[members]).query(points[members], found + 1)
            # Among areas at one point, an area need not come first in its own list.
            other = near != np.arange(len(members))[:, None]
            other[other.all(axis=1), -1] = False
            index[members, :found] = members[near[other].reshape(-1, found)]
            distance[members, :found] = self._kilometres(chord[other].reshape(-1, found))
        distance[distance > self.reach] = np.inf
        return Neighbours(index, distance)

    def _distance_to(self, sites: "Geography") -> Floats:
        """Kilometres from each area to the nearest site."""
        distance = np.full(len(self.x), np.nan)
        if sites._located.any():
            tree = KDTree(sites._points()[sites._located])
            distance[self._located] = self._kilometres(tree.query(self._points()[self._located])[0])
        return distance

    def _points(self) -> Floats:
        if not self.degrees:
            return np.column_stack([self.x, self.y])
        east, north = np.radians(self.x), np.radians(self.y)
        ring = np.cos(north)
        sphere = np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
        return EARTH_RADIUS_KM * sphere

    def _kilometres(self, chord: Floats) -> Floats:
        if not self.degrees:
            return chord
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1))
