"""Array types, scalar-or-array operations, and the seed that makes random results repeat."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Indices = NDArray[np.intp]
Values: TypeAlias = Any  # one number or an array of them, broadcast as NumPy does

DEFAULT_SEED = 0


def as_values(given: ArrayLike) -> Values:
    """A NumPy float or float array. Scalars stay scalars, which compute several times faster."""
    if isinstance(given, float | int):
        return np.float64(given)
    return np.asarray(given, dtype=np.float64)[()]


def pick(condition: Values, then: Values, otherwise: Values) -> Values:
    """`np.where`, without its cost when nothing is an array."""
    if (
        isinstance(condition, np.ndarray)
        or isinstance(then, np.ndarray)
        or isinstance(otherwise, np.ndarray)
    ):
        return np.where(condition, then, otherwise)
    return np.float64(then if condition else otherwise)


def anywhere(condition: Values) -> bool:
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def everywhere(condition: Values) -> bool:
    return bool(condition.all() if isinstance(condition, np.ndarray) else condition)


def first_where(condition: Values, values: Values) -> float:
    """The first of `values` at which `condition` holds, to name it in a message."""
    condition, values = np.broadcast_arrays(condition, values)
    return float(values[condition][0])
