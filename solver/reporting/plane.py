"""A 2D image is also solved across its plane, where its pores are endless tubes and K is largest.

That value is stored like the others. What people read leads with the plane.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.method.outcome import AxisRun
from permaview.solver.quantity.values import TensorValues, V
from permaview.solver.reporting.tensor import anisotropy, principal

_ALIGNED = 1e-12  # the square of an angle


def normal_axis(shape: Sequence[int], solved: Sequence[int]) -> int | None:
    """The axis across a 2D image, if it was solved beside one in the plane."""
    flat = [axis for axis in range(3) if shape[axis] == 1]
    return flat[0] if len(flat) == 1 and flat[0] in solved and len(solved) > 1 else None


def plane_runs(shape: Sequence[int], runs: Sequence[AxisRun]) -> list[AxisRun]:
    normal = normal_axis(shape, [run.axis for run in runs])
    return [run for run in runs if run.axis != normal]


def plane_part(tensor: Floats, shape: Sequence[int]) -> Floats:
    """The tensor as if a 2D image had been solved in its plane only; any other is given back itself."""
    if (normal := normal_axis(shape, np.flatnonzero(np.isfinite(np.diag(tensor))).tolist())) is None:
        return tensor
    part = tensor.copy()
    part[normal] = part[:, normal] = np.nan
    return part


def principal_of_part(result: TensorValues, part: Floats) -> tuple[Floats, Floats]:
    """As `principal`, for the result's tensor with NaN along some axes.

    A direction in which the result has the value 0 keeps it, whatever noise its tensor holds there.
    """
    values, axes = principal(part)
    zeros = result.principal_axes[result.principal_values == 0]
    return np.where(np.square(axes @ zeros.T).sum(axis=1) > 1 - _ALIGNED, 0.0, values), axes


def in_plane(result: V) -> V:
    """With the tensor and its principal values in a 2D image's plane. The values of each flow stay."""
    if (tensor := plane_part(result.tensor, result.shape)) is result.tensor:
        return result
    values, axes = principal_of_part(result, tensor)
    return replace(
        result,
        tensor=tensor,
        principal_values=values,
        principal_axes=axes,
        anisotropy=anisotropy(values),
        symmetry_class=None,
    )
