"""Drive the flow along each axis in turn, give the outcomes their units, and tighten them where needed."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from math import inf
from typing import TYPE_CHECKING

from permaview.solver.base.boxes import AXES
from permaview.solver.geometry.domain import Domain
from permaview.solver.method.flow import Flow, packed
from permaview.solver.method.options import TIGHTEST_TOLERANCE, Options
from permaview.solver.method.outcome import AxisRun, SolvedAxes
from permaview.solver.method.progress import axis_reporters
from permaview.solver.method.requests import Requests
from permaview.solver.method.task import JointMethod, Method, Task
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.region import with_region
from permaview.solver.reporting.tensor import combine

if TYPE_CHECKING:  # it has kernels, which need the compiler's libraries
    from permaview.solver.geometry.statistics import ImageStatistics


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

        That happens where closed sides make the runs drive the flow in nearly the same way. The second
        round is for the tensor alone: the fields of the first are within the tolerance, and stay.
        """
        options, requests = self._options, self._requests
        self._by_axis |= {run.axis: run for run in finished}
        axes = [axis for axis in options.flow_axes if axis not in self._by_axis]
        self._run(axes, options.tolerance, requests.fields or requests.on_flow is not None)
        runs = [self._by_axis[axis] for axis in options.flow_axes]
        tensor = combine(runs)
        if tensor.determined and tensor.amplification > 2 and all(run.converged for run in runs):
            tighter = max(options.tolerance / tensor.amplification, TIGHTEST_TOLERANCE)
            self._run([run.axis for run in runs if run.estimated_error > tighter], tighter, False)
        runs = [self._by_axis[axis] for axis in options.flow_axes]
        return SolvedAxes(self._domain.medium, self._statistics, options, self._boundary, runs)

    def _run(self, axes: list[int], tolerance: float, with_flow: bool) -> None:
        tell, word = self._requests.progress or (lambda _: None), quantity_of(self._options).solved_for
        if isinstance(self._method, JointMethod):
            shows = axis_reporters(tell, word, axes, tolerance, together=True)
            tasks = [self._task(axis, tolerance, with_flow, shows[axis]) for axis in axes]
            self._method.run_together(tasks, partial(self._keep, with_flow))
            return
        shows = axis_reporters(tell, word, self._options.flow_axes, tolerance, together=False)
        for axis in axes:
            self._keep(with_flow, *self._method.run(self._task(axis, tolerance, with_flow, shows[axis])))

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

    def _keep(self, with_flow: bool, run: AxisRun, flow: Flow | None) -> None:
        medium, options, requests, axis = self._domain.medium, self._options, self._requests, run.axis
        scales, errors = self._scales, self._errors[axis]
        if run.iterations:
            errors[run.iterations] = run.estimated_error
        if flow is not None and medium.region:
            run = with_region(run, self._domain, medium.region, flow, scales)
        fraction = self._statistics.sample_fraction or 1.0  # methods give means over the box
        self._by_axis[axis] = run = replace(
            run,
            flux=tuple(value * scales.tensor / fraction for value in run.flux),
            connected_porosity=min(run.connected_porosity / fraction, self._statistics.fluid),
            open_porosity=run.open_porosity and min(run.open_porosity / fraction, self._statistics.porosity),
            stranded_porosity=run.stranded_porosity / fraction,
            converged=run.converged or run.estimated_error <= options.tolerance,
            history=tuple(errors.values()),
        )
        if flow is not None and with_flow and requests.fields:
            self.flows[AXES[axis]] = packed(flow)
        if flow is not None and with_flow and requests.on_flow:
            requests.on_flow(medium.masks, flow)
        if requests.on_axis:
            requests.on_axis(run)
