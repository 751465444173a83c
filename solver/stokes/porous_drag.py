"""What porous voxels add to the drag.

A face of a porous voxel gets the friction R, the mean of 1 / k over its two voxels, and plain walls: the
factors of drag.py with c = 2. A face between open pores that is linked to such a face gets (d - 1) g, where
d is its factor were the porous voxels solid and, with r = R spacing^2 of the neighbour,

    g = sqrt(r) / (1 + sqrt(r) / 2) - 1 + 1 / (1 + r / 2 + sqrt(r + r^2 / 4)).

The link alone would put a tight wall half a voxel too far out. With g, k -> 0 gives the solid's wall.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Floats, Integers
from permaview.solver.compiled.jit import inline
from permaview.solver.compiled.lanes import item, lane
from permaview.solver.geometry.boundaries import Sides
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.faces import ACTIVE, BURIED
from permaview.solver.geometry.margins import with_margin
from permaview.solver.multigrid.level import Vector


class PorousArrays(NamedTuple):
    """What the kernel reads."""

    flags: Flags  # of the faces of open and porous voxels together
    resistance: NDArray[np.float32]  # of each voxel, flat and with a margin of one
    strides: Integers  # of `resistance`, along x, y and z
    walls: Floats  # of a porous face, by axis, the neighbour's flags and component
    weights: Floats  # by axis


def resistances(domain: Domain, sides: Sides) -> NDArray[np.float32]:
    """Collective. 1 / k in units of the shortest edge, 0 in a pore, with a margin of one voxel."""
    assert domain.medium.porous is not None
    values = with_margin(domain, domain.medium.porous, 1, sides)
    return np.divide(np.float64(min(domain.medium.edges) ** 2), values, out=values, where=values > 0)


def porous_arrays(domain: Domain, sides: Sides, flags: Flags, factors: Vector) -> PorousArrays:
    """Collective. `factors` are those of voxel walls."""
    resistance = resistances(domain, sides)
    _, ny, nx = resistance.shape
    walls = factors[:, :, 0].astype(float) + 2 * factors[:, :, 1]
    return PorousArrays(
        flags, resistance.reshape(-1), np.array([1, nx, nx * ny]), walls, 1 / np.square(domain.spacing)
    )


@inline
def face_friction(resistance: NDArray[np.float32], voxel: int, stride: int) -> float:
    """R of a voxel's low face."""
    return 0.5 * (np.float64(resistance[np.uint64(voxel)]) + resistance[np.uint64(voxel - stride)])


@inline
def add_porous_drag(
    arrays: PorousArrays,
    place: tuple[int, int, int],
    step: int,
    ours: int,
    theirs: tuple[int, int, int],
    counts: tuple[Vector, Vector, Vector],
    volumes: Vector,
    drag: Vector,
    node: int,
) -> None:
    """Towards the next voxel along each axis, and half the friction. The flags are of the open pores."""
    (_, ny, nx), strides = arrays.flags.shape, arrays.strides
    voxel = ((place[2] + 1) * ny + place[1] + 1) * nx + place[0] + 1
    at = place[0] + 1 + (place[1] + 1) * strides[1] + (place[2] + 1) * strides[2]
    porous = item(arrays.flags, voxel) & ~ours & 7 * ACTIVE
    beside = (
        item(arrays.flags, voxel + step),
        item(arrays.flags, voxel + step * nx),
        item(arrays.flags, voxel + step * nx * ny),
    )
    for component in range(3):
        volume, own, added = lane(volumes, component), item(strides, component), 0.0
        if porous >> component & 1:
            added = 0.5 * volume * face_friction(arrays.resistance, at, own)
            for axis in range(3):
                added += (1 if axis == component else volume) * arrays.walls[axis, beside[axis], component]
        elif ours >> component & 1:
            for axis in range(3):
                if axis != component and (beside[axis] & ~theirs[axis]) >> component & 1:
                    gap = abs(float(lane(counts[axis], component)))
                    extra = (3 * gap + 2) / (3 * gap - 2) * (1 if theirs[axis] & BURIED << component else 0.5)
                    friction = face_friction(arrays.resistance, at + step * item(strides, axis), own)
                    added += (
                        volume * arrays.weights[axis] * extra * _wall_share(friction / arrays.weights[axis])
                    )
        drag[np.uint64(node), component] += added


@inline
def _wall_share(r: float) -> float:
    root = np.sqrt(r)
    return float(root / (1 + root / 2) - 1 + 1 / (1 + r / 2 + np.sqrt(r + r * r / 4)))
