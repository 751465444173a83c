"""The area of the smooth surface that a mask samples.

A plane's staircase has the plane's three projections, so the plane's area is the length of the vector that
holds the areas of the faces across x, y and z. A curved surface is nearly plane within a few voxels. So each
voxel takes a weighted mean of the faces within two voxels of it, by axis, and the lengths of those vectors
are added up. Faces count alike whichever way they look, so the two sides of a thin solid do not cancel.
"""

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import item
from permaview.solver.geometry.boundaries import Side
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.margins import with_margin

Counts = NDArray[np.uint16]

_MARGIN = 2
_WEIGHTS = 8 * 16 * 16  # their sum: 1 3 3 1 along the faces' own axis, and 1 4 6 4 1 along the others
_UNIT = 1024  # lengths are rounded to integers, whose sum does not depend on ranks or threads


def smooth_area(domain: Domain, wraps: bool) -> float:
    """Collective. The area between pore and solid, over the volume of one voxel. A sleeve has none."""
    medium, workers = domain.medium, domain.workers
    kinds = medium.pores.view(np.uint8)
    if medium.outside is not None:
        kinds = np.left_shift(medium.outside, 1, dtype=np.uint8)
        kinds |= medium.pores
    padded = with_margin(domain, kinds, _MARGIN, (Side.PERIODIC if wraps else Side.SLIP,) * 3)
    scales = (_UNIT / np.array(domain.spacing)).astype(np.float32)

    def area(start: int, stop: int) -> int:
        plane, row = np.zeros((3, padded[0].size), np.uint16), np.zeros((3, padded.shape[2]), np.uint16)
        return int(_add_lengths(start, stop, padded, scales, plane, row))

    own = sum(workers.over(workers.split(len(kinds)), area))
    return float(domain.team.sum(np.int64(own))) / (_WEIGHTS * _UNIT * min(medium.edges))


@kernel
def _add_lengths(
    start: int, stop: int, kinds: Flags, scales: NDArray[np.float32], plane: Counts, row: Counts
) -> int:
    """The faces above each voxel are blurred along z into `plane`, along y into `row`, and then along x."""
    _, ny, nx = kinds.shape
    size, total = ny * nx, np.int64(0)
    for k in range(start, stop):
        for at in range(size - 1):
            plane[0, at] = _walls_along_z(kinds, k * size + at, 1, size)
        for at in range(size - nx):
            plane[1, at] = _walls_along_z(kinds, k * size + at, nx, size)
        for at in range(size):
            plane[2, at] = _walls_along_z(kinds, k * size + at, 0, size)
        for j in range(ny - 2 * _MARGIN):
            for i in range(nx):
                row[0, i] = _of_five(plane, j * nx + i, nx)
            for i in range(nx):
                row[1, i] = _of_four(plane, size + j * nx + i, nx)
            for i in range(nx):
                row[2, i] = _of_five(plane, 2 * size + j * nx + i, nx)
            for i in range(nx - 2 * _MARGIN):
                x = scales[0] * np.float32(np.int32(_of_four(row, i, 1)))
                y = scales[1] * np.float32(np.int32(_of_five(row, nx + i, 1)))
                z = scales[2] * np.float32(np.int32(_of_five(row, 2 * nx + i, 1)))
                total += np.int32(np.sqrt(x * x + y * y + z * z) + np.float32(0.5))
    return int(total)


@inline
def _wall(kinds: Flags, at: int, step: int) -> int:
    """Solid is 0, pore 1 and the sleeve 2."""
    return 1 if item(kinds, at) ^ item(kinds, at + step) == 1 else 0


@inline
def _walls_along_z(kinds: Flags, at: int, step: int, size: int) -> int:
    """Those towards the voxel `step` further, or with a step of 0 those between the planes."""
    if step == 0:
        inner = _wall(kinds, at + size, size) + _wall(kinds, at + 2 * size, size)
        return _wall(kinds, at, size) + 3 * inner + _wall(kinds, at + 3 * size, size)
    outer = _wall(kinds, at, step) + _wall(kinds, at + 4 * size, step)
    inner = _wall(kinds, at + size, step) + _wall(kinds, at + 3 * size, step)
    return outer + 4 * inner + 6 * _wall(kinds, at + 2 * size, step)


@inline
def _of_four(counts: Counts, at: int, step: int) -> int:
    inner = item(counts, at + step) + item(counts, at + 2 * step)
    return int(item(counts, at) + 3 * inner + item(counts, at + 3 * step))


@inline
def _of_five(counts: Counts, at: int, step: int) -> int:
    return _of_four(counts, at, step) + _of_four(counts, at + step, step)
