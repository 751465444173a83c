"""Fill a result folder: by solving a job into it axis by axis, or from a result that is at hand."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from permaview.formats.files.errors import saving
from permaview.formats.files.vti import VtiLayout
from permaview.formats.results.checkpoints import Identity, run_identity
from permaview.formats.results.field_files import job_layout
from permaview.formats.results.folder import ResultFolder
from permaview.solver import driver
from permaview.solver.base.boxes import Piece
from permaview.solver.base.errors import InputError
from permaview.solver.job import Job
from permaview.solver.method.flow import Flow
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.progress import Progress
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.values import masks_of
from permaview.solver.reporting.result import TensorResult

Drawing = Callable[[TensorResult, VtiLayout], bytes]  # gives the ellipsoid's file


def solve_into(
    folder: ResultFolder,
    job: Job,
    team: Team,
    requests: Requests,
    with_fields: bool,
    draw: Drawing,
    writer: str | None = None,
) -> TensorResult:
    """Collective. A folder that is being resumed is spared the axes that it holds, or the whole solve.

    A filter gives its name as the `writer`, by which it knows the folder later.
    """
    layout, identity = job_layout(job), run_identity(job, team, writer, fields=with_fields)
    if complete := folder.begin(identity, layout if with_fields else None, lambda old: draw(old, layout)):
        return complete
    saver = _Saver(folder, job.options.flow_axes, requests)
    saving_requests = replace(
        requests, progress=saver.progress, on_axis=saver.axis, on_flow=saver.flow if with_fields else None
    )
    result = driver.run(job, team, saving_requests, folder.finished_axes)
    result = replace(result, warnings=(*result.warnings, *folder.warnings))
    with saving(result):
        if saver.failure:
            raise saver.failure
        folder.publish(result, lambda: draw(result, layout))
    return result


def save_into(
    folder: ResultFolder, result: TensorResult, identity: Identity, layout: VtiLayout, draw: Drawing
) -> None:
    """Collective. With the fields that the result holds. The `identity` is empty if its job is not known."""
    flows = sorted(result.fields.values(), key=lambda flow: flow.axis)
    folder.begin(identity, layout if flows else None)
    for flow in flows:
        folder.save_flow(masks_of(result), flow)
    if identity:
        folder.save_checkpoint()
    folder.publish(result, lambda: draw(result, layout))


class _Saver:
    """Saves each axis. If that fails, the solve stops only if it goes on to an axis that is still to do."""

    def __init__(self, folder: ResultFolder, axes: Iterable[int], requests: Requests) -> None:
        self.failure: InputError | None = None
        self._folder, self._requests = folder, requests
        self._left = set(axes) - {run.axis for run in folder.finished_axes}

    def progress(self, progress: Progress) -> None:
        if self.failure and self._left:
            raise self.failure
        if self._requests.progress:
            self._requests.progress(progress)

    def flow(self, masks: Mapping[str, Piece], flow: Flow) -> None:
        self._attempt(lambda: self._folder.save_flow(masks, flow))
        if self._requests.on_flow:
            self._requests.on_flow(masks, flow)

    def axis(self, run: AxisRun) -> None:
        self._left.discard(run.axis)
        self._attempt(lambda: self._folder.save_axis(run))

    def _attempt(self, save: Callable[[], None]) -> None:
        if self.failure is None:
            try:
                save()
            except InputError as error:
                self.failure = error
