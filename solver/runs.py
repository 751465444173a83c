"""Drive the flow along each axis in turn, give the outcomes their units, and tighten them where needed."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from permaview.solver.base.boxes import AXES
from permaview.solver.geometry.domain import Domain
from permaview.solver.method.flow import Flow, packed
from permaview.solver.method.options import Options
from permaview.solver.method.outcome import AxisRun, Directions, SolvedAxes
from permaview.solver.method.progress import axis_reporters
from permaview.solver.method.requests import Requests
from permaview.solver.method.task import SINGLE_PRECISION_TOLERANCE, JointMethod, Method, Task
from permaview.solver.parallel.buffers import NoRoomForDoubleError
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.region import region_estimate, with_region
from permaview.solver.reporting.uncertainty import estimate

if TYPE_CHECKING:  # it has kernels, which need the compiler's libraries
    from permaview.solver.geometry.statistics import ImageStatistics

_TIGHTEST_AIM = 1e-13  # rounding ends every iteration near this error
_NEARLY = 4  # single precision, with half the memory, is tried first if it comes within this factor of an aim


class Runs:
    """One method's runs on one domain. Methods are collective."""

    def __init__(
        self,
        method: Method | JointMethod,
        domain: Domain,
        statistics: "ImageStatistics",
        boundary: str,
        options: Options,
        requests: Requests,
    ) -> None:
        self.flows: dict[str, Flow] = {}  # if they are wanted in the result
        self._method, self._domain, self._statistics = method, domain, statistics
        self._boundary, self._options, self._requests = boundary, options, requests
        self._scales = quantity_of(options).scales(domain.medium, options)
        self._by_axis: dict[int, AxisRun] = {}
        self._errors: dict[int, dict[int, float]] = {}  # by axis and iteration

    def solve(self, finished: Iterable[AxisRun]) -> SolvedAxes:
        """Solve each axis that is not `finished`, and then any again whose error the tensor magnifies.

        That happens where closed sides make the runs drive the flow in nearly the same way, and where a
        principal value is far below the others. The later solves are for the tensor alone: the fields of the
        first are within the tolerance, and stay. Each follows from the runs so far and from nothing else, so
        a solve that is resumed takes the same course.
        """
        options, requests = self._options, self._requests
        self._by_axis |= {run.axis: run for run in finished}
        axes = [axis for axis in options.flow_axes if axis not in self._by_axis]
        self._run(dict.fromkeys(axes, options.tolerance), requests.fields or requests.on_flow is not None)
        shut, had_room = self._shut_directions(), True
        while aims := self._tighter_aims(shut):
            if not isinstance(self._method, JointMethod):  # the worst alone may be enough
                worst = max(aims, key=lambda axis: self._by_axis[axis].estimated_error / aims[axis])
                aims = {worst: aims[worst]}
            try:
                self._run(aims, False)
            except NoRoomForDoubleError:  # the runs so far still give the tensor, with a warning
                had_room = False
                break
        medium = self._domain.medium
        return SolvedAxes(medium, self._statistics, options, self._boundary, self._runs, shut, had_room)

    @property
    def _runs(self) -> list[AxisRun]:
        return [self._by_axis[axis] for axis in self._options.flow_axes]

    def _shut_directions(self) -> Directions:
        """They are looked for only if a principal value may be 0."""
        from permaview.solver.geometry.directions import shut_directions

        runs = self._runs
        if not estimate(runs, self._options.tolerance).may_be_singular:
            return ()
        return shut_directions(self._domain, self._boundary, [r.axis for r in runs if r.connected_porosity])

    def _tighter_aims(self, shut: Directions) -> dict[int, float]:
        """By axis. One that has missed an aim before is as good as rounding or the iteration limit allow."""
        runs, tolerance = self._runs, self._options.tolerance
        if not all(run.converged for run in runs):
            return {}
        aims = estimate(runs, tolerance, shut).aims
        if self._domain.medium.region:
            aims = np.minimum(aims, region_estimate(runs, tolerance, shut).aims)
        tighter = {}
        for run in runs:
            aim = max(float(aims[run.axis]), _TIGHTEST_AIM)
            if aim < SINGLE_PRECISION_TOLERANCE < min(_NEARLY * aim, run.estimated_error):
                aim = SINGLE_PRECISION_TOLERANCE
            if aim < run.estimated_error <= (run.tightened_to or inf):
                tighter[run.axis] = aim
        return tighter

    def _run(self, aims: dict[int, float], with_flow: bool) -> None:
        """`aims` has the tolerance of each axis that is to be solved."""
        tell, word = self._requests.progress or (lambda _: None), quantity_of(self._options).solved_for
        least, keep = (
            min(aims.values(), default=self._options.tolerance),
            partial(self._keep, aims, with_flow),
        )
        if isinstance(self._method, JointMethod):
            shows = axis_reporters(tell, word, list(aims), least, together=True)
            tasks = [self._task(axis, aim, with_flow, shows[axis]) for axis, aim in aims.items()]
            self._method.run_together(tasks, keep)
            return
        shows = axis_reporters(tell, word, self._options.flow_axes, least, together=False)
        for axis, aim in aims.items():
            keep(*self._method.run(self._task(axis, aim, with_flow, shows[axis])))

    def _task(self, axis: int, tolerance: float, with_flow: bool, show: Callable[[int, float], None]) -> Task:
        medium, options = self._domain.medium, self._options
        errors = self._errors[axis] = {}

        def report(iteration: int, error: float) -> None:
            if iteration in errors:  # the method has begun again
                errors.clear()
            errors[iteration] = error
            show(iteration, error)

        show(0, inf)
        return Task(
            axis=axis,
            sides=medium.sides(self._boundary, axis),
            tolerance=tolerance,
            max_iterations=options.max_iterations,
            across=tuple(other for other in options.flow_axes if other != axis),
            report=report,
            scales=(self._scales.flux, self._scales.potential) if with_flow or medium.region else None,
            staggered=self._requests.staggered,
            smooth_walls=options.smooth_walls,
        )

    def _keep(self, aims: dict[int, float], with_flow: bool, run: AxisRun, flow: Flow | None) -> None:
        medium, options, requests, axis = self._domain.medium, self._options, self._requests, run.axis
        scales, errors = self._scales, self._errors[axis]
        if run.iterations:
            errors[run.iterations] = run.estimated_error
        if flow is not None and medium.region:
            run = with_region(run, self._domain, medium.region, flow, scales)
        fraction = self._statistics.sample_fraction or 1.0  # methods give means over the box
        run = replace(
            run,
            flux=tuple(value * scales.tensor / fraction for value in run.flux),
            connected_porosity=min(run.connected_porosity / fraction, self._statistics.fluid),
            open_porosity=run.open_porosity and min(run.open_porosity / fraction, self._statistics.porosity),
            stranded_porosity=run.stranded_porosity / fraction,
            converged=run.converged or run.estimated_error <= options.tolerance,
            history=tuple(errors.values()),
            boundary=self._boundary,
        )
        if earlier := self._by_axis.get(axis):
            better = run if run.estimated_error < earlier.estimated_error else earlier
            run = replace(better, tightened_to=aims[axis])
        self._by_axis[axis] = run
        if flow is not None and with_flow and requests.fields:
            self.flows[AXES[axis]] = packed(flow)
        if flow is not None and with_flow and requests.on_flow:
            requests.on_flow(medium.masks, flow)
        if requests.on_axis:
            requests.on_axis(run)
