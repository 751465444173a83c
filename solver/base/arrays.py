"""The kinds of array that annotations name."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]  # a rank numbers its own nodes in 32 bits
Mask = NDArray[np.bool_]
Flags = NDArray[np.uint8]
