"""The array type of the calculations, and the seed that makes random results repeat."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

DEFAULT_SEED = 0
