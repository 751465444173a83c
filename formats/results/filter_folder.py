"""What a filter may do with its Result Folder. It has no --resume or --overwrite, so the content decides."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from permaview.formats.files.atomic import write_errors
from permaview.formats.files.records import read_record
from permaview.formats.files.vti import VtiLayout
from permaview.formats.results.checkpoints import WRITER, Checkpoint, Identity, first_change
from permaview.formats.results.folder import CHECKPOINT_FILE, ResultFolder, published_files, result_folder
from permaview.formats.results.map_folder import MAP_RECORD, check_not_a_file
from permaview.formats.results.result_file import FORMAT, RESULT_FILE, result_from_record
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.team import Team
from permaview.solver.reporting.result import TensorResult


def finished_record(path: Path, identity: Identity) -> dict[str, Any] | None:
    """The folder's result.json if it is that of this job, with or without fields.

    Otherwise the folder will be written, and this raises InputError unless all that would be replaced is of
    the same job or from the filter that the `identity` names.
    """
    with write_errors(path):
        check_not_a_file(path)
        record = read_record(path / RESULT_FILE, FORMAT) if (path / RESULT_FILE).exists() else None
        if record is not None and _difference(record.get("run"), identity) is None:
            return record
        _check_replaceable(path, identity)
    return None


def stored_result(path: Path, team: Team, identity: Identity, layout: VtiLayout) -> TensorResult | None:
    """Collective. This job's result without its fields, if the folder holds it whole. It may be read-only."""
    record = None
    with team.together():
        if team.rank == 0:
            record = finished_record(path, identity)
    if (record := team.broadcast(record)) is None:
        return None
    with team.together():
        result = result_from_record(path / RESULT_FILE, record)
    fields = layout if record["run"].get("fields") else None
    return None if ResultFolder(path, team, resume=False).damage(record, result, fields) else result


@contextmanager
def claimed(path: Path, team: Team, identity: Identity, resume: bool) -> Iterator[ResultFolder]:
    """Collective. The folder, to be filled. With `resume`, a stopped run of the same job is taken up."""
    with result_folder(path, team, overwrite=True) as folder:
        stopped = None
        with team.together(), write_errors(path):
            if team.rank == 0:  # only now that it is locked can no other run change it
                _check_replaceable(path, identity)
                stopped = _stopped_run(path)
        stopped = team.broadcast(stopped)
        if resume and stopped is not None and stopped.get("fields"):
            folder.resumes = _difference(stopped, identity) is None
        yield folder


def _check_replaceable(path: Path, identity: Identity) -> None:
    advice = "choose another Result Folder"
    if (path / MAP_RECORD).exists():
        raise InputError(f"{path} holds a map; {advice}.")
    runs: dict[str, object] = {}
    if (path / RESULT_FILE).exists():
        runs["result"] = read_record(path / RESULT_FILE, FORMAT).get("run")
    if (stopped := _stopped_run(path)) is not None:
        runs["stopped run"] = stopped
    if not runs and (files := published_files(path)):
        raise InputError(f"{files[0]} is in the way; {advice}.")
    for what, run in runs.items():
        own = isinstance(run, dict) and run.get(WRITER) == identity[WRITER]
        if not own and (difference := _difference(run, identity)):
            raise InputError(f"{path} holds a {what} that this filter did not write, {difference}; {advice}.")


def _stopped_run(path: Path) -> Identity | None:
    """Empty if its checkpoint is damaged."""
    if not (path / CHECKPOINT_FILE).exists():
        return None
    state, _ = Checkpoint.read(path / CHECKPOINT_FILE)
    return {} if state is None else state.identity


def _difference(run: object, identity: Identity) -> str | None:
    if not isinstance(run, dict) or not run:
        return "and it does not say of which job"
    change = first_change(run, identity | {"fields": run.get("fields")})
    return change and f"and {change}"
