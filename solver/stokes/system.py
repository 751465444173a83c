"""The Stokes system [[A, G], [G^T, 0]] at unit viscosity, and its block-diagonal preconditioner.

Velocities get a multigrid cycle on A. The Schur complement is the identity at short range and the Darcy
operator L at long range, so pressures get a r + L^-1 r. L's mobility is one cycle's A^-1 1.
"""

from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Indices
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import (
    add,
    item,
    lane,
    load,
    load_from,
    store,
    total,
    where_negative,
    with_lane,
    zero,
)
from permaview.solver.geometry.boundaries import Sides
from permaview.solver.geometry.connectivity import ConnectedParts
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.faces import PRESSURE, find_faces
from permaview.solver.multigrid.aggregation import Aggregates
from permaview.solver.multigrid.cycle import Multigrid
from permaview.solver.multigrid.level import Vector
from permaview.solver.multigrid.smoothing import far_end
from permaview.solver.stokes.stencil import Codes, assemble, set_mobility

_BOOST = 1.6, 1.6, 1.6, 1.95  # of the coarse corrections, for the velocities and the pressure
_IDENTITY_WEIGHT = 0.6  # measured: rock prefers less and felt more, by a few per cent


class Stokes:
    _DARCY_WEIGHT = 0.0  # of the inverse of L's diagonal, in the norm of `check`

    def __init__(
        self, parts: ConnectedParts, flowing: NDArray[np.bool_], sides: Sides, dtype: Any, smooth: bool
    ) -> None:
        self.domain: Domain = parts.domain
        self.stencil = assemble(self.domain, find_faces(parts, flowing, sides), sides, dtype, smooth)
        self.level = self.stencil.level
        self.team, self.workers, self.cuts = self.domain.team, self.domain.workers, self.level.cuts
        self._gain = np.array([0, 0, 0, _IDENTITY_WEIGHT], dtype)
        self.multigrid = self._hierarchy(self._weigh_pressure_links(self._hierarchy(None)))
        self.multigrid.mark_final()
        self.drag = self._velocity_drag()

    def _velocity_drag(self) -> Vector:
        """The level's drag, without the pressure lane."""
        level, workers = self.level, self.workers
        drag = workers.buffers.empty((level.size + 1, 3), level.drag.dtype)
        drag[-1] = 0
        workers.over(level.cuts, _copy_velocities, level.drag, drag)
        return drag

    def _hierarchy(self, first: Aggregates | None) -> Multigrid:
        domain = self.domain
        return Multigrid(
            self.level, domain.decomposition, domain.spacing, domain.workers, _BOOST, first, join_held=True
        )

    def vector(self) -> Vector:
        return self.workers.zeros((self.level.size, 4), self.level.drag.dtype)

    def blank(self) -> Vector:
        """A vector that is yet to be written in full."""
        return self.workers.buffers.empty((self.level.size, 4), self.level.drag.dtype)

    def force(self, direction: tuple[float, ...], out: Vector) -> None:
        """A uniform body force, times each face's volume."""
        strength = np.array([*direction, 0], out.dtype)
        self.workers.over(self.cuts, _fill_active, self.level.inverse, strength, out)
        self._scale_ends(out, 0.5)

    def _scale_ends(self, vector: Vector, factor: float) -> None:
        for ends in self.stencil.ends:
            for nodes in (ends.inlet, ends.outlet):
                vector[nodes, ends.axis] *= factor

    def check(self, direction: tuple[float, ...], x: Vector, spare: Vector) -> tuple[float, float]:
        """From x itself: the energy x . (2 f - M x), and the norm of the residual f - M x. Collective.

        The norm weighs velocities by the inverse of A's diagonal and pressures by a constant. It owes
        nothing to the cycle, and is no larger than the norm that a sound cycle gives.
        """
        self.force(tuple(2 * part for part in direction), spare)
        energy = self.add_product(x, -1.0, spare)
        for ends in self.stencil.ends:  # so that one whole force can be taken off everywhere
            for nodes in (ends.inlet, ends.outlet):
                spare[nodes, ends.axis] += 0.5 * direction[ends.axis]
        strength = np.array([*direction, 0], x.dtype)
        square = sum(
            self.workers.over(
                self.cuts, _residual_square, self.level.inverse, strength, self._DARCY_WEIGHT, spare
            )
        )
        energy, square = self.team.sum([energy, square]).tolist()
        return energy, sqrt(square)

    def _weigh_pressure_links(self, trial: Multigrid) -> Aggregates:
        """Make the fourth lane the Darcy operator L, with the velocities of a `trial` hierarchy.

        The mobility of a face is its velocity under a unit force with no pressure, A^-1 1, and one cycle
        gives that well enough. The trial is of no use afterwards, since its coarse levels have the old
        weights. Only its first aggregates still hold, and they are given back.
        """
        rhs, mobility = self.blank(), self.vector()
        self.force((1, 1, 1), rhs)
        trial.apply(rhs, mobility, self._gain)
        self.workers.over(self.cuts, _bound_mobility, self.level.inverse, mobility)
        self._scale_ends(mobility, 2)
        set_mobility(self.stencil, self.domain, mobility)
        return trial.steps[0].aggregates

    def precondition(self, rhs: Vector, out: Vector) -> NDArray[np.float64]:
        """Gives this rank's sums of `out` over each lane, and then out . rhs."""
        return self.multigrid.apply(rhs, out, self._gain)

    def add_product(self, x: Vector, scale: float, out: Vector) -> float:
        """out += scale * M x. Gives this rank's share of x . out."""
        stencil, level, seams = self.stencil, self.level, self.level.seams
        couplings, gradients = stencil.couplings, 1 / np.array(stencil.spacing)
        seams.fetch(x)
        for ends in stencil.ends:
            _add_inlet(ends.inlet, ends.axis, scale * gradients[ends.axis], x, out)

        def chunk(n: int) -> float:
            listed = seams.nodes, seams.sources, stencil.directions, stencil.seam_weights, seams.ghosts
            _add_seams(*seams.cuts[n : n + 2], *listed, gradients, scale, x, out)
            return _add_slots(
                *level.cuts[n : n + 2], stencil.links, couplings, level.lower, self.drag, scale, x, out
            )

        product = sum(self.workers.run(chunk, len(level.cuts) - 1))
        out[stencil.outlets, PRESSURE] = 0
        return product


@kernel
def _copy_velocities(start: int, stop: int, vector: Vector, out: Vector) -> None:
    for i in range(np.uint64(start), np.uint64(stop)):
        for axis in range(3):
            out[i, axis] = vector[i, axis]


@kernel
def _fill_active(start: int, stop: int, inverse: Vector, strength: Vector, out: Vector) -> None:
    for i in range(start, stop):
        store(out, i, where_negative(-1.0 * load(inverse, i), load(strength, 0), zero(out)))


@kernel
def _residual_square(
    start: int, stop: int, inverse: Vector, strength: Vector, darcy: float, excess: Vector
) -> float:
    """`excess` is the residual plus the force."""
    square = zero(0.0)
    for i in range(start, stop):
        weight = load(inverse, i)
        residual = load(excess, i) - where_negative(-1.0 * weight, load(strength, 0), zero(excess))
        square += (
            with_lane(weight, PRESSURE, _IDENTITY_WEIGHT + darcy * lane(weight, PRESSURE))
            * residual
            * residual
        )
    return total(square)


@kernel
def _bound_mobility(start: int, stop: int, inverse: Vector, mobility: Vector) -> None:
    """The exact mobility is never below one Jacobi step; a cycle's could be."""
    for i in range(start, stop):
        least, found = load(inverse, i), load(mobility, i)
        store(mobility, i, where_negative(found - least, least, found))


@inline
def _link_terms(coupling: Vector, ours: Vector, theirs: Vector, axis: int) -> tuple[Vector, float]:
    """What a link carries from its upper node to its lower (viscous force, and mass), and its face's G p."""
    difference = ours - theirs
    return coupling * with_lane(difference, PRESSURE, lane(ours, axis)), lane(coupling * difference, PRESSURE)


@kernel
def _add_slots(
    start: int,
    stop: int,
    links: Codes,
    couplings: Vector,
    lower: Indices,
    drag: Vector,
    scale: float,
    x: Vector,
    out: Vector,
) -> float:
    """Working on differences keeps single precision accurate in wide pores, where A x nearly cancels."""
    after, product = zero(x), zero(0.0)
    for i in range(stop - 1, start - 1, -1):
        value, j, k = load(x, i), item(lower, 2 * i), item(lower, 2 * i + 1)
        along_x, slope_x = _link_terms(
            load(couplings, item(links, 3 * i) >> 8), value, load(x, max(i - 1, start)), 0
        )
        along_y, slope_y = _link_terms(load(couplings, item(links, 3 * i + 1) >> 8), value, load(x, j), 1)
        along_z, slope_z = _link_terms(load(couplings, item(links, 3 * i + 2) >> 8), value, load(x, k), 2)
        gradient = with_lane(with_lane(with_lane(zero(x), 0, slope_x), 1, slope_y), 2, slope_z)
        own = (
            with_lane(load_from(drag, 3 * i) * value, PRESSURE, 0.0)
            + gradient
            + (along_x - after)
            + (along_y + along_z)
        )
        result = load(out, i) + scale * own
        add(out, j, -scale * along_y)
        add(out, k, -scale * along_z)
        store(out, i, result)
        product += result * value
        after = along_x
    return total(product)


@kernel
def _add_seams(
    start: int,
    stop: int,
    nodes: Indices,
    sources: Indices,
    directions: NDArray[np.int8],
    weights: Vector,
    ghosts: Vector,
    gradients: Vector,
    scale: float,
    x: Vector,
    out: Vector,
) -> None:
    for n in range(start, stop):
        node, axis = item(nodes, n), item(directions, n) % 3
        ours, theirs = load(x, node), far_end(x, ghosts, item(sources, n))
        coupling = with_lane(load(weights, n), PRESSURE, gradients[axis])
        if item(directions, n) < 3:
            carried, slope = _link_terms(coupling, ours, theirs, axis)
            add(out, node, scale * (carried + with_lane(zero(x), axis, slope)))
        else:
            add(out, node, -scale * _link_terms(coupling, theirs, ours, axis)[0])


@kernel
def _add_inlet(nodes: Indices, axis: int, gradient: float, x: Vector, out: Vector) -> None:
    """An inlet face has no link below it, where the pressure is 0."""
    for node in nodes:
        out[node, axis] += gradient * x[node, PRESSURE]
        out[node, PRESSURE] += gradient * x[node, axis]
