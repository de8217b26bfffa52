"""One claim's loss to a layer, on a grid that keeps its mean."""

from typing import Any

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.severity import Severity

_QUARTERS = np.linspace(0, 1, 5)
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_RULES = np.column_stack([_BOOLE, _BOOLE - np.array([1, 0, 4, 0, 1]) / 6])  # less Simpson's


def slice_means(model: Severity, widths: Any, bottoms: Any) -> Any:
    """The mean per claim of `widths` xs `bottoms`, which may lie under the model's threshold."""
    if np.min(bottoms) >= model.threshold:
        return model.layer_mean(widths, bottoms)
    certain = np.clip(model.threshold - bottoms, 0, widths)
    return certain + model.layer_mean(widths - certain, np.maximum(bottoms, model.threshold))


def claim_cells(
    model: Severity, limit: float, attachment: float, step: float, cells: int
) -> Floats:
    """P(loss > k step) once each loss is spread between its two nodes: the cell's mean survival.

    A closed form cancels in so thin a slice, so Boole's rule does the cells over which it agrees
    with Simpson's, and the model's own layer mean the few others, such as one holding a splice.
    """
    starts = step * np.arange(cells)
    widths = np.minimum(np.maximum(limit - starts, 0), step)
    bottoms = attachment + starts
    survival = model.survival(bottoms[:, None] + widths[:, None] * _QUARTERS)
    means, gaps = (survival @ _RULES).T * (widths / step)
    rough = np.abs(gaps) > 1e-8 * means + 1e-20 * means[0]
    if rough.any():
        means[rough] = slice_means(model, widths[rough], bottoms[rough]) / step
    return means
