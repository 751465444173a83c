"""The Stokes system among porous voxels, whose friction may dwarf the viscous forces.

The cycle keeps weak Darcy links apart on every level, so a pocket of open pores stays a node of its own.
A tight face, where friction rules, is solved by its diagonal alone and is a wall to its neighbours.
Otherwise it would pin the coarse node that it shares with them.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Indices, Integers, Mask
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import add, item, lane, load, reciprocal, store, with_lane
from permaview.solver.geometry.boundaries import Sides
from permaview.solver.geometry.connectivity import ConnectedParts
from permaview.solver.geometry.faces import PRESSURE, find_faces
from permaview.solver.multigrid.cycle import Multigrid
from permaview.solver.multigrid.level import BITS, FIELD, Positions, Vector
from permaview.solver.multigrid.smoothing import far_end
from permaview.solver.stokes.porous_drag import face_friction, resistances
from permaview.solver.stokes.stencil import Codes, assemble
from permaview.solver.stokes.system import Stokes

_TIGHT = 8.0  # the least friction of a tight face
_BOOST = 1.6, 1.6, 1.6, 1.9
_IDENTITY_WEIGHT = 0.45


class Brinkman(Stokes):
    """`parts` are those of open and porous voxels together."""

    _DARCY_WEIGHT = 0.25  # a constant alone would overlook mass that is lost in tight voxels

    def __init__(
        self, parts: ConnectedParts, flowing: NDArray[np.bool_], sides: Sides, dtype: Any, smooth: bool
    ) -> None:
        self.domain = domain = parts.domain
        assert domain.medium.porous_phase is not None
        stencil = assemble(
            domain,
            find_faces(parts, flowing, sides),
            sides,
            dtype,
            smooth,
            find_faces(parts, flowing, sides, domain.medium.porous_phase == 0),
        )
        self.level = level = stencil.level
        self.team, self.workers, self.cuts = domain.team, domain.workers, level.cuts
        self.stencil = replace(stencil, links=level.links.copy(), seam_weights=level.seams.weights.copy())
        self._gain = np.array([0, 0, 0, _IDENTITY_WEIGHT], dtype)
        self.drag = self._velocity_drag()
        self.phase = self.of_nodes(domain.medium.porous_phase, 0)  # 0 is an open pore
        tight = self._detach_tight_faces(sides)
        self._weigh_pressure_links(self._build(tight, False))
        self.multigrid = self._build(tight, True)
        self.multigrid.mark_final()

    def _detach_tight_faces(self, sides: Sides) -> Vector:
        """Turn their links into drag, and take theirs from the level. Gives the inverse of that."""
        level, seams, workers = self.level, self.level.seams, self.domain.workers
        resistance, loose = resistances(self.domain, sides), self.vector()
        _, ny, nx = resistance.shape
        strides = np.array([1, nx, nx * ny])
        porous = np.empty((level.size, 3), bool)
        workers.over(level.cuts, _mark_loose, level.positions, resistance.reshape(-1), strides, loose, porous)
        seams.fetch(loose)
        _detach_seams(seams.nodes, seams.sources, seams.ghosts, loose, seams.weights, level.drag)
        workers.over(level.cuts, _detach, level.links, self.stencil.couplings, level.lower, loose, level.drag)
        # For the power that is spent: each open face's drag towards walls, and less each porous face's drag.
        self.losses = level.drag[:, :3].astype(np.float32)
        np.negative(self.drag[:-1], out=self.losses, where=porous, casting="same_kind")
        return loose

    def of_nodes(self, values: NDArray[Any], beyond: int) -> NDArray[Any]:
        """From a value for each voxel. Nodes past an outlet get `beyond`."""
        out = np.full(self.level.size, beyond, values.dtype)
        self.domain.workers.over(self.level.cuts, _pick, self.level.positions, values, out)
        return out

    def _build(self, tight: Vector, contrast: bool) -> Multigrid:
        domain, level = self.domain, self.level
        multigrid = Multigrid(
            level,
            domain.decomposition,
            domain.spacing,
            domain.workers,
            _BOOST,
            contrast=contrast,
            join_held=True,
        )
        level.inverse += tight
        return multigrid


@kernel
def _pick(start: int, stop: int, positions: Positions, values: NDArray[Any], out: NDArray[Any]) -> None:
    nz, ny, nx = values.shape
    for node in range(start, stop):
        position = item(positions, node)
        i, j, k = position & FIELD, position >> BITS & FIELD, position >> 2 * BITS
        if i < nx and j < ny and k < nz:
            out[node] = values[k, j, i]


@kernel
def _mark_loose(
    start: int,
    stop: int,
    positions: Positions,
    resistance: NDArray[np.float32],
    strides: Integers,
    loose: Vector,
    porous: Mask,
) -> None:
    """0 in the lane of a tight face, and 1 in the others."""
    for node in range(start, stop):
        position = item(positions, node)
        i, j, k = position & FIELD, position >> BITS & FIELD, position >> 2 * BITS
        voxel = i + 1 + (j + 1) * strides[1] + (k + 1) * strides[2]
        for axis in range(3):
            friction = face_friction(resistance, voxel, strides[axis])
            loose[node, axis], porous[node, axis] = friction < _TIGHT, friction > 0
        loose[node, PRESSURE] = 1


@kernel
def _detach_seams(
    nodes: Indices, sources: Indices, ghosts: Vector, loose: Vector, weights: Vector, drag: Vector
) -> None:
    for n in range(len(nodes)):
        node, weight = item(nodes, n), load(weights, n)
        kept = weight * load(loose, node) * far_end(loose, ghosts, item(sources, n))
        add(drag, node, weight - kept)
        store(weights, n, kept)


@kernel
def _detach(
    start: int, stop: int, links: Codes, couplings: Vector, lower: Indices, loose: Vector, drag: Vector
) -> None:
    """`loose` is replaced by the inverse diagonals of the tight faces."""
    for node in range(stop - 1, start - 1, -1):
        ours = load(loose, node)
        for axis in range(3):
            other = item(lower, 2 * node + axis - 1) if axis else max(node - 1, start)
            code, kept = item(links, 3 * node + axis), ours * load(loose, other)
            weight = with_lane(load(couplings, code >> 8), PRESSURE, 0.0)
            add(drag, node, weight - kept * weight)
            add(drag, other, weight - kept * weight)
            for component in range(3):
                code &= ~((lane(kept, component) == 0) << 8 + component)
            links[node, axis] = code
        whole = load(drag, node)
        store(drag, node, ours * whole)
        store(loose, node, reciprocal(whole - ours * whole))
