"""A layer's annual terms on a grid of given size, for many claim laws at once.

The bootstrap and exposure rating need only a few digits, and have no single `Severity` to offer.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.treaty.annual_loss import RUNG
from xlpricing.treaty.lattice import LEAST_CELLS, Lattice, compound
from xlpricing.treaty.layer import Layer

# The mean per claim of each `widths` xs `bottoms`; a row for each law, if there are several.
Slices = Callable[[Floats, Floats], Floats]

_BLOCK = 200_000  # cells transformed at once, to stay within the processor's cache


def recovery_and_premium(
    layer: Layer, slices: Slices, counts: Floats, contagion: float, cells: int
) -> tuple[Floats, Floats]:
    """The mean recovery and pure up-front premium under each law, with `counts` claims a year."""
    edges = [0.0, layer.annual_cover, *(edge for band in layer._paid_bands for edge in band[:2])]
    marks = sorted({layer.aad + edge for edge in edges})
    limited: dict[float, Any] = {0.0: 0.0}  # E[min(S, mark)]
    if marks[-1] == math.inf:
        whole = slices(np.array([layer.limit]), np.array([layer.attachment]))
        limited[marks.pop()] = counts * whole.ravel()
    while marks and marks[-1] > 0:
        top = marks[-1]
        near = [mark for mark in marks if mark > top / RUNG]
        means = _limited_means(layer, slices, counts, contagion, cells, near)
        limited |= dict(zip(near, means, strict=True))
        marks = marks[: -len(near)]

    def band(start: float, end: float) -> Floats:
        return np.maximum(limited[layer.aad + end] - limited[layer.aad + start], 0.0)

    recovery = band(0.0, layer.annual_cover)
    paid = sum(rate * band(start, end) / layer.limit for start, end, rate in layer._paid_bands)
    return recovery, recovery / (1 + paid)


def _limited_means(
    layer: Layer, slices: Slices, counts: Floats, contagion: float, cells: int, marks: list[float]
) -> Floats:
    top = marks[-1]
    if not 1e-150 < top < 1e150:
        raise PricingError("The amounts are too large or too small to price; change the unit")
    step, piece = top / cells, 0
    if step <= layer.limit < top:
        piece = max(math.ceil(layer.limit / step - 1e-9), LEAST_CELLS)
        step = layer.limit / piece
        cells = math.ceil(top / step) + LEAST_CELLS
    starts = step * np.arange(piece or min(cells, math.ceil(min(layer.limit / step, cells))))
    widths = np.clip(layer.limit - starts, 0, step)
    claims = np.atleast_2d(slices(widths, layer.attachment + starts)) / step
    means = np.empty((len(marks), len(claims)))
    rows = max(1, _BLOCK // (3 * cells))
    for first in range(0, len(claims), rows):
        block = slice(first, first + rows)
        grid = Lattice(
            step, 0, compound(claims[block], counts[block, None], contagion, cells), piece
        )
        means[:, block] = [grid.limited_mean(mark) for mark in marks]
    return means
