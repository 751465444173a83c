"""The filter for the tensor of any quantity: when it solves, opens or saves, and what it keeps."""

from dataclasses import dataclass, replace
from pathlib import Path

from vtkmodules.vtkCommonCore import vtkInformationVector

from permaview.filters.background import Caller, CallerSwitch, NotReadyError
from permaview.filters.fields import Fields, check_scales
from permaview.filters.forecast import Forecast
from permaview.filters.last_solve import LastSolve, unit_job
from permaview.filters.placement import Placement
from permaview.filters.pore_filter import PoreFilter
from permaview.filters.scene import Scene
from permaview.filters.tensor_ports import FIELDS, R, TensorPorts
from permaview.filters.tensor_task import Saving, Solving
from permaview.filters.voxels import InputImage
from permaview.formats.results.checkpoints import run_identity
from permaview.formats.results.filter_folder import finished_record
from permaview.solver.base.caveats import Caveat, caveats_of
from permaview.solver.base.errors import InputError
from permaview.solver.job import Job
from permaview.solver.method.options import Options
from permaview.solver.parallel import memory
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.values import masks_of, with_fields
from permaview.solver.reporting.result import TensorResult
from permaview.solver.reporting.warnings import about_missing_size

_NO_FLOWS = "The Result Folder was written without its fields; choose another, or none, to solve for them."
_SAVING = "The Result Folder is being written."
_STOPPED = "The result is not saved, as that was stopped; click Restart."


@dataclass
class Solution:
    result: TensorResult  # without its fields, and without what the input says of itself
    fields: Fields
    unsaved: tuple[str, ...] = ()  # the sentence that says why it is not in its folder


class TensorFilter(TensorPorts[R], PoreFilter):
    """A subclass only has to name its quantity."""

    kind = "Tensor"

    def __init__(self) -> None:
        super().__init__()
        self._last: LastSolve[Solution] | None = None

    def Restart(self) -> None:
        if self._last is not None and self._last.solution.unsaved:
            self._last.place = None
        super().Restart()

    def announce(self, placement: Placement, outputs: vtkInformationVector) -> None:
        # The other ports keep the input's whole extent. Without one, ParaView asks them for ghost cells.
        placement.announce(outputs.GetInformationObject(FIELDS))

    def execute(
        self, team: Team, voxels: InputImage, options: Options, outputs: vtkInformationVector
    ) -> Scene | None:
        medium, unit = voxels.medium, unit_job(voxels.medium, options)
        with team.together():
            scales = self.quantity.scales(medium, options), self.quantity.scales(unit.medium, unit.options)
            check_scales(self.quantity, *scales)
        # A folder gets the solver's own word on a missing size, as from the command line.
        told = tuple(one for one in medium.warnings if one.code != "no_voxel_size")
        last = self._solved(team, Job(replace(medium, warnings=told), options), unit.fingerprint(team))
        solution = last.solution
        result = _restated(solution.result, Job(medium, options))
        advice = voxels.advice if solution.fields.axes else (*voxels.advice, _NO_FLOWS)
        self._warn(team, result.warnings + advice)
        voxels = replace(voxels, advice=advice + solution.unsaved)
        return self.present(team, result, solution.fields, voxels, options, last.cache, outputs)

    def _solved(self, team: Team, job: Job, key: str) -> LastSolve[Solution]:
        """Collective. The solve that has this `key`, which is then also in the Result Folder."""
        folder, last = self.running.folder, self._last
        place = folder and (folder, job.fingerprint(team))
        if last is None or last.key != key or (last.place != place and not last.solution.fields.axes):
            del last
            last = self._last = self._solve(team, job, key, folder)
            self._warned = ()
        try:
            if folder is None:
                last.solution.unsaved = ()
            elif last.place != place or not last.solution.unsaved:
                self._save(team, job, last, folder, place)
            self._end_background()
        except NotReadyError:  # the result can be shown meanwhile
            assert self._background is not None
            self._interim.forget_texts()
            last.solution.unsaved, last.place = (_STOPPED if self._background.stopped else _SAVING,), None
        return last

    def _solve(self, team: Team, job: Job, key: str, folder: Path | None) -> LastSolve[Solution]:
        def make() -> Solving:
            # The last result is kept for a user to go back to, unless this solve needs its memory.
            tight = forecast is not None and team.any(forecast.size > memory.available_bytes())
            if tight or CallerSwitch.caller == Caller.SCRIPT:
                self._last = None
                self._interim.forget()
            return Solving(job, folder, self.title, self._all_flows)

        # A solve that is running goes on at another scale, or when a folder is first named. It is then saved
        # afterwards. One that is writing to a folder which is no longer named has to end.
        unnamed = self._is_at_work_for((key, None))
        opening = folder is not None and not unnamed and self._holds(team, job, folder)
        forecast = None if opening else Forecast.of(team, job.medium, job.options, dense=self._all_flows)
        task, result = self._carry_out(team, (key, None if unnamed else folder), make, forecast)
        medium = task.job.medium
        fields = Fields(self.quantity, masks_of(result), self.quantity.scales(medium, task.job.options))
        for flow in result.fields.values():
            fields.add(flow)
        unsaved = (self._report_unsaved(team, task.unsaved),) if task.unsaved else ()
        place = task.folder and (task.folder, task.job.fingerprint(team))
        return LastSolve(key, Solution(_bare(result, task.job), fields, unsaved), place)

    def _save(self, team: Team, job: Job, last: LastSolve[Solution], folder: Path, place: object) -> None:
        def make() -> Saving:
            result = _restated(last.solution.result, job)
            if job.medium.voxel_size is None:
                result = replace(result, warnings=(*caveats_of(result), *about_missing_size(self.quantity)))
            fields = last.solution.fields.stored(self.quantity.scales(job.medium, job.options))
            return Saving(job, folder, self.title, with_fields(result, *fields))

        try:
            # Since it was saved, the folder may have been removed, or written by another filter.
            if not self._holds(team, job, folder) or last.place != place:
                self._carry_out(team, ("saving", place), make, None)
            last.solution.unsaved = ()
        except InputError as error:
            last.solution.unsaved = (self._report_unsaved(team, str(error)),)
        last.place = place

    def _holds(self, team: Team, job: Job, folder: Path) -> bool:
        """Collective. Whether the folder has this job's result. Raises InputError if it is in the way."""
        identity, record = run_identity(job, team, self.title, fields=True), None
        with team.together():
            if team.rank == 0:
                record = finished_record(folder, identity)
        return team.any(record is not None)


def _bare(result: TensorResult, job: Job) -> TensorResult:
    """Without the sentences that the next input may word differently, or not need."""
    medium = job.medium
    given = *medium.warnings, *about_missing_size(job.quantity)
    codes = {one.code for one in given}
    warnings: tuple[Caveat, ...] = ()
    if result.porosity or medium.porous_phases:  # otherwise the input has said why nothing flows
        warnings = tuple(one for one in caveats_of(result) if one not in given and one.code not in codes)
    notes = tuple(note for note in result.notes if note not in medium.notes)
    return replace(with_fields(result, {}, {}), warnings=warnings, notes=notes)


def _restated(bare: TensorResult, job: Job) -> TensorResult:
    """For this job, which may have another voxel size, viscosity and gradient than the solved one."""
    medium, quantity = job.medium, job.quantity
    told = medium.origin | {name: float(getattr(job.options, name)) for name, _ in quantity.drive}
    told |= {"notes": medium.notes + bare.notes, "warnings": medium.warnings + caveats_of(bare)}
    return replace(quantity.resized(bare, medium.voxel_size), **told)
