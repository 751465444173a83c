"""From an image to a result: read, solve, and with an output folder save each axis as it ends."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from permaview.formats.files.errors import saving
from permaview.formats.results.checkpoints import run_identity
from permaview.formats.results.folder import ResultFolder, published_files, result_folder
from permaview.formats.scans.loading import load_medium
from permaview.formats.scans.options import Reading
from permaview.formats.scans.protection import check_not_read
from permaview.saving import ellipsoid_file, field_layout
from permaview.solver import driver
from permaview.solver.base.boxes import Piece
from permaview.solver.base.declarations import from_keywords
from permaview.solver.base.errors import InputError
from permaview.solver.job import Job
from permaview.solver.method.flow import Flow
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.progress import Progress, ProgressCallback
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.agreement import check_agreement, check_same_place
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_named
from permaview.solver.reporting.result import TensorResult


def solve_image(quantity: str, keywords: Mapping[str, Any]) -> TensorResult:
    """`keywords` are the arguments of `permeability`, or of its like. All but the image may be left out."""
    image, team, output = keywords["image"], Team(keywords.get("comm")), keywords.get("output")
    fields, overwrite, resume = (keywords.get(name, False) for name in ("fields", "overwrite", "resume"))
    output_fields = keywords.get("output_fields", True)
    with team.guard():
        with team.together():
            reading = from_keywords(Reading, keywords)
            options = from_keywords(quantity_named(quantity).options, keywords)
            if resume and (output is None or fields):
                raise InputError("Resuming needs --output, and leaves the fields there and not in memory.")
            if output is not None and team.rank == 0:
                files = published_files(Path(os.path.expanduser(output)))
                check_not_read(files, image, reading.array)
                check_not_read(files, reading.porous_map)
        check_agreement(team, fields=fields, output_fields=output_fields, resume=resume)
        check_same_place(team, output=output)
        place = None if output is None else result_folder(output, team, overwrite=overwrite, resume=resume)
        with place or nullcontext() as folder:
            job = Job(load_medium(image, reading, team, options), options).shared_out(team)
            requests = Requests(fields=fields, progress=keywords.get("progress"))
            if folder is not None:
                return solve_into(folder, job, team, requests, output_fields)
            return driver.run(job, team, requests)


def solve_into(
    folder: ResultFolder, job: Job, team: Team, requests: Requests, with_fields: bool
) -> TensorResult:
    """Collective. A folder that is being resumed is spared the axes that it holds, or the whole solve."""
    medium = job.medium
    layout = field_layout(medium.crop, medium.voxel_size, job.options.flow_axes, medium.masks, job.quantity)
    identity, ellipsoid = run_identity(job, team, fields=with_fields), partial(ellipsoid_file, layout=layout)
    if complete := folder.begin(identity, layout if with_fields else None, ellipsoid):
        return complete
    saver = _Saver(folder, job.options.flow_axes, requests.progress)
    requests = replace(
        requests, progress=saver.progress, on_axis=saver.axis, on_flow=saver.flow if with_fields else None
    )
    result = driver.run(job, team, requests, folder.finished_axes)
    result = replace(result, warnings=(*result.warnings, *folder.warnings))
    with saving(result):
        if saver.failure:
            raise saver.failure
        folder.publish(result, lambda: ellipsoid(result))
    return result


class _Saver:
    """Saves each axis. If that fails, the solve stops only if it goes on to an axis that is still to do."""

    def __init__(self, folder: ResultFolder, axes: Iterable[int], tell: ProgressCallback | None) -> None:
        self.failure: InputError | None = None
        self._folder, self._tell = folder, tell
        self._left = set(axes) - {run.axis for run in folder.finished_axes}

    def progress(self, progress: Progress) -> None:
        if self.failure and self._left:
            raise self.failure
        if self._tell:
            self._tell(progress)

    def flow(self, masks: Mapping[str, Piece], flow: Flow) -> None:
        self._attempt(lambda: self._folder.save_flow(masks, flow))

    def axis(self, run: AxisRun) -> None:
        self._left.discard(run.axis)
        self._attempt(lambda: self._folder.save_axis(run))

    def _attempt(self, save: Callable[[], None]) -> None:
        if self.failure is None:
            try:
                save()
            except InputError as error:
                self.failure = error
