"""The sum of a year's losses to a layer, on grids that are refined until the answer stands still.

Each claim is spread between its two neighbouring nodes so as to keep its mean. That adds a little
variance and, to first order, nothing else: so two grids are extrapolated to the one that adds none
(Richardson), and the step is halved until two such extrapolations agree.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.severity import Severity
from xlpricing.treaty.claim_grid import claim_cells, slice_means
from xlpricing.treaty.counts import Counts
from xlpricing.treaty.lattice import LEAST_CELLS, TILT_PER_GRID, Lattice, compound, log_pgf

MOST_CELLS = 1 << 19
MOST_CLAIMS = 1e6
_FIRST_CELLS = 32
_MOST_FIRST_CELLS = MOST_CELLS // 8
# A grid serves amounts down to an eighth of its top; smaller ones get a finer grid of their own.
RUNG = 8.0
_LOWEST_RUNG = -40
_LOG_NEGLIGIBLE = -60.0
_SLOPES = 2.0 ** np.arange(-12, 12, 0.25)


@dataclass(frozen=True)
class _Plan:
    """The coarsest grid of a family, in its own steps."""

    step: float
    first: int
    cells: int
    piece: int


class AnnualLoss:
    """The sum of min(max(X - attachment, 0), limit) over a year's claims X.

    `scale` is the largest total of interest, to which the grids are cut. The attachment may lie
    under the model's threshold, where every claim is known to pass it.
    """

    def __init__(
        self, counts: Counts, model: Severity, limit: float, attachment: float, scale: float
    ) -> None:
        self.model, self.limit, self.attachment, self.scale = model, limit, attachment, scale
        self.frequency, self.contagion = counts.mean, counts.contagion
        self.hit_chance = math.exp(model.log_survival(attachment))
        self.hits = self.frequency * self.hit_chance
        self._plans: dict[int, _Plan] = {}
        self._claims: dict[tuple[int, int], Floats] = {}
        self._lattices: dict[tuple[int, int], Lattice] = {}
        self._ratios: dict[tuple[int, int], float] = {}
        self._estimates: dict[int, Estimate] = {}
        self._squares: dict[float, float] = {}

    def claim_mean(self, width: float, start: float = 0.0) -> float:
        """The mean per claim of the slice `width` xs `start` of the layer."""
        return float(slice_means(self.model, width, self.attachment + start))

    def claim_square(self, cap: float) -> float:
        """The mean square per claim of its loss to the layer, up to `cap`."""
        if cap not in self._squares:
            certain = min(max(self.model.threshold - self.attachment, 0), cap)
            square = certain * certain
            if cap > certain:
                rest = (cap - certain, max(self.attachment, self.model.threshold))
                square += float(self.model.layer_second_moment(*rest))
                if certain:
                    square += 2 * certain * float(self.model.layer_cost(*rest))
            self._squares[cap] = square
        return self._squares[cap]

    @cached_property
    def mean(self) -> float:
        return self.frequency * self.claim_mean(self.limit)

    @cached_property
    def variance(self) -> float:
        """Infinite where the claims' second moment is."""
        try:
            square = self.claim_square(self.limit)
        except PricingError:
            if self.limit < math.inf:
                raise
            return math.inf
        return max(self.frequency * square + self.contagion * self.mean * self.mean, 0.0)

    @property
    def chance_of_loss(self) -> float:
        return float(-np.expm1(log_pgf(self.hits, self.contagion)))

    @cached_property
    def ceiling(self) -> float:
        """A total that is all but never passed (Chernoff's bound, with Bennett's for a claim)."""
        if self.limit == math.inf:
            return math.inf
        mean = self.mean / self.limit
        square = self.frequency * self.claim_square(self.limit) / self.limit / self.limit
        slopes = _SLOPES[_SLOPES < 200]
        growth = mean * slopes + square * (np.expm1(slopes) - slopes)
        finite = self.contagion * growth < 1
        if not finite.any():
            return math.inf
        bounds = log_pgf(-growth[finite], self.contagion) - _LOG_NEGLIGIBLE
        rarity = -math.log(min(self.hits, 1.0))
        return self.limit * float(((bounds + rarity) / slopes[finite]).min())

    def _floor(self, mean: float, square: float, top: float) -> float:
        """Where a grid up to `top` may start, given a claim's first two moments (Chernoff's bound).

        The transform's tilt magnifies what lies under the grid, the more so the shorter the grid:
        so the grid is kept long enough for the bound to fall faster than the tilt rises.
        """
        slopes = _SLOPES[_SLOPES <= 1] * mean / square
        shortfall = self.frequency * (mean * slopes - square * slopes * slopes / 2)
        passed = (_LOG_NEGLIGIBLE - log_pgf(shortfall, self.contagion)) / slopes
        return float(np.minimum(passed, top - TILT_PER_GRID / slopes).max())

    def _plan(self, rung: int) -> _Plan:
        if rung in self._plans:
            return self._plans[rung]
        if self.hits > MOST_CLAIMS:
            raise PricingError(
                f"The layer is hit {shown(self.hits)} times a year, over the {shown(MOST_CLAIMS)} "
                "for which annual terms are priced; check the frequency"
            )
        top = self.scale * RUNG**rung
        if not 1e-150 < top < 1e150:
            raise PricingError("The amounts are too large or too small to price; change the unit")
        if top > 8 * self.limit:
            top = min(top, self.ceiling)
        bottom, step = 0.0, top / _FIRST_CELLS
        if self.hits > 10:
            # Many claims add up their grid errors, so the step must resolve a single claim.
            cap = min(self.limit, top)
            mean, square = self.claim_mean(cap), self.claim_square(cap)
            size = math.sqrt(square / self.hit_chance)
            # The bound must hold on the coarsest grid too, whose step is at most size / 2.
            bottom = self._floor(mean, 1.07 * square, top) if square > 0 else 0.0
            if bottom < top / 4 or (top - bottom) / size > _MOST_FIRST_CELLS / 2:
                bottom = 0.0
            step = min((top - bottom) / _FIRST_CELLS, size / 2)
            step = max(step, (top - bottom) / (_MOST_FIRST_CELLS if bottom else 2048))
        pieces = (top - bottom) / self.limit
        if self.limit <= top * (1 + 1e-9) and (pieces + 2) * LEAST_CELLS <= _MOST_FIRST_CELLS:
            piece = max(math.ceil(self.limit / step - 1e-9), LEAST_CELLS)
            step = self.limit / piece
            first = math.floor(bottom / step)
            first = min(first, (first // piece + 1) * piece - LEAST_CELLS)
            # Room for a stencil to the right of the top, which may itself be a jump.
            plan = _Plan(step, first, math.ceil(top / step) + LEAST_CELLS - first, piece)
        else:
            first = math.floor(bottom / step)
            plan = _Plan(step, first, math.ceil(top / step - 1e-9) - first, 0)
        self._plans[rung] = plan
        return plan

    def _claim(self, rung: int, level: int) -> Floats:
        """A claim's mean survival over each cell, as far as the grid is long."""
        if (rung, level) not in self._claims:
            if level < 2:
                finer = self._claim(rung, level + 1)
                cells = (finer[::2] + finer[1::2]) / 2
            else:
                plan = self._plan(rung)
                used = min(plan.cells, plan.piece or math.ceil(min(self.limit / plan.step, 1e9)))
                step = plan.step / 2**level
                cells = claim_cells(self.model, self.limit, self.attachment, step, used << level)
            self._claims[rung, level] = cells
        return self._claims[rung, level]

    def lattice(self, rung: int, level: int) -> Lattice:
        """The grid up to scale x RUNG^rung whose step has been halved `level` times."""
        if (rung, level) not in self._lattices:
            plan = self._plan(rung)
            if plan.cells << level > MOST_CELLS:
                raise _Unresolved
            claim, step = self._claim(rung, level), plan.step / 2**level
            first, cells = plan.first << level, plan.cells << level
            reach = len(claim) * step
            beyond = 0.0
            if first and reach < self.limit * (1 - 1e-9):
                # A claim longer than the grid takes the total over its top, whatever its size.
                beyond = self.claim_mean(min(step, self.limit - reach), reach) / step
            survival = compound(claim, self.frequency, self.contagion, cells, first, beyond)
            if first and not np.abs(survival - 0.5).max() < 0.5 + 1e-6:
                raise _Unresolved
            self._lattices[rung, level] = Lattice(step, first, survival, plan.piece << level)
        return self._lattices[rung, level]

    def ratio(self, rung: int, level: int) -> float:
        """How many times more variance the grid before `level` adds than that of `level`.

        It tends to 4, but is as low as 2 on a grid too coarse to resolve the usual claim.
        """
        if (rung, level) not in self._ratios:
            claim, ratio = self._claim(rung, level), 4.0
            if self.hits > 10 or claim[1] < 0.5 * self.hit_chance:
                step = self._plan(rung).step / 2**level
                exact = self.claim_square(min(self.limit, len(claim) * step))
                added = step * step * float((2 * np.arange(len(claim)) + 1) @ claim) - exact
                more = step * step * float((claim[::2] - claim[1::2]).sum())
                if added > 1e-7 * exact:
                    ratio = min(max(1 + more / added, 2.0), 5.0)
            self._ratios[rung, level] = ratio
        return self._ratios[rung, level]

    def rung(self, x: float) -> int:
        rungs = (math.log(x) - math.log(self.scale)) / math.log(RUNG)
        return max(math.ceil(rungs - 1e-12), _LOWEST_RUNG)

    def estimate(self, level: int) -> "Estimate":
        if level not in self._estimates:
            self._estimates[level] = Estimate(self, level)
        return self._estimates[level]

    def settle(
        self, measure: Callable[["Estimate"], list[float]], floors: list[float], tolerance: float
    ) -> list[float]:
        """`measure`, to a relative `tolerance` or, if that is more, to within `floors`."""
        errors, values, level = [math.inf], [], 1
        try:
            values = measure(self.estimate(level))
            while True:
                level += 1
                before, values = values, measure(self.estimate(level))
                errors.append(
                    max(
                        0.0 if new == old else abs(new - old) / (tolerance * abs(new) + floor)
                        for new, old, floor in zip(values, before, floors, strict=True)
                    )
                )
                # The error falls at most 16-fold a halving: a sharper drop may be a coincidence.
                if errors[-1] <= 0.5 and (errors[-2] <= 16 or (level == 2 and errors[-1] <= 0.1)):
                    return values
        except _Unresolved:
            if errors[-1] <= 1:
                return values
            raise


class _Unresolved(PricingError):
    """The next grid would be too large."""

    def __init__(self) -> None:
        super().__init__(
            "The annual loss cannot be resolved to the accuracy required, as the annual terms are "
            "too large beside a single claim; check their unit, or raise the attachment"
        )


class Estimate:
    """Measures of the total S, each extrapolated from the grids of `level` and the one before."""

    def __init__(self, loss: AnnualLoss, level: int) -> None:
        self.loss, self.level = loss, level
        self._limited = {0.0: 0.0}

    def _extrapolated(self, x: float, read: Callable[[Lattice], float]) -> float:
        """`read` on the grids that resolve `x`."""
        rung = self.loss.rung(x)
        fine = float(read(self.loss.lattice(rung, self.level)))
        coarse = float(read(self.loss.lattice(rung, self.level - 1)))
        return fine + (fine - coarse) / (self.loss.ratio(rung, self.level) - 1)

    def _limited_mean(self, x: float) -> float:
        if x == math.inf:
            return self.loss.mean
        if x not in self._limited:
            self._limited[x] = self._extrapolated(x, lambda grid: grid.limited_mean(x))
        return self._limited[x]

    def _limited_square(self, x: float) -> float:
        """E[min(S, x)^2], the integral of 2 y P(S > y)."""
        if x == math.inf:
            return self.loss.variance + self.loss.mean * self.loss.mean

        def read(grid: Lattice) -> float:
            values = grid.step * (2 * (grid.first + np.arange(len(grid.cells))) + 1) * grid.cells
            return float(grid.integral(x, values, values.cumsum())) + min(x, grid.bottom) ** 2

        return self._extrapolated(x, read) if x else 0.0

    def band(self, low: float, high: float) -> float:
        """E[min(max(S - low, 0), high - low)]."""
        return max(self._limited_mean(high) - self._limited_mean(low), 0.0)

    def band_square(self, low: float, high: float) -> float:
        """The mean square of that band."""
        squares = self._limited_square(high) - self._limited_square(low)
        return squares - 2 * low * self.band(low, high)

    def survival(self, x: float, from_left: bool = False) -> float:
        """P(S > x), or P(S >= x) `from_left`."""
        if x == 0:
            return self.loss.chance_of_loss
        if x == math.inf:
            return 0.0
        chance = self._extrapolated(x, lambda grid: grid.survival(x, from_left))
        return min(max(chance, 0.0), self.loss.chance_of_loss)

    def inverse_survival(self, chance: float, near: float) -> float:
        """The quantile, looked for on the grids that reach up to `near`."""
        return self._extrapolated(near, lambda grid: grid.inverse_survival(chance))

    def distorted_band(self, low: float, high: float, shift: float, finest: float) -> float:
        """The band's mean under Wang's transform, on grids whose tops go down to `finest`."""

        def read(grid: Lattice, start: float, end: float) -> float:
            values = wang(grid.cells, shift)
            sums = values.cumsum()
            inside = grid.integral(end, values, sums) - grid.integral(start, values, sums)
            return float(inside + max(min(end, grid.bottom) - start, 0))

        total = 0.0
        while high > low:
            start = self.loss.scale * RUNG ** (self.loss.rung(high) - 1)
            start = low if start < finest else max(start, low)
            total += self._extrapolated(high, partial(read, start=start, end=high))
            high = start
        return total


def wang(chance: Floats, shift: float) -> Floats:
    return special.ndtr(special.ndtri(np.clip(chance, 0, 1)) + shift)
