"""Take a result from the image's axes to the world's."""

from dataclasses import replace

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.quantity.values import V
from permaview.solver.reporting.tensor import principal


def rotated_tensor(tensor: Floats, rotation: Floats) -> Floats:
    """R K R^T. An entry that depends on an unsolved one is unsolved too."""
    touches = (np.abs(rotation) > 1e-9).astype(float)
    unknown = touches @ np.isnan(tensor) @ touches.T > 0
    return np.where(unknown, np.nan, rotation @ np.nan_to_num(tensor) @ rotation.T)


def rotated(result: V, rotation: Floats) -> V:
    """The tensor and its axes in world axes. Figures that belong to one flow stay with the image's axes."""
    if np.array_equal(rotation, np.eye(3)):
        return result
    tensor = rotated_tensor(result.tensor, rotation)
    axes = principal(tensor)[1] if np.isfinite(tensor).all() else result.principal_axes @ rotation.T
    return replace(result, tensor=tensor, principal_axes=axes)
