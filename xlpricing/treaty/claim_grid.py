"""One claim's loss to a layer, on a grid that keeps its mean."""

from typing import Any

import numpy as np

from xlpricing.arrays import Floats, everywhere
from xlpricing.severity import Severity

# Lobatto's four-point rule and its seven-point Kronrod extension, on [0, 1].
_INNER, _OUTER = 0.2**0.5, (2 / 3) ** 0.5
_NODES = (1 + np.array([-1, -_OUTER, -_INNER, 0, _INNER, _OUTER, 1])) / 2
_KRONROD = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_RULES = np.column_stack([_KRONROD, _KRONROD - np.array([1, 0, 5, 0, 5, 0, 1]) / 12])


def slice_means(model: Severity, widths: Any, bottoms: Any) -> Any:
    """The mean per claim of `widths` xs `bottoms`, which may lie under the model's threshold."""
    if everywhere(bottoms >= model.threshold):
        return model.layer_cost(widths, bottoms)
    certain = np.clip(model.threshold - bottoms, 0, widths)
    return certain + model.layer_cost(widths - certain, np.maximum(bottoms, model.threshold))


def claim_cells(
    model: Severity, limit: float, attachment: float, step: float, cells: int
) -> Floats:
    """P(loss > k step) once each loss is spread between its two nodes: the cell's mean survival.

    A closed form cancels in so thin a slice, so quadrature does the cells over which its two rules
    agree, and the model's own layer mean the few others, such as one holding a splice.
    """
    starts = step * np.arange(cells)
    widths = np.minimum(np.maximum(limit - starts, 0), step)
    bottoms = attachment + starts
    survival = model.survival(bottoms[:, None] + widths[:, None] * _NODES)
    means, gaps = (survival @ _RULES).T * (widths / step)
    rough = np.abs(gaps) > 1e-9 * means + 1e-20 * means[0]
    if rough.any():
        means[rough] = slice_means(model, widths[rough], bottoms[rough]) / step
    return means
