"""The slanted directions along which no path leads, as across parallel channels with solid walls.

There the tensor is exactly 0. A solve cannot tell that from a small value, but the clusters can. Where the
sides wrap, a mean flux is a sum over loops round the box. Where they are open, it is a sum over ways from one
opening of a cluster to another. So it has no part that is square to all those loops or ways.
"""

from collections.abc import Sequence

import numpy as np

from permaview.solver.base.arrays import Floats, Integers
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.connectivity import ConnectedParts
from permaview.solver.geometry.domain import Domain

_ROUNDING = 1e-12  # in the moments of whole numbers, as a share of the largest


def shut_directions(domain: Domain, boundary: str, conducting: Sequence[int]) -> tuple[Floats, ...]:
    """Collective. Orthonormal vectors within the `conducting` axes. Closed sides leave none."""
    medium = domain.medium
    for axis in conducting:
        sides = medium.sides(boundary, axis)
        axes = [a for a in conducting if sides[a] in (Side.PERIODIC, Side.FREE)]
        if len(axes) > 1:
            break
    else:
        return ()
    parts = ConnectedParts(domain.with_pores(medium.fluid))
    if Side.PERIODIC in sides:
        moments, units = _loop_moments(parts, sides, axes), np.multiply(medium.shape, domain.spacing)
    else:
        moments, units = _opening_moments(parts, sides, axes[0]), np.array(domain.spacing)
    sizes, vectors = np.linalg.eigh(moments[np.ix_(axes, axes)])
    across = vectors[:, sizes <= _ROUNDING * sizes.max()] / units[axes, None]
    if not across.size:
        return ()
    return tuple(np.linalg.qr(across)[0].T @ np.eye(3)[axes])


def _loop_moments(parts: ConnectedParts, sides: Sides, axes: Sequence[int]) -> Floats:
    """The sum of w w^T over loops, where w counts a loop's turns round each axis.

    The turns of each part are counted along one tree through its cluster, which is the same for every axis.
    Each other contact between two parts closes a loop, and all loops are sums of these.
    """
    decomposition, moments = parts.domain.decomposition, np.zeros((3, 3))
    turns = np.zeros((parts.count + 1, 4), np.int16)  # the last column marks a part; the last row is solid
    turns[:-1, 3] = 1
    for axis in axes:
        turns[:-1, axis] = parts.clusters(sides, axis).turns
    for axis in range(3):
        if decomposition.shape[axis] == 1:  # every pore is such a loop, and the face is the whole image
            moments[axis, axis] += 1
            continue
        theirs = decomposition.shift(turns[parts.face(axis, -1)], axis, 1, sides[axis] == Side.PERIODIC)
        if theirs is not None:
            ours = turns[parts.face(axis, 0)]
            theirs[:, axis] += decomposition.neighbour(axis, -1, False) is None
            loops = (theirs - ours)[theirs[:, 3] * ours[:, 3] > 0, :3]
            loops = loops[np.diff(loops, axis=0, prepend=np.int16(0)).any(axis=1)].astype(float)  # no repeats
            moments += loops.T @ loops
    return np.asarray(parts.domain.team.sum(moments))


def _opening_moments(parts: ConnectedParts, sides: Sides, axis: int) -> Floats:
    """The sum of w w^T over ways w between the openings of each cluster that joins two open sides."""
    team, clusters = parts.domain.team, parts.clusters(sides, axis)
    free = [a for a in range(3) if sides[a] == Side.FREE]
    joins = clusters.touches[:, free].sum((1, 2)) >= 2
    rows = [np.empty((0, 4), np.int64)]  # an opening's cluster and its place
    for side, end in parts.own_sides(sides):
        if side in free:
            (owners, x), (_, y), (_, z) = (parts.side_places(side, end, along) for along in range(3))
            rows.append(np.c_[clusters.number[owners], x, y, z][joins[owners]])

    def from_first(openings: Integers) -> tuple[Floats, Integers]:
        _, first, cluster = np.unique(openings[:, 0], return_index=True, return_inverse=True)
        ways = (openings - openings[first][cluster])[:, 1:].astype(float)
        return ways.T @ ways, openings[first]

    own, firsts = from_first(np.concatenate(rows))
    return np.asarray(team.sum(own) + from_first(np.concatenate(team.allgather(firsts)))[0])
