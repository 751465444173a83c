"""The single shapes that Krach, Ruf and Steeb (2025) use as benchmarks."""

import numpy as np

from permaview.samples.bodies import Ellipsoids, MaskOrDistances, banded, pore_space, turned, voxel_centres
from permaview.solver.base.boxes import Box, Triple
from permaview.solver.base.errors import InputError

PILLAR_GAP = 0.091  # between the plates, over the side of the cell


def ellipsoid(
    shape: Triple, box: Box, distance: bool, *, radius: float, aspect: float, angle: float
) -> MaskOrDistances:
    semi_axes = turned(angle) * [[1], [1 / aspect], [1]]
    body = Ellipsoids(np.array([shape]) / 2, np.array([radius * max(shape)]), semi_axes)
    return pore_space(body, 1.0, shape, box, distance)


def tube(shape: Triple, box: Box, distance: bool, *, wall: int) -> MaskOrDistances:
    x, y, _ = _from_middle(shape, box)
    inside = _half_width(min(shape[:2]), wall) - np.sqrt(x * x + y * y) - 1e-9  # the circle itself is solid
    return _filled(box, banded(inside) if distance else inside > 0)


def duct(shape: Triple, box: Box, distance: bool, *, wall: int) -> MaskOrDistances:
    x, y, _ = _from_middle(shape, box)
    inside = np.minimum(_half_width(shape[0], wall) - abs(x), _half_width(shape[1], wall) - abs(y))
    return _filled(box, banded(inside) if distance else inside > 0)


def pillar(shape: Triple, box: Box, distance: bool, *, radius: float, wall: int) -> MaskOrDistances:
    """The pillar stands along the shortest axis, which is y where there is a tie."""
    thin = min((1, 2, 0), key=shape.__getitem__)
    offsets = _from_middle(shape, box)
    from_plates = _half_width(shape[thin], wall) - abs(offsets.pop(thin)) + (0 if wall else np.inf)
    squares, radius = offsets[0] ** 2 + offsets[1] ** 2, radius * max(shape)
    from_pillar = (squares - radius**2) / (np.sqrt(squares) + radius)
    if distance:
        return np.asarray(np.minimum(banded(from_plates), banded(from_pillar)), np.float32)
    return np.asarray((from_plates > 0) & (from_pillar >= 0), bool)


def _from_middle(shape: Triple, box: Box) -> list[np.ndarray]:
    """The x, y and z of the voxels, from the middle of the image, shaped to broadcast to [z, y, x]."""
    x, y, z = (points - count / 2 for points, count in zip(voxel_centres(box), shape, strict=True))
    return [x[None, None, :], y[None, :, None], z[:, None, None]]


def _half_width(voxels: int, wall: int) -> float:
    if voxels <= 2 * wall:
        raise InputError(f"Two walls of {wall} leave no room in {voxels} voxels; make the wall thinner.")
    return voxels / 2 - wall


def _filled(box: Box, section: np.ndarray) -> np.ndarray:
    return np.broadcast_to(section, box.shape[::-1]).copy()
