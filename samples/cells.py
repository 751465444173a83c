"""The single shapes that Krach, Ruf and Steeb (2025) use as benchmarks."""

import numpy as np

from permaview.samples.bodies import Ellipsoids, pores_between, turned, voxel_centres
from permaview.solver.base.arrays import Mask
from permaview.solver.base.boxes import Box, Triple
from permaview.solver.base.errors import InputError

PILLAR_GAP = 0.091  # between the plates, over the side of the cell


def ellipsoid(shape: Triple, box: Box, *, radius: float, aspect: float, angle: float) -> Mask:
    semi_axes = turned(angle) * [[1], [1 / aspect], [1]]
    body = Ellipsoids(np.array([shape]) / 2, np.array([radius * max(shape)]), semi_axes)
    return pores_between(body, 1.0, shape, box)


def tube(shape: Triple, box: Box, *, wall: int) -> Mask:
    x, y, _ = _from_middle(shape, box)
    return _filled(box, x * x + y * y < _half_width(min(shape[:2]), wall) ** 2)


def duct(shape: Triple, box: Box, *, wall: int) -> Mask:
    x, y, _ = _from_middle(shape, box)
    return _filled(box, (abs(x) < _half_width(shape[0], wall)) & (abs(y) < _half_width(shape[1], wall)))


def pillar(shape: Triple, box: Box, *, radius: float, wall: int) -> Mask:
    """The pillar stands along the shortest axis, which is y where there is a tie."""
    thin = min((1, 2, 0), key=shape.__getitem__)
    offsets = _from_middle(shape, box)
    in_gap = abs(offsets.pop(thin)) < _half_width(shape[thin], wall)
    return in_gap & (offsets[0] ** 2 + offsets[1] ** 2 >= (radius * max(shape)) ** 2)


def _from_middle(shape: Triple, box: Box) -> list[np.ndarray]:
    """The x, y and z of the voxels, from the middle of the image, shaped to broadcast to [z, y, x]."""
    x, y, z = (points - count / 2 for points, count in zip(voxel_centres(box), shape, strict=True))
    return [x[None, None, :], y[None, :, None], z[:, None, None]]


def _half_width(voxels: int, wall: int) -> float:
    if voxels <= 2 * wall:
        raise InputError(f"Two walls of {wall} leave no room in {voxels} voxels; make the wall thinner.")
    return voxels / 2 - wall


def _filled(box: Box, section: Mask) -> Mask:
    return np.broadcast_to(section, box.shape[::-1]).copy()
