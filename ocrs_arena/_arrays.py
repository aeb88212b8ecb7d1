"""Names for the three types of NumPy array that all layers pass around, in any shape."""

import numpy as np
from numpy.typing import NDArray

Probabilities = NDArray[np.float64]  # also any other real numbers, such as values and weights
Indices = NDArray[np.int64]  # elements, states or other whole numbers
Flags = NDArray[np.bool_]  # mostly a set, with True for each member
