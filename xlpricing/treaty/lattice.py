"""The law of a year's total on an evenly spaced grid, by FFT.

Everything is held as survival probabilities, never as masses: differencing and summing them again
would lose the digits that a remote band of the total depends on.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from xlpricing.arrays import Floats

# The transform is three times as long as the grid and is tilted by exp(-_TILT) over that length.
# What wraps round is then under 1e-10 of each value, and rounding grows at most 2,200-fold.
_PADDING = 3
_TILT = 23.0
TILT_PER_GRID = _TILT / _PADDING
_STENCIL = 4
# Turns the first _STENCIL running sums of cells into the polynomial through them (and 0).
_THROUGH_NODES = np.linalg.inv(np.vander(np.arange(1.0, _STENCIL + 1), _STENCIL + 1, True)[:, 1:])
_POWERS = np.arange(1, _STENCIL + 1)
LEAST_CELLS = _STENCIL
_SNAP = 1e-9


def log_pgf(expected: Any, contagion: float) -> Any:
    """ln E[z^N], from `expected` = E[N] (1 - z), which keeps the digits of a z near 1."""
    if contagion == 0:
        return -expected
    with np.errstate(divide="ignore"):
        logarithm = special.log1p(contagion * expected)
    # A fixed count has a pgf of exactly 0 somewhere, and -inf must not meet complex arithmetic.
    return np.where(np.isinf(logarithm), -1e4, logarithm) * (-1 / contagion)


def _transform_length(least: int) -> int:
    """The next length of 4, 5, 6 or 8 times a power of two, which transform quickly."""
    unit = 1 << max(1, least.bit_length() - 3)
    multiple = -(-least // unit)
    return unit * (8 if multiple == 7 else multiple)


def compound(
    claim: Floats, count: Any, contagion: float, cells: int, first: int = 0, beyond: Any = 0.0
) -> Floats:
    """P(total > k) for the `cells` values of k from `first` on, under which the total never lies.

    `claim[..., k]` is P(claim > k), `count` the expected number of claims, and `beyond` the value
    at which `claim` stays after its end. Leading axes are a batch.
    """
    length = _transform_length(_PADDING * cells)
    turns = np.arange(length // 2 + 1)
    tilt = np.exp(-_TILT / length * turns[:cells])
    z_less_one = np.expm1(-2j * math.pi / length * turns - _TILT / length)
    used = claim.shape[-1]
    # E[z^claim] - 1 = (z - 1) x the generating function of the survival probabilities.
    gap = np.fft.rfft(claim * tilt[:used], length) * z_less_one
    if first:

        def log_power(k: int) -> np.ndarray:
            return -(_TILT * k + 2j * np.pi * (turns * k % length)) / length

        exponent = log_pgf(count * (beyond * np.exp(log_power(used)) - gap), contagion)
        exponent -= log_power(first)
    else:
        # With the grid starting at 0, a claim beyond it cannot change a value on it.
        exponent = log_pgf(-count * gap, contagion)
    return np.fft.irfft(np.expm1(exponent) / z_less_one, length)[..., :cells] / tilt


class Lattice:
    """`cells[k]` is the mean survival of the total over [(first + k) step, (first + k + 1) step].

    The survival is 1 under the grid, and taken as 0 over it. It jumps at every multiple of the
    per-claim limit, which is `piece` steps (0: there is none to mind), so values between nodes
    come from a polynomial through the nearest nodes that no jump separates.
    """

    def __init__(self, step: float, first: int, cells: Floats, piece: int) -> None:
        self.step, self.first, self.cells, self.piece = step, first, cells, piece
        self.bottom, self.top = first * step, (first + cells.shape[-1]) * step
        self.sums = cells.cumsum(axis=-1)

    def _locate(self, x: float, from_left: bool = False) -> tuple[int, float]:
        """The first cell of the stencil for `x`, and `x` in steps from there."""
        position = x / self.step
        if abs(position - round(position)) < _SNAP:
            position = round(position)
        cell = (math.ceil(position) - 1 if from_left else math.floor(position)) - self.first
        size = self.cells.shape[-1]
        cell = min(max(cell, 0), size - 1)
        low, high = 0, size
        if self.piece:
            jump = cell - (cell + self.first) % self.piece
            low, high = max(jump, 0), min(jump + self.piece, size)
        start = min(max(cell - 1, low), high - _STENCIL)
        return start, position - self.first - start

    def _polynomial(self, values: Floats, start: int) -> Floats:
        return values[..., start : start + _STENCIL].cumsum(axis=-1) @ _THROUGH_NODES.T

    def integral(self, x: float, values: Floats, sums: Floats) -> Any:
        """The integral from the bottom to `x` of what has cell means `values`, summed in `sums`."""
        position = min(max(x / self.step - self.first, 0.0), values.shape[-1])
        node = round(position)
        rest: Any = 0.0
        if abs(position - node) >= _SNAP:
            node, offset = self._locate(x)
            rest = self._polynomial(values, node) @ offset**_POWERS
        return self.step * ((sums.T[node - 1] if node else 0.0) + rest)

    def limited_mean(self, x: float) -> Any:
        """E[min(total, x)]."""
        return self.integral(x, self.cells, self.sums) + min(x, self.bottom)

    def survival(self, x: float, from_left: bool = False) -> float:
        """P(total > x), or P(total >= x) `from_left`."""
        if x < self.bottom:
            return 1.0
        if x > self.top * (1 + _SNAP):
            return 0.0
        start, offset = self._locate(x, from_left)
        a, b, c, d = self._polynomial(self.cells, start).tolist()
        return a + offset * (2 * b + offset * (3 * c + offset * 4 * d))

    def inverse_survival(self, chance: float) -> float:
        """The least x with P(total > x) <= chance, or the top of the grid."""
        node = self.first + int(np.count_nonzero(self.cells > chance))
        low = max((node - 1) * self.step, self.bottom)
        high = min((node + 1) * self.step, self.top)
        if self.piece:
            for jump in (node - 1, node, node + 1):
                x = jump * self.step
                if jump % self.piece == 0 and low <= x <= high and x < self.top:
                    if self.survival(x) > chance:
                        low = x
                    elif self.survival(x, from_left=True) > chance:
                        return x
                    else:
                        high = x
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (middle, high) if self.survival(middle) > chance else (low, middle)
        above, below = self.survival(low) - chance, chance - self.survival(high, from_left=True)
        return low + (high - low) * above / (above + below) if above > 0 < below else high
