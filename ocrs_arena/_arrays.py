"""The types of the arrays that all layers pass around."""

import numpy as np
from numpy.typing import NDArray

Probabilities = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
