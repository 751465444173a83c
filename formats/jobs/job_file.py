"""A job on disk: job.json, and a .npy file for each voxel array and each rank that wrote it.

Nothing is pickled, so the folder can be read by another version of Python or numpy, and runs no code.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.files.atomic import check_writable, write_errors, write_text
from permaview.formats.files.errors import damaged
from permaview.formats.files.records import exact_json, read_record
from permaview.formats.files.values import from_record, record_of
from permaview.formats.results.checkpoints import Identity, check_same_run, run_identity
from permaview.solver.base.boxes import Box, Triple
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.medium import Medium
from permaview.solver.job import Job
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import MODULES, quantity_named

FORMAT = 1
JOB_FILE = "job.json"


@dataclass(frozen=True)
class _Stored:
    quantity: str
    identity: Identity  # which shows whether all has been read back as it was
    options: dict[str, Any]
    medium: dict[str, Any]  # without its arrays
    shape: Triple
    arrays: tuple[str, ...]
    boxes: tuple[Box, ...]  # by rank


def write_job(job: Job, folder: Path, team: Team) -> None:
    """Collective. Each rank writes its own part; job.json comes last, and replaces nothing."""
    medium = job.medium
    arrays = {name: values for name, values in vars(medium).items() if isinstance(values, np.ndarray)}
    stored = _Stored(
        job.quantity.name,
        run_identity(job, team),
        record_of(job.options),
        record_of(medium, without=(*arrays, "shape", "box")),
        medium.shape,
        tuple(arrays),
        tuple(team.allgather(medium.box)),
    )
    with team.together():
        check_writable(folder / JOB_FILE)
    with team.together(), write_errors(folder):
        for name, values in arrays.items() if medium.box.voxels else ():
            np.save(folder / f"{name}-{team.rank}.npy", values, allow_pickle=False)
    with team.together():
        if team.rank == 0:
            write_text(folder / JOB_FILE, exact_json({"format": FORMAT} | vars(stored)))


def read_job(folder: Path, team: Team) -> Job:
    """Collective. Each rank reads a slab, however many ranks wrote the job."""
    path = folder / JOB_FILE
    with team.together():
        stored = from_record(_Stored, read_record(path, FORMAT), path)
        if stored.quantity not in MODULES:
            raise damaged(path, f"quantity is {stored.quantity!r}")
        box = slab(stored.shape, team)
        arrays = {name: _read_array(folder, name, stored.boxes, box) for name in stored.arrays}
        medium = from_record(Medium, stored.medium, path, shape=stored.shape, box=box, **arrays)
        job = Job(medium, from_record(quantity_named(stored.quantity).options, stored.options, path))
    try:
        check_same_run(folder, stored.identity, run_identity(job, team))
    except InputError:
        raise team.shared(damaged(folder, "it is not the job that was written")) from None
    return job


def _read_array(folder: Path, name: str, boxes: tuple[Box, ...], box: Box) -> NDArray[Any]:
    try:
        pieces = {
            held: np.load(folder / f"{name}-{rank}.npy", mmap_mode="r", allow_pickle=False)
            for rank, held in enumerate(boxes)
            if held.voxels
        }
        values = np.zeros(box.shape[::-1], np.result_type(*pieces.values()))
        for held, piece in pieces.items():
            if (part := held & box).voxels:
                values[part.slices(box)] = piece[part.slices(held)]
    except (OSError, ValueError, EOFError, IndexError) as error:
        raise damaged(folder, error) from error
    return values
