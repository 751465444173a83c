"""Step the paper's artificially compressible flow until it is steady."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import inf, isfinite

import numpy as np

from permaview.solver.base.boxes import Box, Triple, triple
from permaview.solver.geometry.connectivity import ConnectedParts
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.paths import find_paths
from permaview.solver.method.flow import Flow
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.task import SINGLE_PRECISION_TOLERANCE, Task
from permaview.solver.transient import measuring
from permaview.solver.transient.grid import Grid
from permaview.solver.transient.settling import Settling
from permaview.solver.transient.stepping import Stepper

_MOST_ITERATIONS = 100_000_000
_CHANGE_PER_TOLERANCE = 1e-3  # makes the paper's 1e-6 of the default tolerance
_BLOCK_VOXELS = 1 << 18


@dataclass(frozen=True)
class Check:
    """The state of a run, for one who follows it."""

    iteration: int
    change: float  # of the flux since the last check, relative
    last: bool
    blocks: Callable[[], Iterator[Flow]]  # this rank's flow in small parts: on low faces, and not scaled


@dataclass(frozen=True)
class Schedule:
    # Stability asks for 2 x 20 dt / Re + 12 c^2 dt^2 < 4, or dt < 3.7e-4. All reach one steady state.
    time_step: float = 3e-4
    interval: int = 100  # steps between checks
    change: float | None = None  # the paper's criterion, which has to hold as well as the tolerance
    follow: Callable[[Check], None] | None = None  # collective


class PseudoTransientMethod:
    def __init__(self, domain: Domain, schedule: Schedule | None = None) -> None:
        self._box, self._schedule = domain.decomposition.box, schedule or Schedule()
        # Rows run along x and threads share out z, so a thin image is turned to be thin along y.
        shape, order = domain.decomposition.shape, [0, 1, 2]
        thin = int(np.argmin(shape))
        if 4 * shape[thin] <= shape[1]:
            order[1], order[thin] = thin, 1
        self._order = triple(order)  # a swap, and so its own inverse
        self._domain = domain if order[1] == 1 else domain.reordered(self._order)

    def run(self, task: Task) -> tuple[AxisRun, Flow | None]:
        order, domain, schedule = list(self._order), self._domain, self._schedule
        turned = task.turned(self._order)
        axis, (connected, stranded, short_cuts, grid) = turned.axis, self._grid(turned)
        if grid is None:
            return task.blocked(self._box, stranded)
        with domain.workers.buffers.set_up():
            gauges = {other: measuring.Slope(grid, other) for other in turned.closed_across}
            domain.workers.buffers.only_for_set_up(grid, "pores")
        stepper = Stepper(grid)
        settling = Settling(axis, float(np.multiply(domain.decomposition.shape, domain.spacing).max()))

        calm = _CHANGE_PER_TOLERANCE * task.tolerance if schedule.change is None else schedule.change
        iteration, limit, last, error = 0, task.max_iterations or _MOST_ITERATIONS, False, inf
        while not last:
            steps = min(schedule.interval, limit - iteration)
            stepper.advance(steps)
            iteration += steps
            sums = measuring.sums(stepper)
            slopes = domain.team.sum([gauges[a](stepper.state) if a in gauges else 0.0 for a in range(3)])
            change, error = settling.record(sums.velocity, slopes, sums.leak)
            settled = change < calm and error <= task.tolerance
            last = settled or iteration == limit or not isfinite(sums.speed)
            task.report(iteration, error)
            if schedule.follow:
                schedule.follow(Check(iteration, change, last, partial(self._blocks, stepper, task.axis)))

        flux, drive = float(sums.velocity[axis]), 0.0 - slopes
        drive[axis] = 1.0
        run = AxisRun(
            task.axis,
            tuple((sums.velocity[order] / domain.voxels).tolist()),
            tuple(drive[order].tolist()),
            iteration,
            error,
            error <= task.tolerance,
            connected,
            sums.speed / flux if flux > 0 else None,
            measuring.throat_width(sums.wall_dissipation / flux) if flux > 0 else None,
            stranded_porosity=stranded,
            short_cuts=short_cuts,
        )
        if task.scales is None:
            return run, None
        dtype = np.float64 if task.tolerance < SINGLE_PRECISION_TOLERANCE else np.float32
        return run, self._flow(stepper, task.axis, self._box, task.scales, task.staggered, dtype)

    def _grid(self, task: Task) -> tuple[float, float, bool, Grid | None]:
        """The numbers of its Paths, and the grid of the pores that flow, if any do."""
        parts = ConnectedParts(self._domain)
        paths = find_paths(parts, task.sides, task.axis)
        if not paths.connected:
            return 0.0, paths.stranded, False, None
        grid = Grid(parts, paths.clusters.flows, task.sides, task.axis, self._schedule.time_step)
        return paths.connected, paths.stranded, paths.short_cuts, grid

    def _blocks(self, stepper: Stepper, axis: int) -> Iterator[Flow]:
        box, along = self._box, self._order[2]
        planes = max(1, _BLOCK_VOXELS * box.shape[along] // max(box.voxels, 1))
        for first in range(box.low[along], box.high[along], planes):
            low, high = list(box.low), list(box.high)
            low[along], high[along] = first, min(first + planes, box.high[along])
            yield self._flow(stepper, axis, Box(triple(low), triple(high)), (1.0, 1.0), True, np.float64)

    def _flow(
        self, stepper: Stepper, axis: int, box: Box, scales: tuple[float, float], staggered: bool, dtype: type
    ) -> Flow:
        order: Triple = self._order
        flow = Flow(axis, box, np.zeros((*box.shape[::-1], 3), dtype), np.zeros(box.shape[::-1], dtype))
        turn = [2 - other for other in order[::-1]]
        views = flow.velocity.transpose(*turn, 3), flow.pressure.transpose(turn)
        first = box.low[order[2]] - self._box.low[order[2]]
        measuring.spread(stepper, first, (order[axis], scales, staggered), order, *views)
        return flow
