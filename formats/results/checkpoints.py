"""What a stopped run needs to go on: its finished axes, and a record of the job."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from permaview.formats.files.atomic import write_text
from permaview.formats.files.records import OtherFormatError, checksum_of, json_text, plain, read_record
from permaview.formats.files.values import from_record
from permaview.formats.results.field_files import Checksums
from permaview.solver.base.boxes import Box
from permaview.solver.base.declarations import decisive_values
from permaview.solver.base.errors import InputError
from permaview.solver.base.version import VERSION
from permaview.solver.job import Job
from permaview.solver.method.outcome import AxisRun
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import USUAL, quantity_named

FORMAT = 1
Identity = dict[str, Any]
WRITER = "filter"  # the key of an identity that names the filter whose folder it is
_CHECKSUMS = {"image": "its pores differ", "outside": "its voxels differ", "level_set": "its values differ"}
_CHECKSUMS |= {"phase": "its voxels differ", "porous_matter": "its voxels or permeabilities differ"}
_CHECKSUMS |= {"sealed_plane": "an earlier release solved a sealed 2D image between plates"}


def run_identity(job: Job, team: Team, writer: str | None = None, **more: Any) -> Identity:
    """Collective. The job's identity as it is stored, with the version and any filter that began the run."""
    identity: Identity = plain(job.identity(team) | more | {"version": VERSION})
    if writer:
        identity[WRITER] = writer
    return identity


def check_same_run(folder: Path, saved: object, identity: Identity, defaults: Identity | None = None) -> None:
    """Refuse to go on with another run. The version and the writer may differ."""
    if not isinstance(saved, dict):
        raise InputError(f"{folder} holds a result that cannot be resumed; give --overwrite to replace it.")
    if change := first_change(saved, identity, defaults):
        raise InputError(
            f"The run in {folder} cannot be resumed, because {change}; give --overwrite to start again."
        )


def first_change(saved: Identity, identity: Identity, defaults: Identity | None = None) -> str | None:
    """In words; None if they are the same job.

    An option that one side does not name had its default there: the quantity's, that of `defaults`, or None.
    """
    usual = plain(decisive_values(quantity_named(identity.get("quantity", USUAL)).options()))
    # The first releases did not store the sleeve, which follows from the outside voxels and the axes.
    usual |= {"quantity": USUAL, "sleeved": identity.get("sleeved")} | (defaults or {})
    for key in ("quantity", *identity, *saved):  # other differences follow from the first
        then, now = (record.get(key, usual.get(key)) for record in (saved, identity))
        if key not in ("version", WRITER) and then != now:
            return f"the {key.replace('_', ' ')} changed ({_CHECKSUMS.get(key, f'{then} then, {now} now')})"
    return None


@dataclass(frozen=True)
class Checkpoint:
    identity: Identity
    runs: tuple[AxisRun, ...]
    boxes: tuple[Box, ...]  # of the field files, by rank
    generation: int
    piece_checksums: tuple[Checksums, ...] = ()  # by rank; the first releases have none

    def sums(self, rank: int) -> Checksums:
        return self.piece_checksums[rank] if rank < len(self.piece_checksums) else {}

    def write(self, path: Path) -> None:
        record = {"format": FORMAT} | plain(self)
        sums = {"checksum": _checksum(record), "run_checksums": list(map(checksum_of, record["runs"]))}
        write_text(path, json_text(record | sums))

    @classmethod
    def read(cls, path: Path) -> tuple["Checkpoint | None", bool]:
        """What is sound of it, and whether that is all. Each run has a checksum, and the rest has one."""
        try:
            record = read_record(path, FORMAT)
            runs = record["runs"]
            if record.keys() & {"checksum", "run_checksums"}:
                if record["checksum"] != _checksum(record):
                    return None, False
                sound = [run for run in runs if checksum_of(run) in record["run_checksums"]]
                whole = len(sound) == len(record["run_checksums"])
                return from_record(cls, record | {"runs": sound}, path), whole
            return from_record(cls, record, path), True
        except OtherFormatError:
            raise
        except (InputError, KeyError, TypeError) as error:
            if isinstance(error.__cause__, PermissionError):
                raise
            return None, False


def _checksum(record: dict[str, Any]) -> int:
    """Of all but the runs, and the version, which decides nothing."""
    identity = record["identity"] | {"version": None}
    return checksum_of([identity, record["boxes"], record["generation"], record["piece_checksums"]])
