"""The discrete equations on the finest level, without a matrix.

Between two active faces a link weighs 1 / spacing^2; `drag` has what inactive neighbours add.
The pressure lane holds the Darcy operator of the preconditioner, G^T W G, with W the faces' mobility.

A link is a 16-bit code. Its high byte, the kind, tells its axis, which velocity components it joins and
whether it lies in a fixed-pressure end, where faces have half a volume. Its low byte grades W.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Indices, Integers
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item, lane, load
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.faces import NODE, PRESSURE, Faces
from permaview.solver.multigrid.level import BITS, Level, Links, Positions, Seams, Vector, chunk_cuts
from permaview.solver.parallel.decomposition import layer
from permaview.solver.stokes.drag import wall_drag

Codes = NDArray[np.uint16]

_HALF = 8  # in a kind, above the three bits of the components
_UNIT_GRADE = 64  # four grades an octave; grade 0 is no Darcy link at all
_OPEN = int(Side.OPEN)


@dataclass(frozen=True, eq=False)
class Stencil:
    level: Level
    couplings: Vector  # by kind: the viscous weights, and in the pressure lane 1 / spacing
    directions: NDArray[np.int8]  # of each seam: its axis, plus 3 if it leads up that axis
    open_axis: int
    inlet: Indices
    outlet: Indices
    last: Indices  # the node before each of `outlet`
    spacing: tuple[float, ...]


def assemble(domain: Domain, faces: Faces, sides: Sides, dtype: Any) -> Stencil:
    """Mobility starts as 1 everywhere; see `set_mobility`."""
    workers, count = domain.workers, int(faces.planes[-1])
    planes = chunk_cuts(faces.planes, workers.count)
    cuts = faces.planes[planes].tolist()
    links, lower = workers.buffers.empty((count, 3), np.uint16), workers.buffers.empty((count, 2), np.int32)
    positions = workers.buffers.empty((count,), np.int64)
    inputs = faces.flags, faces.size, faces.ends, faces.open_axis

    def chunk(start: int, stop: int) -> None:
        previous = np.empty(faces.flags.shape[1:], np.int32)
        _link(start, stop, faces.planes[start], *inputs, previous, links, lower, positions)

    workers.over(planes, chunk)
    drag = wall_drag(domain, faces, sides, planes, positions, dtype)
    couplings = _couplings(domain.spacing, faces.open_axis)
    table = np.repeat(couplings, 256, axis=0)
    table[:, PRESSURE] = np.outer(couplings[:, PRESSURE] ** 2, _mobilities()).ravel()
    table = table.astype(dtype)
    seams, directions = _seams(domain, faces, sides, planes, cuts, positions, table)

    inlet = outlet = last = np.empty(0, np.int32)
    axis = faces.open_axis
    if faces.ends[axis, 0] == Side.OPEN:
        inlet = _nodes(positions, axis, 0, _layer(faces, axis, 0) & NODE)
    if faces.ends[axis, 1] == Side.OPEN:
        present = _layer(faces, axis, faces.size[axis]) & NODE
        outlet, last = (_nodes(positions, axis, faces.size[axis] - back, present) for back in (0, 1))
    level = Level(cuts, links, table, lower, drag, seams, positions)
    return Stencil(level, couplings.astype(dtype), directions, axis, inlet, outlet, last, domain.spacing)


def _couplings(spacing: tuple[float, ...], open_axis: int) -> Vector:
    rows = np.zeros((64, 4))  # kind 0 is no link
    for axis, kind in np.ndindex(3, 16):
        row = rows[16 * (axis + 1) + kind]
        row[:3] = [(kind >> component & 1) / spacing[axis] ** 2 for component in range(3)]
        row[open_axis] *= 0.5 if kind & _HALF and axis != open_axis else 1
        row[PRESSURE] = 1 / spacing[axis]
    return rows


def _mobilities() -> Vector:
    octave, quarter = np.divmod(np.arange(256) - _UNIT_GRADE, 4)
    return np.r_[0, (2.0**octave * (1.125 + quarter / 4))[1:]]


@kernel
def _link(
    start: int,
    stop: int,
    node: int,
    flags: Flags,
    size: Integers,
    ends: Integers,
    open_axis: int,
    previous: Indices,
    links: Codes,
    lower: Indices,
    positions: Positions,
) -> None:
    """Number the nodes of some planes and link them. `previous` has the latest node of each z line."""
    _, ny, nx = flags.shape
    inlet = 0 if ends[open_axis, 0] == _OPEN else -1
    outlet = size[open_axis] if ends[open_axis, 1] == _OPEN else -1
    for k in range(start, stop):
        for j in range(ny - 2):
            row = ((k + 1) * ny + j + 1) * nx + 1
            for i in range(nx - 2):
                here = item(flags, row + i)
                if not here & NODE:
                    continue
                along = i if open_axis == 0 else j if open_axis == 1 else k
                shared = (_HALF << 8) * ((along == inlet) | (along == outlet)) + _UNIT_GRADE * (
                    along != outlet
                )
                x, y, z = item(flags, row + i - 1), item(flags, row + i - nx), item(flags, row + i - nx * ny)
                has_x, has_y = (x & NODE != 0) & (i > 0), (y & NODE != 0) & (j > 0)
                has_z = (z & NODE != 0) & (k > start)
                links[node, 0] = has_x * (shared + ((16 + (here & x & 7)) << 8))
                links[node, 1] = has_y * (shared + ((32 + (here & y & 7)) << 8))
                links[node, 2] = has_z * (shared + ((48 + (here & z & 7)) << 8))
                lower[node, 0] = node + has_y * (item(previous, j * nx + i) - node)
                lower[node, 1] = node + has_z * (item(previous, (j + 1) * nx + i) - node)
                previous[j + 1, i] = node
                positions[node] = (k << BITS | j) << BITS | i
                node += 1


def _layer(faces: Faces, axis: int, index: int) -> Flags:
    """The flags of a layer of nodes, which may be in the halo."""
    return layer(faces.flags, axis, index + 1)[1:-1, 1:-1]


def _nodes(positions: Positions, axis: int, index: int, chosen: NDArray[Any]) -> Indices:
    coordinates = list(np.nonzero(chosen))
    coordinates.insert(2 - axis, np.array(index))
    z, y, x = coordinates
    return np.searchsorted(positions, (z << BITS | y) << BITS | x).astype(np.int32)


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
    team, decomposition = domain.team, domain.decomposition

    def across(axis: int, upper: int, *layers: int) -> Links:
        """The links from layer `upper` down, between the nodes of the given layers."""
        high, low = _layer(faces, axis, upper), _layer(faces, axis, upper - 1)
        linked = high & low & NODE != 0
        half = np.zeros(linked.shape, np.int64)
        if faces.open_axis not in (-1, axis):
            ends = np.moveaxis(np.expand_dims(half, 2 - axis), 2 - faces.open_axis, 0)
            for end in (0, -1):
                ends[end] |= _HALF * (faces.ends[faces.open_axis, end] == Side.OPEN)
        codes = (16 * (axis + 1) + half[linked] + (high & low & 7)[linked]) * 256 + _UNIT_GRADE
        nodes = [_nodes(positions, axis, index, linked) for index in layers]
        return Links(nodes[0], nodes[-1] if len(nodes) > 1 else nodes[0][:0], table[codes])

    local = [(2, across(2, plane, plane, plane - 1)) for plane in planes[1:-1]]
    found: dict[int, list[tuple[int, Links]]] = {}
    for axis, side in enumerate(sides):
        size = int(faces.size[axis])
        below, above = (decomposition.neighbour(axis, step, side == Side.PERIODIC) for step in (-1, 1))
        if below == team.rank:
            local += [(axis, across(axis, 0, 0, size - 1))] if size > 1 else []
            continue
        # Two ranks round a wrap meet twice; both list first the meeting on the lower rank's upper face.
        meetings = [(below, axis, 0, 0), (above, axis + 3, size, size - 1)]
        for rank, direction, upper, ours in meetings[:: -1 if above is not None and above > team.rank else 1]:
            if rank is not None:
                found.setdefault(rank, []).append((direction, across(axis, upper, ours)))
    remote = {rank: Links.joined([links for _, links in lists], table.dtype) for rank, lists in found.items()}
    seams = Seams(team, Links.joined([links for _, links in local], table.dtype), remote, cuts)
    listed = [
        *local,
        *((axis + 3, links) for axis, links in local),
        *(item for lists in found.values() for item in lists),
    ]
    directions = np.repeat(
        np.array([d for d, _ in listed], np.int8), [len(links.first) for _, links in listed]
    )
    return seams, directions[seams.order]


def set_mobility(stencil: Stencil, domain: Domain, mobility: Vector) -> None:
    """Give the Darcy lane its weights. `mobility` has each face's; its pressure lane is overwritten."""
    level, seams, axis = stencil.level, stencil.level.seams, stencil.open_axis
    domain.workers.over(level.cuts, _grade, mobility, level.links)
    # An outlet node has no pressure of its own. Marking it lets seams see that from either end.
    mobility[:, PRESSURE] = 1
    mobility[stencil.outlet, PRESSURE] = 0
    seams.fetch(mobility)
    weights = 1 / np.square(stencil.spacing)
    _weigh_seams(
        seams.nodes, seams.sources, stencil.directions, seams.ghosts, mobility, weights, seams.weights
    )
    level.drag[stencil.inlet, PRESSURE] += weights[axis] * mobility[stencil.inlet, axis]
    level.drag[stencil.last, PRESSURE] += weights[axis] * mobility[stencil.outlet, axis]


@kernel
def _grade(start: int, stop: int, mobility: Vector, links: Codes) -> None:
    for node in range(start, stop):
        for axis in range(3):
            code = item(links, 3 * node + axis)
            # A float's exponent and first two bits of mantissa are its logarithm in quarter octaves.
            grade = (np.float32(mobility[node, axis]).view(np.int32) >> 21) - 4 * 127 + _UNIT_GRADE
            links[node, axis] = code & 0xFF00 | min(max(grade, 1), 255) * (code & 0xFF != 0)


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
