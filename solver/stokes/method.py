"""The default method: solve the Stokes system for one axis with multigrid-preconditioned MINRES."""

from dataclasses import dataclass, field, replace
from math import inf, isfinite, sqrt
from typing import Any

import numpy as np

from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.geometry.boundaries import Side
from permaview.solver.geometry.connectivity import Clusters, ConnectedParts
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.faces import PRESSURE
from permaview.solver.geometry.paths import find_paths
from permaview.solver.lattice.packing import pack_fields
from permaview.solver.lattice.slopes import Gauge, Slope, slopes_along
from permaview.solver.lattice.turning import turned_for_threads
from permaview.solver.method.flow import Flow
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.stopping import History, field_error
from permaview.solver.method.task import Task, needs_double
from permaview.solver.multigrid.level import Vector
from permaview.solver.multigrid.minres import Minres
from permaview.solver.stokes import fields
from permaview.solver.stokes.system import Stokes

_MOST_ITERATIONS = 1000
_FIELDS_AT_ROUNDING = 1e-4  # a tolerance that is enough for the fields, if rounding allows no less


@dataclass(frozen=True, eq=False)
class _Problem:
    system: Stokes
    slopes: dict[int, Slope]  # of the pressure, along each axis across the flow whose sides are closed
    settings: object  # another axis can use it too if it has the same of these,
    flows: Mask  # and the same clusters flow

    @property
    def shortest(self) -> float:
        """The least length over which a slope is measured."""
        return min((slope.mean_length for slope in self.slopes.values()), default=inf)


@dataclass(frozen=True, eq=False)
class Solution:
    system: Stokes
    x: Vector
    spare: Vector
    energy: float  # k times the number of voxels
    iterations: int
    error: float
    broke_down: bool
    slopes: Floats = field(default_factory=lambda: np.zeros(3))
    rounding: float = 0.0  # the share of the error that more iterations would not remove


def _free_energy(system: Stokes, axis: int) -> float:
    """Collective. The force times one cycle's answer to it, which MINRES finds itself if it starts from 0."""
    force = system.blank()
    system.force(tuple(np.eye(3)[axis]), force)
    return abs(float(system.team.sum(system.precondition(force, system.vector())[4])))


class MultigridMethod:
    """A subclass for another medium replaces the methods from `_needs_double` on."""

    _NEEDS_POSITIONS = False  # of the nodes, even without fields

    def __init__(self, domain: Domain) -> None:
        self._box, self._pores = domain.decomposition.box, domain.pores
        turned, self._order = turned_for_threads(domain)
        self._parts = ConnectedParts(turned)
        self._kept: _Problem | None = None

    def run(self, task: Task) -> tuple[AxisRun, Flow | None]:
        order, domain = self._order, self._parts.domain
        turned = task.turned(order)
        paths = find_paths(self._parts, turned.sides, turned.axis)
        if not paths.connected:
            return task.blocked(self._box, paths.stranded)
        clusters = paths.clusters
        gauge = None if any(side.fixes_pressure for side in task.sides) else Gauge(self._parts, clusters)
        outcome = self._first_try(turned, clusters, gauge)
        if isinstance(outcome, Solution):
            solution = outcome
        else:
            solution = self._solve(turned, clusters, gauge, np.float64, outcome)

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
            short_cuts=paths.short_cuts,
            broke_down=solution.broke_down,
        )
        run = self._described(run, solution, turned) if flows else run
        if task.scales is None:
            return run, None
        if gauge is not None:
            gauge.remove_means(solution.x[:, PRESSURE])
        velocity = solution.x if task.staggered else solution.spare
        level, pressure = solution.system.level, solution.x[:, PRESSURE]
        arrays = pack_fields(domain, self._pores, order, level, turned.axis, velocity, pressure, task.scales)
        return run, Flow(task.axis, self._box, *arrays)

    def _first_try(self, task: Task, clusters: Clusters, gauge: Gauge | None) -> Solution | float:
        """The solution; or, if it will not do, the error that a second try in double precision aims for."""
        precise, tolerance = self._needs_double(task), task.tolerance
        solution = self._solve(task, clusters, gauge, np.float64 if precise else np.float32, tolerance)
        if tolerance < solution.rounding < 4 * tolerance:  # the true residual has a norm of its own
            return tolerance / 4
        return solution if precise or solution.rounding <= tolerance / 4 else tolerance

    def _problem(self, task: Task, clusters: Clusters, gauge: Gauge | None, dtype: Any) -> _Problem:
        """Where every side wraps or is free, the three axes mostly share one."""
        domain, settings = self._parts.domain, (task.sides, dtype, task.scales is None)
        if (
            self._kept is not None
            and self._kept.settings == settings
            and not domain.team.any((self._kept.flows != clusters.flows).any())
        ):
            return self._kept
        self._kept = None
        with domain.workers.buffers.set_up():
            system = self._new_system(clusters, task, dtype)
            slopes = slopes_along(domain, system.level, task.closed_across, gauge)
            if task.scales is None and not self._NEEDS_POSITIONS:
                domain.workers.buffers.only_for_set_up(system.level, "positions")
        problem = _Problem(system, slopes, settings, clusters.flows)
        if all(side in (Side.PERIODIC, Side.FREE) for side in task.sides):
            self._kept = problem
        return problem

    def _solve(self, task: Task, clusters: Clusters, gauge: Gauge | None, dtype: Any, aim: float) -> Solution:
        """Iterate until the estimated error is `aim`, and then check x against the equations.

        The iteration follows its error by recurrences, which are blind to rounding and to a faulty cycle.
        So the energy and the residual are computed again from x itself. How far they lie from what the
        recurrences said is the solution's `rounding`, and its error is never given as less than that.
        """
        problem = self._problem(task, clusters, gauge, dtype)
        system, slopes, voxels = problem.system, problem.slopes, problem.system.domain.voxels
        noise = [1 / problem.shortest / sqrt(voxels), *(self._noise(system, one) for one in slopes.values())]
        history = History(max(noise), system.multigrid.sizes[0])
        found = self._iterate(task, problem, history, aim)
        energy, residual = system.check(tuple(np.eye(3)[task.axis]), found.x, found.spare)
        error = found.error
        rounding = abs(energy / found.energy - 1) if isfinite(energy) and found.energy else inf
        if error <= task.tolerance or found.broke_down:
            error = max(error, least := history.least_error(residual, energy))
            if least > task.tolerance:  # any less is what the stop has left, and no sign of rounding
                rounding = max(rounding, least)
        # Rounding the velocities leaves noise of their size in the pressure, which a short slope picks up.
        rounding = max(rounding, float(np.finfo(dtype).eps) * energy / voxels / problem.shortest)
        measured = system.team.sum([slopes[a](found.x)[PRESSURE] if a in slopes else 0.0 for a in range(3)])
        return replace(found, energy=energy, slopes=measured, error=max(error, rounding), rounding=rounding)

    def _iterate(self, task: Task, problem: _Problem, history: History, aim: float) -> Solution:
        """As the recurrences see it. Of MINRES's six vectors, only the solution's two outlive this call."""
        system, slopes = problem.system, problem.slopes.values()

        def watch(vector: Vector, sums: Floats) -> Floats:
            return np.r_[sums[list(task.across)], [slope(vector)[PRESSURE] for slope in slopes]]

        force = system.blank()
        system.force(tuple(np.eye(3)[task.axis]), force)
        start = self._start(system, task, force)
        free = None if start is None else _free_energy(system, task.axis)
        minres = Minres(system, force, watch)
        free = free or minres.start**2
        error, iterations, limit = inf, 0, task.max_iterations or _MOST_ITERATIONS
        while error > aim and iterations < limit and not (minres.exhausted or minres.stalled):
            minres.step()
            iterations += 1
            across = np.split(minres.watched, [len(task.across)])
            error = history.record(minres.residual, minres.energy, minres.work, *across)
            in_fields = field_error(minres.residual, minres.energy, free)
            if not minres.stalled or in_fields > _FIELDS_AT_ROUNDING:
                error = max(error, in_fields)
            error = inf if minres.broke_down else error
            task.report(iterations, error)
        x, spare = minres.finish()
        if start is not None:
            x[:, PRESSURE] += start
        return Solution(system, x, spare, minres.energy, iterations, error, minres.broke_down)

    def _needs_double(self, task: Task) -> bool:
        return needs_double(task.tolerance)

    def _new_system(self, clusters: Clusters, task: Task, dtype: Any) -> Stokes:
        return Stokes(self._parts, clusters.flows, task.sides, dtype, task.smooth_walls)

    def _start(self, system: Stokes, task: Task, force: Vector) -> Vector | None:
        """Each node's pressure to start from, unless that is 0. Its gradient is taken off the force."""
        return None

    def _noise(self, system: Stokes, slope: Slope) -> float:
        """Collective. What a unit of residual can hide in a slope, if that is more than in open pores."""
        return 0.0

    def _described(self, run: AxisRun, solution: Solution, task: Task) -> AxisRun:
        """The solution's spare vector holds the velocities at the voxels' centres."""
        return run
