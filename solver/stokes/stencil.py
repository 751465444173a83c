"""The discrete equations on the finest level, without a matrix.

Between two active faces a link weighs 1 / spacing^2; `drag` has what inactive neighbours add.
The pressure lane holds the Darcy operator of the preconditioner, G^T W G, with W the faces' mobility.

A link is a 16-bit code. Its high byte, the kind, tells its axis, which velocity components it joins and
which of those lie in a fixed-pressure end, where faces have half a volume. Its low byte grades W.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Indices, Integers
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item, lane, load
from permaview.solver.geometry.boundaries import Sides
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.faces import ACTIVE, NODE, OUTLET, PRESSURE, Faces
from permaview.solver.lattice.seams import find_seams, layer_nodes
from permaview.solver.multigrid.level import BITS, Level, Links, Positions, Seams, Vector, chunk_cuts
from permaview.solver.parallel.decomposition import layer
from permaview.solver.stokes.drag import wall_drag

Codes = NDArray[np.uint16]

_HALF, _AXIS = 8, 64  # a kind has three bits for the components, three for the halves, and then axis + 1
_STAGGER = (
    29  # grades by which each kind's rows are turned, or the usual ones would all share a few cache sets
)
_UNIT_GRADE = 148  # four grades an octave; grade 0 is no Darcy link at all


@dataclass(frozen=True, eq=False)
class Ends:
    """This rank's nodes whose faces lie in the two fixed-pressure ends of an axis."""

    axis: int
    inlet: Indices
    outlet: Indices
    last: Indices  # the node before each of `outlet`


@dataclass(frozen=True, eq=False)
class Stencil:
    level: Level
    couplings: Vector  # by kind: the viscous weights, and in the pressure lane 1 / spacing
    directions: NDArray[np.int8]  # of each seam: its axis, plus 3 if it leads up that axis
    ends: list[Ends]  # of each axis that has them
    outlets: Indices  # of all those axes; they have no pressure
    spacing: tuple[float, ...]
    # The equations' links and seams. They are the level's, unless the cycle is given fewer.
    links: Codes
    seam_weights: Vector


def assemble(
    domain: Domain, faces: Faces, sides: Sides, dtype: Any, smooth: bool, open_faces: Faces | None = None
) -> Stencil:
    """This rank's part of the discrete Stokes equations, and so the multigrid's finest level. Collective.

    The grid is staggered. A node is a flowing voxel, with the velocities on its three low faces and its
    pressure in four lanes. At unit viscosity, the equation of an active face i is

        drag_i u_i + sum_j (u_i - u_j) / spacing_ij^2 + (G p)_i = f_i,

    where j runs over the active faces of the same component among its six neighbours, and G is the gradient.
    All other neighbours are in the drag; see `wall_drag`. A face in a fixed-pressure end has half a control
    volume, which halves its force and its links within that end.

    No matrix is stored. Nodes are numbered in the order of the image, and each has three 16-bit codes, for
    its links to the nodes below it along x, y and z. A code is a row of a table of weights, so a link takes 2
    bytes where its four weights would take 16 or 32. Links between threads, between ranks and round a wrap
    are listed apart, as seams.

    `faces` says which faces are active, `dtype` is the precision, and `smooth` chooses smooth walls.
    `open_faces` are the faces of the open pores alone, if there are porous voxels too. The mobility in the
    pressure lane is uniform until `set_mobility` is called.
    """
    workers, count = domain.workers, int(faces.planes[-1])
    planes = chunk_cuts(faces.planes, workers.count)
    cuts = faces.planes[planes].tolist()
    links, lower = workers.buffers.empty((count, 3), np.uint16), workers.buffers.empty((count, 2), np.int32)
    positions = workers.buffers.empty((count,), np.int64, brief=True)
    halves = np.zeros((3, max(faces.flags.shape)), np.int64)  # by axis, and by a node's place along it
    for axis in range(3):
        halves[axis, faces.end_layers(axis)] = _HALF << axis

    def chunk(start: int, stop: int) -> None:
        previous = np.empty(faces.flags.shape[1:], np.int32)
        _link(start, stop, faces.planes[start], faces.flags, halves, previous, links, lower, positions)

    workers.over(planes, chunk)
    drag = wall_drag(domain, faces, sides, planes, positions, dtype, smooth, open_faces)
    couplings, table = _tables(domain.spacing, dtype)
    seams, directions = _seams(domain, faces, sides, planes, cuts, positions, table)
    ends = [_ends(faces, positions, axis) for axis, side in enumerate(sides) if side.fixes_pressure]
    outlets = np.concatenate([np.empty(0, np.int32), *(pair.outlet for pair in ends)])
    level = Level(cuts, links, table, lower, drag, seams, positions)
    return Stencil(level, couplings, directions, ends, outlets, domain.spacing, links, seams.weights)


def _ends(faces: Faces, positions: Positions, axis: int) -> Ends:
    inlet = outlet = last = np.empty(0, np.int32)
    for place in faces.end_layers(axis):
        present = _layer(faces, axis, place) & ACTIVE << axis
        if place == 0:
            inlet = layer_nodes(positions, axis, 0, present)
        else:
            outlet, last = (layer_nodes(positions, axis, place - back, present) for back in (0, 1))
    return Ends(axis, inlet, outlet, last)


@lru_cache(4)
def _tables(spacing: tuple[float, ...], dtype: Any) -> tuple[Vector, Vector]:
    """The couplings by kind, and a link's weights by its whole code. Kinds below _AXIS are no link."""
    couplings, bits = np.zeros((4, _AXIS, 4)), np.arange(_AXIS)[:, None] >> np.arange(3)
    for axis, step in enumerate(spacing):
        halved = (bits & _HALF != 0) & (np.arange(3) != axis)
        couplings[axis + 1, :, :3] = (bits & 1) * np.where(halved, 0.5, 1) / step**2
        couplings[axis + 1, :, PRESSURE] = 1 / step
    by_kind = couplings.reshape(-1, 4)
    table = np.repeat(by_kind.astype(dtype), 256, axis=0)
    table[:, PRESSURE] = np.outer(by_kind[:, PRESSURE] ** 2, _mobilities()).ravel()
    return by_kind.astype(dtype), table


@lru_cache(4)
def _staggered(spacing: tuple[float, ...], dtype: Any) -> Vector:
    kinds, grades = np.divmod(np.arange(1 << 16), 256)
    return _tables(spacing, dtype)[1][256 * kinds + (grades - _STAGGER * kinds) % 256]


def _mobilities() -> Vector:
    octave, quarter = np.divmod(np.arange(256) - _UNIT_GRADE, 4)
    return np.r_[0, (2.0**octave * (1.125 + quarter / 4))[1:]]


@kernel
def _link(
    start: int,
    stop: int,
    node: int,
    flags: Flags,
    halves: Integers,
    previous: Indices,
    links: Codes,
    lower: Indices,
    positions: Positions,
) -> None:
    """Number the nodes of some planes and link them. `previous` has the latest node of each z line."""
    _, ny, nx = flags.shape
    for k in range(start, stop):
        for j in range(ny - 2):
            row, in_ends = ((k + 1) * ny + j + 1) * nx + 1, halves[1, j] + halves[2, k]
            for i in range(nx - 2):
                here = item(flags, row + i)
                if not here & NODE:
                    continue
                shared = ((in_ends + item(halves, i)) << 8) + _UNIT_GRADE * (here & OUTLET != OUTLET)
                x, y, z = item(flags, row + i - 1), item(flags, row + i - nx), item(flags, row + i - nx * ny)
                has_x, has_y = (x & NODE != 0) & (i > 0), (y & NODE != 0) & (j > 0)
                has_z = (z & NODE != 0) & (k > start)
                links[node, 0] = has_x * (shared + ((_AXIS + (here & x & 7)) << 8))
                links[node, 1] = has_y * (shared + ((2 * _AXIS + (here & y & 7)) << 8))
                links[node, 2] = has_z * (shared + ((3 * _AXIS + (here & z & 7)) << 8))
                lower[node, 0] = node + has_y * (item(previous, j * nx + i) - node)
                lower[node, 1] = node + has_z * (item(previous, (j + 1) * nx + i) - node)
                previous[j + 1, i] = node
                positions[node] = (k << BITS | j) << BITS | i
                node += 1


def _layer(faces: Faces, axis: int, index: int) -> Flags:
    """The flags of a layer of nodes, which may be in the halo."""
    return layer(faces.flags, axis, index + 1)[1:-1, 1:-1]


def _seams(
    domain: Domain,
    faces: Faces,
    sides: Sides,
    planes: list[int],
    cuts: list[int],
    positions: Positions,
    table: Vector,
) -> tuple[Seams, NDArray[np.int8]]:
    """The links between chunks, round a wrap and to other ranks, with the direction of each."""

    def across(axis: int, upper: int, *layers: int) -> Links:
        """The links from layer `upper` down, between the nodes of the given layers."""
        high, low = _layer(faces, axis, upper), _layer(faces, axis, upper - 1)
        linked = high & low & NODE != 0
        half = np.zeros(linked.shape, np.int64)
        for other in {0, 1, 2} - {axis}:
            by_place = np.moveaxis(np.expand_dims(half, 2 - axis), 2 - other, 0)
            by_place[faces.end_layers(other)] |= _HALF << other
        codes = (_AXIS * (axis + 1) + half[linked] + (high & low & 7)[linked]) * 256 + _UNIT_GRADE
        nodes = [layer_nodes(positions, axis, index, linked) for index in layers]
        return Links(nodes[0], nodes[-1] if len(nodes) > 1 else nodes[0][:0], table[codes])

    return find_seams(domain, sides, planes, cuts, across, table.dtype)


def set_mobility(stencil: Stencil, domain: Domain, mobility: Vector) -> None:
    """Make the pressure lane the preconditioner's Darcy operator G^T W G. Collective; call it once.

    `mobility` has W for the three low faces of each node: about the velocity that a unit force gives there.
    Its pressure lane is overwritten. The link between two pressures gets the weight

        W / spacing^2

    of the face between them. A face in a fixed-pressure end leads to a known pressure, so its weight is added
    to the drag of the voxel beside it.

    The exact operator for the pressure is G^T A^-1 G. Where the pressure varies slowly, its gradient is
    nearly a uniform force, and A^-1 acts on it as W does.

    A slot has one byte for W, in four steps an octave, so it is right to within an eighth. That changes only
    the preconditioner and not the equations. Seams get W unrounded.
    """
    level, seams = stencil.level, stencil.level.seams
    domain.workers.over(level.cuts, _grade, mobility, level.links)
    level.table = _staggered(stencil.spacing, level.table.dtype)
    # An outlet node has no pressure of its own. Marking it lets seams see that from either end.
    mobility[:, PRESSURE] = 1
    mobility[stencil.outlets, PRESSURE] = 0
    seams.fetch(mobility)
    weights = 1 / np.square(stencil.spacing)
    _weigh_seams(
        seams.nodes, seams.sources, stencil.directions, seams.ghosts, mobility, weights, seams.weights
    )
    for ends in stencil.ends:
        level.drag[ends.inlet, PRESSURE] += weights[ends.axis] * mobility[ends.inlet, ends.axis]
        level.drag[ends.last, PRESSURE] += weights[ends.axis] * mobility[ends.outlet, ends.axis]


@kernel
def _grade(start: int, stop: int, mobility: Vector, links: Codes) -> None:
    for node in range(start, stop):
        for axis in range(3):
            code = item(links, 3 * node + axis)
            # A float's exponent and first two bits of mantissa are its logarithm in quarter octaves.
            grade = (np.float32(mobility[node, axis]).view(np.int32) >> 21) - 4 * 127 + _UNIT_GRADE
            grade = min(max(grade, 1), 255) * (code & 0xFF != 0)
            links[node, axis] = code & 0xFF00 | grade + _STAGGER * (code >> 8) & 0xFF


@kernel
def _weigh_seams(
    nodes: Indices,
    sources: Indices,
    directions: NDArray[np.int8],
    ghosts: Vector,
    mobility: Vector,
    scale: Vector,
    weights: Vector,
) -> None:
    for n in range(len(nodes)):
        ours = load(mobility, nodes[n])
        theirs = load(mobility, sources[n]) if sources[n] >= 0 else load(ghosts, ~sources[n])
        axis = directions[n] % 3
        face = lane(theirs, axis) if directions[n] >= 3 else lane(ours, axis)
        weights[n, PRESSURE] = scale[axis] * face * lane(ours, PRESSURE) * lane(theirs, PRESSURE)
