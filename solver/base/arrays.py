"""The kinds of array that annotations name."""

from collections.abc import Sequence
from math import inf
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]  # a rank numbers its own nodes in 32 bits
Mask = NDArray[np.bool_]
Flags = NDArray[np.uint8]

# These tell a reader of records what JSON does not: an array's shape, and what a null stands for.
ByAxis = Annotated[Floats, (3,)]
Matrix = Annotated[Floats, (3, 3)]
RelativeError = Annotated[float, inf]

# What a user may pass.
Number = float | np.integer[Any] | np.floating[Any]
Numbers = Sequence[Number] | NDArray[np.integer[Any] | np.floating[Any]]
