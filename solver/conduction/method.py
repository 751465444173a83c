"""Solve for the potential along several axes at once, each to its tolerance."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf, sqrt
from typing import Any

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.conduction.cg import ConjugateGradients
from permaview.solver.conduction.currents import centred_flux
from permaview.solver.conduction.network import Network, assemble
from permaview.solver.geometry.boundaries import Side
from permaview.solver.geometry.connectivity import Clusters, ConnectedParts
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.paths import Paths, find_paths
from permaview.solver.lattice.packing import pack_fields
from permaview.solver.lattice.slopes import Gauge, slopes_along
from permaview.solver.lattice.turning import turned_for_threads
from permaview.solver.method.flow import Flow
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.stopping import History
from permaview.solver.method.task import Keep, Task, needs_double
from permaview.solver.multigrid.cycle import Multigrid
from permaview.solver.multigrid.level import Vector

_MOST_ITERATIONS = 1000
_BOOST = (1.8,) * 4  # of the coarse corrections
_NOTHING = 1e-30  # of the power
_PATIENCE = {np.float32: 6, np.float64: 40}  # iterations for which a residual may fail to halve


@dataclass(eq=False)
class _Lane:
    """One axis's course."""

    task: Task
    history: History
    contrast: float
    power: float = 0.0
    flux: Floats = field(default_factory=lambda: np.zeros(3))
    slopes: Floats = field(default_factory=lambda: np.zeros(3))
    iterations: int = -1
    error: float = inf
    broke_down: bool = False
    least: float = inf  # the residual when it last halved
    idle: int = 0  # iterations since then

    def record(self, solver: ConjugateGradients, slopes: Floats) -> None:
        task, axis = self.task, self.task.axis
        self.power, self.flux, self.slopes = float(solver.power[axis]), solver.fluxes[:, axis].copy(), slopes
        self.iterations, square = self.iterations + 1, float(solver.square[axis])
        # A sound cycle's two sweeps alone give about a quarter of the plain square, or more.
        least = solver.plain_square[axis] / 20 - _NOTHING * self.power
        self.broke_down = not (0 < self.power < inf and least <= square < inf)
        if self.broke_down:
            self.error = inf
        else:
            residual, across = sqrt(abs(square)), list(task.across)
            estimate = self.history.record(
                residual, self.power, self.power, self.flux[across], slopes[across]
            )
            # An error in a poor conductor, or one that the cycle is blind to, shows this much too small.
            self.error = max(estimate, self.contrast * abs(square) / self.power)
            self.least, self.idle = (
                (residual, 0) if residual < self.least / 2 else (self.least, self.idle + 1)
            )
        if self.iterations:
            task.report(self.iterations, self.error)

    @property
    def ended(self) -> bool:
        limit = self.task.max_iterations or _MOST_ITERATIONS
        return self.error <= self.task.tolerance or self.iterations >= limit

    def stuck(self, dtype: Any) -> bool:
        return self.broke_down or (not self.ended and self.idle >= _PATIENCE[dtype])


class ConductionMethod:
    """It works at unit gradient, in units of the shortest voxel edge and of the best conductivity."""

    def __init__(self, domain: Domain) -> None:
        self._box, self._pores, medium = domain.decomposition.box, domain.pores, domain.medium
        turned, self._order = turned_for_threads(domain)
        self._parts, self._contrast = ConnectedParts(turned), medium.contrast
        self._conductivities = [value / max(medium.conductivities) for value in medium.conductivities]

    def run_together(self, tasks: Sequence[Task], keep: Keep) -> None:
        """Axes share a solve if the same sides wrap and the same clusters conduct, as is usual."""
        team = self._parts.domain.team
        groups: list[tuple[list[bool], Paths, list[Task]]] = []
        stranded = {}
        for task in tasks:
            turned = task.turned(self._order)
            paths = find_paths(self._parts, turned.sides, turned.axis)
            stranded[turned.axis] = paths.stranded
            if not paths.connected:
                keep(*task.blocked(self._box, paths.stranded))
                continue
            wraps = [side == Side.PERIODIC for side in turned.sides]
            for theirs, known, members in groups:
                if theirs == wraps and not team.any((known.clusters.flows != paths.clusters.flows).any()):
                    members.append(turned)
                    break
            else:
                groups.append((wraps, paths, [turned]))
        for _, paths, members in groups:
            self._run_group(members, paths, stranded, keep)

    def _run_group(self, tasks: list[Task], paths: Paths, stranded: dict[int, float], keep: Keep) -> None:
        """`stranded` is by turned axis, since the tasks share only the clusters that conduct."""
        domain, order, clusters = self._parts.domain, self._order, paths.clusters
        gauge = None if Side.FIXED in tasks[0].sides else Gauge(self._parts, clusters)
        precise = needs_double(min(task.tolerance for task in tasks), self._contrast)
        solved = None if precise else self._solve(tasks, clusters, gauge, np.float32)
        solved = solved or self._solve(tasks, clusters, gauge, np.float64)
        assert solved is not None
        network, x, lanes = solved
        for lane in lanes:
            task, flux, drive = lane.task, lane.flux, 0.0 - lane.slopes
            flux[task.axis], drive[task.axis] = lane.power, 1.0
            run = AxisRun(
                order[task.axis],
                tuple((flux[list(order)] / domain.voxels).tolist()),
                tuple(drive[list(order)].tolist()),
                lane.iterations,
                lane.error,
                lane.error <= task.tolerance,
                paths.connected,
                stranded_porosity=stranded[task.axis],
                broke_down=lane.broke_down,
            )
            keep(run, self._flow(network, x, task, gauge))

    def _flow(self, network: Network, x: Vector, task: Task, gauge: Gauge | None) -> Flow | None:
        if task.scales is None:
            return None
        domain, axis = network.domain, task.axis
        flux = domain.workers.buffers.empty(x.shape, x.dtype)
        centred_flux(network, x, axis, flux)
        if gauge is not None:
            gauge.remove_means(x[:, axis])
        arrays = pack_fields(
            domain, self._pores, self._order, network.level, axis, flux, x[:, axis], task.scales
        )
        return Flow(self._order[axis], self._box, *arrays)

    def _solve(
        self, tasks: list[Task], clusters: Clusters, gauge: Gauge | None, dtype: Any
    ) -> tuple[Network, Vector, list[_Lane]] | None:
        """The potentials, with one axis in each lane. None if single precision has proved too coarse."""
        domain, sides = self._parts.domain, {task.axis: task.sides for task in tasks}
        closed_axes = sorted({axis for task in tasks for axis in task.closed_across})
        with domain.workers.buffers.set_up():
            network = assemble(self._parts, clusters.flows, sides, self._conductivities, dtype)
            level, contrast = network.level, self._contrast > 1
            slopes = slopes_along(domain, level, closed_axes, gauge)
            multigrid = Multigrid(
                level, domain.decomposition, domain.spacing, domain.workers, _BOOST, contrast=contrast
            )
            multigrid.mark_final()
            if tasks[0].scales is None:
                domain.workers.buffers.only_for_set_up(level, "positions")
        solver = ConjugateGradients(network, multigrid)
        nodes, lanes = int(domain.team.sum(level.size)), []
        for task in tasks:
            shortest = min((slopes[axis].mean_length for axis in task.closed_across), default=inf)
            lanes.append(_Lane(task, History(1 / shortest / sqrt(domain.voxels), nodes), self._contrast))
        moving = lanes
        while True:
            measured = domain.team.sum(
                [slopes[a](solver.x) if a in slopes else np.zeros(4) for a in range(3)]
            )
            for lane in moving:
                closed = np.isin(range(3), lane.task.closed_across)
                lane.record(solver, np.where(closed, measured[:, lane.task.axis], 0.0))
            if dtype == np.float32 and any(lane.stuck(dtype) for lane in lanes):
                return None
            if not (moving := [lane for lane in moving if not (lane.ended or lane.stuck(dtype))]):
                return network, solver.x, lanes
            solver.step(np.isin(range(4), [lane.task.axis for lane in moving]))
