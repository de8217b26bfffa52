"""Root finding and maximisation for thousands of small problems at once.

SciPy's optimisers take one problem a call, and importing them takes longer than a fit.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from xlpricing.arrays import Bools, Floats, Indices, Values

STENCIL = 1e-4  # the step of numerical derivatives, in coordinates that are of order 1
_LONGEST_STEP = 2.0


def falling_root(
    function: Callable[[Floats, Indices], tuple[Floats, Floats]],
    start: Floats,
    low: Values,
    high: Values,
    tolerance: float = 1e-8,
) -> Floats:
    """Where each function crosses 0 from above, by Newton's method kept inside a bracket.

    `function(x, rows)` gives the values and slopes of the problems `rows`. Without a crossing
    the answer is the nearer end. Newton's last step makes the error about `tolerance` squared.
    """
    root = np.array(start, dtype=np.float64)
    x, rows = root.copy(), np.arange(root.size)
    for iteration in range(120):
        value, slope = function(x, rows)
        above = value > 0
        low, high = np.where(above, x, low), np.where(above, high, x)
        step = value / slope
        newton = x - step
        trusted = (newton >= low) & (newton <= high) & (slope < 0) & (iteration < 40)
        x = np.where(trusted, newton, 0.5 * (low + high))
        root[rows] = x
        going = np.where(trusted, abs(step), 1e5 * (high - low)) > tolerance * (1 + abs(x))
        if not going.all():
            if not going.any():
                break
            x, rows, low, high = x[going], rows[going], low[going], high[going]
    return root


@cache
def _stencil(size: int) -> tuple[Floats, Floats, Floats]:
    """Offsets, and the weights that turn values there into a gradient and a Hessian."""
    unit = np.eye(size)
    pairs = list(combinations(range(size), 2))
    diagonals = [sign * (unit[i] + unit[j]) for i, j in pairs for sign in (1, -1)]
    offsets = np.array([np.zeros(size), *unit, *-unit, *diagonals])
    gradient, hessian = np.zeros((len(offsets), size)), np.zeros((len(offsets), size, size))
    for i in range(size):
        gradient[[1 + i, 1 + size + i], i] = 0.5, -0.5
        hessian[[0, 1 + i, 1 + size + i], i, i] = -2, 1, 1
    for k, (i, j) in enumerate(pairs):
        cross = -0.5 * (hessian[:, i, i] + hessian[:, j, j])
        cross[[0, 1 + 2 * size + 2 * k, 2 + 2 * size + 2 * k]] += -1, 0.5, 0.5
        hessian[:, i, j] = hessian[:, j, i] = cross
    return offsets * STENCIL, gradient / STENCIL, hessian.reshape(len(offsets), -1) / STENCIL**2


def _newton_step(values: Floats, x: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """An uphill step along the faces of the box that hold x, and the gain it promises."""
    size = x.shape[1]
    _, to_gradient, to_hessian = _stencil(size)
    values = values - values[:, :1]
    gradient, hessian = values @ to_gradient, (values @ to_hessian).reshape(-1, size, size)
    held = ((x <= low) & (gradient < 0)) | ((x >= high) & (gradient > 0))
    for _ in range(2):
        free, pull = hessian, gradient
        if held.any():
            free = np.where(held[:, :, None] | held[:, None, :], -np.eye(size), hessian)
            pull = np.where(held, 0.0, gradient)
        curvatures, axes = np.linalg.eigh(free)
        along = (pull[:, None, :] @ axes)[:, 0] / np.maximum(abs(curvatures), 1e-8)
        step = (axes @ along.clip(-_LONGEST_STEP, _LONGEST_STEP)[:, :, None])[:, :, 0]
        outward = ~held & (((x <= low) & (step < 0)) | ((x >= high) & (step > 0)))
        if not outward.any():
            break
        held = held | outward
    step = np.where(held, 0.0, step)
    # Stop at the first face, a hair beyond so that clipping lands exactly on it.
    room = np.where(step < 0, (low - x) / step, np.where(step > 0, (high - x) / step, np.inf))
    reach = np.minimum(room.min(axis=1, keepdims=True) * (1 + 1e-9) + 1e-12, 1.0)
    return step * reach, (step * pull).sum(axis=1)


def maximise(
    objective: Callable[[Floats, Indices], Floats],
    start: Floats,
    low: Values,
    high: Values,
    iterations: int = 60,
) -> tuple[Floats, Floats, Bools]:
    """Damped Newton ascent inside a box, one row of `start` a problem.

    `objective(points, rows)` gives the value at each point of the problem in `rows`; it should be
    of order 1, and defined up to STENCIL outside the box. Returns the points, their values, and
    whether each is a stationary point inside the box.
    """
    low, high = np.asarray(low, dtype=np.float64), np.asarray(high, dtype=np.float64)
    best = start.clip(low, high)
    count, size = best.shape
    offsets = _stencil(size)[0]
    rows = np.arange(count)
    top, promised = np.full(count, -np.inf), np.full(count, np.inf)
    for _ in range(iterations):
        x = best[rows]
        points = (x[:, None, :] + offsets).reshape(-1, size)
        values = objective(points, rows.repeat(len(offsets))).reshape(len(rows), -1)
        top[rows] = np.fmax(values[:, 0], -np.inf)
        if not (usable := np.isfinite(values).all(axis=1)).all():
            promised[rows[~usable]] = np.inf
            rows, x, values = rows[usable], x[usable], values[usable]
            if not rows.size:
                break
        step, gain = _newton_step(values, x, low, high)
        promised[rows] = gain
        # Near the top, rounding hides the gain: the last step is taken on trust.
        slack = np.where(gain < 1e-11, 1e-11, 0.0)
        trying = np.arange(len(rows))
        for _ in range(12):
            points = (x[trying] + step[trying]).clip(low, high)
            reached = objective(points, rows[trying])
            better = np.isfinite(reached) & (reached + slack[trying] > values[trying, 0])
            best[rows[trying[better]]], top[rows[trying[better]]] = points[better], reached[better]
            trying = trying[~better]
            if not trying.size:
                break
            step = step * 0.25
        going = slack == 0
        going[trying] = False
        rows = rows[going]
        if not rows.size:
            break
    return best, top, (promised < 1e-9) & ((best > low) & (best < high)).all(axis=1)
