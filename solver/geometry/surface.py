"""The faces between pore and solid: their area, and whether they continue across the sides of the box."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Mask
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item
from permaview.solver.geometry.domain import Domain
from permaview.solver.parallel.decomposition import layer


def count_walls(domain: Domain, pores: Mask | Flags) -> list[NDArray[np.int64]]:
    """For each axis, the faces between pore and solid below every slice. Slice 0 follows the last one."""
    decomposition, box = domain.decomposition, domain.decomposition.box

    def count(start: int, stop: int) -> list[NDArray[np.int64]]:
        counts = [np.zeros(size, np.int64) for size in box.shape]
        _count_changes(start, stop, pores.view(np.uint8), *counts)
        return counts

    chunks = domain.workers.over(domain.workers.split(len(pores)), count)
    walls = []
    for axis in range(3):
        counts = np.zeros(decomposition.shape[axis], np.int64)
        if box.voxels:
            counts[box.slices()[2 - axis]] = sum(chunk[axis] for chunk in chunks)
            below = decomposition.shift(layer(pores, axis, -1), axis, 1, True)
            counts[box.low[axis]] = np.count_nonzero(below != layer(pores, axis, 0))
        walls.append(domain.team.sum(counts))
    return walls


@kernel
def _count_changes(
    start: int,
    stop: int,
    pores: NDArray[np.uint8],
    x: NDArray[np.int64],
    y: NDArray[np.int64],
    z: NDArray[np.int64],
) -> None:
    _, ny, nx = pores.shape
    for k in range(start, stop):
        for j in range(ny):
            row = (k * ny + j) * nx
            beside, below = row - nx * (j > 0), row - nx * ny * (k > 0)
            along_y = along_z = 0
            for i in range(nx):
                along_y += item(pores, row + i) != item(pores, beside + i)
                along_z += item(pores, row + i) != item(pores, below + i)
            for i in range(1, nx):
                x[i] += item(pores, row + i) != item(pores, row + i - 1)
            y[j] += along_y
            z[k] += along_z


def looks_periodic(walls: list[NDArray[np.int64]], shares: Iterable[float], voxels: int) -> bool:
    """Whether, on every axis, the last slice continues into the first about as well as neighbours do.

    A seam passes if it is like a typical pair of slices. It may be as bad as the worst pair only if it is
    clearly better than two unrelated slices, since a scan with one sharp layer in it is still not periodic.
    It also passes if some pair differs by just as many voxels: that is a flat face of a drawn solid.
    `shares` are those of all the phases between which the walls lie.
    """
    unlike = 1 - sum(share**2 for share in shares)
    for counts in walls:
        seam, inner = counts[0], counts[1:]
        if seam == 0 or seam in inner:
            continue
        unrelated = unlike * voxels / len(counts)
        typical = inner.mean() + 3 * np.sqrt(inner.mean())
        if seam > 1.25 * inner.max() or seam > max(1.25 * typical, 0.5 * unrelated):
            return False
    return True


def staircase_area(walls: list[NDArray[np.int64]], wraps: bool, edges: tuple[float, ...]) -> float:
    """Over the volume of one voxel, which has these edges."""
    return sum(
        int(counts[0 if wraps else 1 :].sum()) / edge for counts, edge in zip(walls, edges, strict=True)
    )
