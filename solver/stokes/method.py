"""The default method: solve the Stokes system for one axis with multigrid-preconditioned MINRES."""

from dataclasses import dataclass
from math import inf, isfinite, sqrt
from typing import Any

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.geometry.boundaries import Side
from permaview.solver.geometry.connectivity import Clusters, ConnectedParts
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.faces import PRESSURE
from permaview.solver.geometry.paths import find_paths
from permaview.solver.lattice.dense import spread
from permaview.solver.lattice.slopes import Gauge, Slope, slopes_along
from permaview.solver.lattice.turning import turned_for_threads
from permaview.solver.method.outcome import AxisRun, Flow
from permaview.solver.method.stopping import History
from permaview.solver.method.task import SINGLE_PRECISION_TOLERANCE, Task
from permaview.solver.multigrid.level import Vector
from permaview.solver.stokes import fields
from permaview.solver.stokes.minres import Minres
from permaview.solver.stokes.system import Stokes

_MOST_ITERATIONS = 1000


@dataclass(frozen=True, eq=False)
class Solution:
    system: Stokes
    x: Vector
    spare: Vector
    energy: float  # k times the number of voxels
    slopes: Floats
    iterations: int
    error: float
    rounding: float  # the share of the error that more iterations would not remove
    broke_down: bool


class MultigridMethod:
    """A subclass for another medium replaces the methods from `_needs_double` on."""

    _NEEDS_POSITIONS = False  # of the nodes, even without fields

    def __init__(self, domain: Domain) -> None:
        self._box = domain.decomposition.box
        turned, self._order = turned_for_threads(domain)
        self._parts = ConnectedParts(turned)
        self._kept: tuple[Any, Any, Stokes] | None = None

    def run(self, task: Task) -> tuple[AxisRun, Flow | None]:
        order, domain = self._order, self._parts.domain
        turned = task.turned(order)
        paths = find_paths(self._parts, turned.sides, turned.axis)
        if not paths.connected:
            return task.blocked(self._box, paths.stranded)
        clusters = paths.clusters
        gauge = None if any(side.fixes_pressure for side in task.sides) else Gauge(self._parts, clusters)
        precise, tolerance = self._needs_double(task), task.tolerance
        solution = self._solve(turned, clusters, gauge, np.float64 if precise else np.float32, tolerance)
        near_miss = tolerance < solution.rounding < 4 * tolerance  # the true residual has a norm of its own
        if near_miss or not (precise or solution.rounding <= tolerance / 4):
            del solution
            solution = self._solve(turned, clusters, gauge, np.float64, tolerance / (4 if near_miss else 1))

        totals = fields.centre(solution.system, solution.x, solution.spare)
        flux, drive = totals.velocity.copy(), 0.0 - solution.slopes
        flux[turned.axis], drive[turned.axis] = solution.energy, 1.0
        flows = solution.energy > 0 and totals.velocity[turned.axis] > 0  # not so after a very early stop
        run = AxisRun(
            task.axis,
            tuple((flux[list(order)] / domain.voxels).tolist()),
            tuple(drive[list(order)].tolist()),
            solution.iterations,
            solution.error,
            solution.error <= task.tolerance,
            paths.connected,
            totals.speed / float(totals.velocity[turned.axis]) if flows else None,
            fields.throat_width(totals.wall_dissipation / solution.energy) if flows else None,
            stranded_porosity=paths.stranded,
            broke_down=solution.broke_down,
        )
        run = self._described(run, solution, turned) if flows else run
        if task.scales is None:
            return run, None
        if gauge is not None:
            gauge.remove_means(solution.x[:, PRESSURE])
        velocity = solution.x if task.staggered else solution.spare
        arrays = spread(
            domain, solution.system.level, velocity, solution.x, PRESSURE, turned.axis, order, task.scales
        )
        return run, Flow(task.axis, self._box, *arrays)

    def _system(self, clusters: Clusters, task: Task, dtype: Any) -> Stokes:
        """Where every side wraps or is free, the three axes mostly share one system."""
        sides, wanted = task.sides, (task.sides, dtype, task.scales is None)
        if self._kept is not None:
            key, flows, system = self._kept
            if key == wanted and not system.domain.team.any((flows != clusters.flows).any()):
                return system
            self._kept = None
            del system
        self._parts.domain.workers.buffers.make_room()
        system = self._new_system(clusters, task, dtype)
        if all(side in (Side.PERIODIC, Side.FREE) for side in sides):
            self._kept = wanted, clusters.flows, system
        return system

    def _solve(self, task: Task, clusters: Clusters, gauge: Gauge | None, dtype: Any, aim: float) -> Solution:
        system = self._system(clusters, task, dtype)
        team = system.domain.team
        slopes = slopes_along(system.domain, system.level, task.closed_across, gauge)
        direction = np.eye(3)[task.axis]

        def watch(vector: Vector, sums: Floats) -> Floats:
            return np.r_[sums[list(task.across)], [slope(vector)[PRESSURE] for slope in slopes.values()]]

        force = system.blank()
        system.force(tuple(direction), force)
        start = self._start(system, task, force)
        if task.scales is None and not self._NEEDS_POSITIONS:
            system.level.positions = system.level.positions[:0].copy()
        shortest = min((slope.mean_length for slope in slopes.values()), default=inf)
        system.domain.workers.buffers.return_scraps()
        minres = Minres(system, force, watch)
        noise = max(
            [1 / shortest / sqrt(system.domain.voxels), *(self._noise(system, s) for s in slopes.values())]
        )
        history = History(noise, system.multigrid.sizes[0])
        del force
        error, iterations = inf, 0
        while error > aim and iterations < (task.max_iterations or _MOST_ITERATIONS) and not minres.exhausted:
            minres.step()
            iterations += 1
            across = np.split(minres.watched, [len(task.across)])
            error = history.record(minres.residual, minres.energy, minres.work, *across)
            error = inf if minres.broke_down else max(error, self._hidden_error(system, history, minres))
            task.report(iterations, error)
        expected, broke_down = minres.energy, minres.broke_down
        x, spare = minres.finish()
        del minres
        if start is not None:
            x[:, PRESSURE] += start

        # The recurrences are blind to rounding and to a faulty cycle, so x is checked against the equations.
        energy, residual = system.check(tuple(direction), x, spare)
        rounding = abs(energy / expected - 1) if isfinite(energy) and expected else inf
        if error <= task.tolerance or broke_down:
            error = max(error, least := history.least_error(residual, energy))
            if least > task.tolerance:  # any less is what the stop has left, and no sign of rounding
                rounding = max(rounding, least)
        # Rounding the velocities leaves noise of their size in the pressure, which a short slope picks up.
        rounding = max(rounding, float(np.finfo(dtype).eps) * energy / system.domain.voxels / shortest)
        measured = team.sum([slopes[axis](x)[PRESSURE] if axis in slopes else 0.0 for axis in range(3)])
        return Solution(
            system, x, spare, energy, measured, iterations, max(error, rounding), rounding, broke_down
        )

    def _needs_double(self, task: Task) -> bool:
        return task.tolerance < SINGLE_PRECISION_TOLERANCE

    def _new_system(self, clusters: Clusters, task: Task, dtype: Any) -> Stokes:
        return Stokes(self._parts, clusters.flows, task.sides, dtype, task.smooth_walls)

    def _start(self, system: Stokes, task: Task, force: Vector) -> Vector | None:
        """Each node's pressure to start from, unless that is 0. Its gradient is taken off the force."""
        return None

    def _noise(self, system: Stokes, slope: Slope) -> float:
        """Collective. What a unit of residual can hide in a slope, if that is more than in open pores."""
        return 0.0

    def _hidden_error(self, system: Stokes, history: History, minres: Minres) -> float:
        """Any that the course of the iteration does not show."""
        return 0.0

    def _described(self, run: AxisRun, solution: Solution, task: Task) -> AxisRun:
        """The solution's spare vector holds the velocities at the voxels' centres."""
        return run
