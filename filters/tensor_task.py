"""What a tensor filter has done for it, here or in a child process: solve or open a job, and save one."""

from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path

from permaview.filters.glyph_file import ellipsoid_file
from permaview.formats.files.atomic import write_errors
from permaview.formats.files.errors import UnsavedError
from permaview.formats.files.values import from_record
from permaview.formats.jobs.flow_files import take_flow, write_flow
from permaview.formats.jobs.task import EVENTS, ORDER, Link, Record, Task
from permaview.formats.results.checkpoints import run_identity
from permaview.formats.results.field_files import job_layout
from permaview.formats.results.filling import save_into, solve_into
from permaview.formats.results.filter_folder import claimed, stored_result
from permaview.formats.results.result_file import RESULT_FILE, fields_path, result_from_record, result_values
from permaview.formats.results.stored_fields import read_flow
from permaview.solver import driver
from permaview.solver.base.boxes import AXES, Box
from permaview.solver.base.errors import InputError
from permaview.solver.job import Job
from permaview.solver.method.flow import Flow
from permaview.solver.method.progress import Progress, ProgressCallback
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.values import masks_of, with_fields
from permaview.solver.reporting.result import TensorResult


@dataclass(eq=False)
class Solving(Task[TensorResult]):
    """Gives the result with its masks and its packed flows.

    A `folder` that holds the job is opened, and has no flows to give if it was written without them. Any
    other is filled as the command line would, in the name of the filter that is the `writer`.
    """

    job: Job
    folder: Path | None = None
    writer: str = ""
    dense: bool = False  # all flows will be made dense in this process
    unsaved: str = field(default="", init=False)  # why the folder could not be finished, if it was not
    _events: list[Record] = field(default_factory=list, init=False)

    def run(self, team: Team, progress: ProgressCallback) -> TensorResult:
        result = self._result(team, Requests(fields=True, dense=self.dense, progress=progress))
        masks, flows = masks_of(result) or self.job.medium.masks, dict(result.fields)
        box = next(iter(masks.values())).box
        for axis in self.job.options.flow_axes:
            if AXES[axis] not in flows and (flow := self._stored_flow(team, result, axis, box)):
                flows[AXES[axis]] = flow
        return with_fields(result, masks, flows)

    def _result(self, team: Team, requests: Requests) -> TensorResult:
        job = self.job
        if self.folder is None:
            return driver.run(job, team, requests)
        identity = run_identity(job, team, self.writer, fields=True)
        if requests.progress:
            requests.progress(Progress("", 0, inf, 0.0, "reading the Result Folder"))
        if (stored := stored_result(self.folder, team, identity, job_layout(job))) is not None:
            return stored
        try:
            with claimed(self.folder, team, identity, resume=True) as folder:
                return solve_into(folder, job, team, requests, True, ellipsoid_file, self.writer)
        except UnsavedError as error:
            self.unsaved = str(error)
            result: TensorResult = error.result
            return result

    def _stored_flow(self, team: Team, result: TensorResult, axis: int, box: Box) -> Flow | None:
        """One that was not solved now, because the folder had it."""
        with team.together():
            if self.unsaved:
                raise InputError(self.unsaved)
            path = self.folder and fields_path(self.folder / RESULT_FILE)
            flow = read_flow(path, result, axis, box, pack=True) if path else None
        return flow

    def order(self, folder: Path) -> Record:
        return {"folder": self.folder and str(self.folder), "writer": self.writer}

    @classmethod
    def serve(cls, job: Job, order: Record, link: Link) -> None:
        """Each flow is handed over as it is found, so that the child holds only one."""
        task, team = cls(job, order["folder"] and Path(order["folder"]), order["writer"]), link.team
        left = set(job.options.flow_axes)

        def hand_over(masks: object, flow: Flow) -> None:
            with team.together(), write_errors(link.folder):
                write_flow(link.folder, team.rank, flow)
            link.tell(flow=flow.axis, boxes=team.allgather(flow.box))
            left.discard(flow.axis)

        result = task._result(team, Requests(progress=link.progress, on_flow=hand_over))
        for axis in sorted(left):
            if flow := task._stored_flow(team, result, axis, job.medium.box):
                hand_over(None, flow)
        link.tell(result=result_values(result), unsaved=task.unsaved)

    def hear(self, event: Record) -> None:
        self._events.append(event)

    def answer(self, folder: Path) -> TensorResult:
        *handed, last = self._events
        medium, flows, self.unsaved = self.job.medium, {}, last["unsaved"]
        for event in sorted(handed, key=lambda event: event["flow"]):
            boxes = [from_record(Box, box, EVENTS) for box in event["boxes"]]
            flows[AXES[event["flow"]]] = take_flow(folder, event["flow"], boxes, medium.box)
        return with_fields(result_from_record(EVENTS, last["result"]), medium.masks, flows)


@dataclass(eq=False)
class Saving(Task[None]):
    """Write the job's result, with its fields, into a folder that does not hold it yet."""

    job: Job
    folder: Path
    writer: str
    result: TensorResult

    def run(self, team: Team, progress: ProgressCallback) -> None:
        progress(Progress("", 0, inf, 0.0, "writing the Result Folder"))
        identity, layout = run_identity(self.job, team, self.writer, fields=True), job_layout(self.job)
        if stored_result(self.folder, team, identity, layout) is None:
            with claimed(self.folder, team, identity, resume=False) as folder:
                save_into(folder, self.result, identity, layout, ellipsoid_file)

    def order(self, folder: Path) -> Record:
        for flow in self.result.fields.values():
            write_flow(folder, 0, flow)
        self.result = replace(self.result, fields={})
        return {"folder": str(self.folder), "writer": self.writer, "result": result_values(self.result)}

    @classmethod
    def serve(cls, job: Job, order: Record, link: Link) -> None:
        """In one process."""
        box = job.medium.box
        flows = {AXES[axis]: take_flow(link.folder, axis, [box], box) for axis in job.options.flow_axes}
        result = with_fields(result_from_record(ORDER, order["result"]), job.medium.masks, flows)
        cls(job, Path(order["folder"]), order["writer"], result).run(link.team, link.progress)

    def hear(self, event: Record) -> None:
        """The child has nothing to tell."""

    def answer(self, folder: Path) -> None:
        """Nor anything to give."""
