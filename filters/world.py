"""Take a result to another voxel size, and from the image's axes to the world's."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.lengths import Spacing
from permaview.solver.result import AnyResult, Result
from permaview.solver.tensor import principal

R = TypeVar("R", bound=AnyResult)


def resized(result: R, size: Spacing | None) -> R:
    """The result for voxels of the same proportions but another size; None is the voxel as unit."""
    if not isinstance(result, Result):
        return replace(result, voxel_size=size)
    factor = (size[0] if size else 1.0) / (result.voxel_size[0] if result.voxel_size else 1.0)
    return replace(
        result,
        unit="m^2" if size else "voxel^2",
        voxel_size=size,
        tensor=result.tensor * factor**2,
        directional=result.directional * factor**2,
        principal_values=result.principal_values * factor**2,
        specific_surface=result.specific_surface / factor,
    )


def rotated_tensor(tensor: Floats, rotation: Floats) -> Floats:
    """R K R^T. An entry that depends on an unsolved one is unsolved too."""
    touches = (np.abs(rotation) > 1e-9).astype(float)
    unknown = touches @ np.isnan(tensor) @ touches.T > 0
    return np.where(unknown, np.nan, rotation @ np.nan_to_num(tensor) @ rotation.T)


def rotated(result: R, rotation: Floats) -> R:
    """The tensor and its axes in world axes. Figures that belong to one flow stay with the image's axes."""
    if np.array_equal(rotation, np.eye(3)):
        return result
    tensor = rotated_tensor(result.tensor, rotation)
    axes = principal(tensor)[1] if np.isfinite(tensor).all() else result.principal_axes @ rotation.T
    return replace(result, tensor=tensor, principal_axes=axes)
