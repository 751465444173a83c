"""The output folder of a run: checked first, filled axis by axis out of sight, and published at the end."""

import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from glob import escape, glob
from pathlib import Path

from permaview.formats.files.atomic import atomic_path, check_writable, locked, write_errors
from permaview.formats.files.errors import damaged
from permaview.formats.files.records import json_text, read_record
from permaview.formats.files.vti import VtiLayout
from permaview.formats.results.checkpoints import Checkpoint, Identity, check_same_run
from permaview.formats.results.field_files import FieldFiles
from permaview.formats.results.result_file import (
    ELLIPSOID_FILE,
    FORMAT,
    PARALLEL_FIELDS,
    RESULT_FILE,
    SERIAL_FIELDS,
    result_from_record,
    result_record,
)
from permaview.solver.base.boxes import Piece
from permaview.solver.base.errors import InputError
from permaview.solver.method.flow import Flow
from permaview.solver.method.outcome import AxisRun
from permaview.solver.parallel.team import Team
from permaview.solver.reporting.result import TensorResult

CHECKPOINT_FOLDER = "permaview-checkpoint"
_PIECES = "fields/fields_{}.vti"


@contextmanager
def result_folder(
    path: str | os.PathLike[str], team: Team, *, overwrite: bool = False, resume: bool = False
) -> Iterator["ResultFolder"]:
    """Raises InputError at once if a result could not be written there. Collective, as are the methods."""
    folder = ResultFolder(Path(os.path.expanduser(path)), team, resume)
    with ExitStack() as cleanup:
        with team.together():
            if team.rank == 0:
                folder.claim(overwrite, cleanup)
        yield folder


def published_files(folder: Path) -> list[Path]:
    """Those of a result that is there now, result.json first."""
    names = (RESULT_FILE, ELLIPSOID_FILE, SERIAL_FIELDS, PARALLEL_FIELDS)
    files = [folder / name for name in names if os.path.lexists(folder / name)]
    return files + sorted(map(Path, glob(os.path.join(escape(str(folder)), _PIECES.format("[0-9]*")))))


class ResultFolder:
    def __init__(self, path: Path, team: Team, resume: bool) -> None:
        self.path, self._team, self._resume = path, team, resume
        self._staging = path / CHECKPOINT_FOLDER
        self._state_file = self._staging / "checkpoint.json"
        self._state = Checkpoint({}, (), (), 0)
        self._fields: FieldFiles | None = None

    @property
    def finished_axes(self) -> tuple[AxisRun, ...]:
        return self._state.runs

    def claim(self, overwrite: bool, cleanup: ExitStack) -> None:
        if overwrite and self._resume:
            raise InputError("Give either --resume or --overwrite, not both.")
        with write_errors(self.path):
            if not self.path.exists():
                self.path.mkdir(parents=True)
                cleanup.callback(_remove_if_empty, self.path)
            check_writable(self.path / RESULT_FILE, overwrite=True)
            cleanup.enter_context(locked(self.path))
            stopped, published = self._state_file.exists(), published_files(self.path)
            if stopped and not (overwrite or self._resume):
                raise InputError(f"{self.path} holds a stopped run; give --resume to go on, or --overwrite.")
            resumable = self._resume and (stopped or (self.path / RESULT_FILE).exists())
            if published and not (overwrite or resumable):
                raise InputError(
                    f"{published[0]} exists already; choose another folder, or give --overwrite."
                )
            if (self.path / _PIECES).parent.is_file() and self._team.size > 1:
                raise InputError(f"{(self.path / _PIECES).parent} is in the way of the fields' folder.")
        cleanup.callback(self._tidy)

    def _tidy(self) -> None:
        """Whatever ended the run, keep only what a checkpoint stands for."""
        with suppress(OSError, InputError):
            if not self._state_file.exists():
                shutil.rmtree(self._staging)
                return
            kept = f"flow-{Checkpoint.read(self._state_file).generation}-"
            for file in self._staging.iterdir():
                if file != self._state_file and not file.name.startswith(kept):
                    file.unlink()

    def begin(self, identity: Identity, layout: VtiLayout | None) -> TensorResult | None:
        """Take up a stopped run if that was asked for. Returns the result if the run was complete already."""
        found: tuple[Checkpoint, TensorResult | None] = Checkpoint(identity, (), (), 0), None
        with self._team.together():
            if self._team.rank == 0:
                with write_errors(self.path):
                    found = self._take_up(identity, layout)
        self._state, complete = self._team.broadcast(found)
        if layout is not None:
            self._fields = FieldFiles(self._staging, layout, self._state.boxes, self._state.generation)
        with self._team.together():
            if complete is None and not self._staging.is_dir():
                raise InputError(
                    f"Rank {self._team.rank} does not see {self.path}; use a shared file system."
                )
        return complete

    def _take_up(
        self, identity: Identity, layout: VtiLayout | None
    ) -> tuple[Checkpoint, TensorResult | None]:
        state = Checkpoint(identity, (), (), 0)
        if self._resume and self._state_file.exists():
            state = Checkpoint.read(self._state_file)
            check_same_run(self.path, state.identity, identity)
        elif self._resume and (self.path / RESULT_FILE).exists():
            record = read_record(self.path / RESULT_FILE, FORMAT)
            check_same_run(self.path, record.get("run"), identity)
            return state, result_from_record(self.path / RESULT_FILE, record)
        if layout is not None:
            files = FieldFiles(self._staging, layout, state.boxes, state.generation)
            for rank, published in self._piece_names(files).items():
                # Once every axis is done, a stop can fall between the moves that publish the pieces.
                moved = len(state.runs) == len(identity.get("axes", "")) and not files.path(rank).exists()
                piece = self.path / published if moved else files.path(rank)
                if not piece.is_file() or piece.stat().st_size != files.layout(rank).file_size:
                    raise damaged(self._staging, f"{files.path(rank).name} is not whole; give --overwrite")
            self._check_disk_space(layout, state)
        if not state.runs:
            shutil.rmtree(self._staging, ignore_errors=True)
            self._staging.mkdir()
        return state, None

    def _check_disk_space(self, layout: VtiLayout, state: Checkpoint) -> None:
        axes = sum(components == 3 for _, components in layout.arrays.values())
        needed = layout.file_size * (1 - len(state.runs) / axes) if axes else layout.file_size
        free = shutil.disk_usage(self.path).free
        if needed > free:
            raise InputError(
                f"The fields need {needed / 1e6:,.1f} MB in {self.path}, where {free / 1e6:,.1f} MB "
                "are free; make room, or give --no-fields."
            )

    def save_flow(self, masks: Mapping[str, Piece], flow: Flow) -> None:
        assert self._fields is not None
        earlier, rank = self._fields, self._team.rank
        boxes = tuple(self._team.allgather(flow.box))
        if boxes != earlier.boxes:
            self._fields = replace(earlier, boxes=boxes, generation=earlier.generation + 1)
        with self._team.together(), write_errors(self.path):
            if flow.box.voxels:
                if self._fields is not earlier:
                    self._fields.start(rank, masks, earlier, [run.axis for run in self._state.runs])
                self._fields.add(rank, flow)

    def save_axis(self, run: AxisRun) -> None:
        others = (other for other in self._state.runs if other.axis != run.axis)  # a run may be refined
        self._state = replace(self._state, runs=(*others, run))
        if self._fields is not None:
            self._state = replace(self._state, boxes=self._fields.boxes, generation=self._fields.generation)
        with self._team.together():
            if self._team.rank == 0:
                self._state.write(self._state_file)
                self._tidy()

    @staticmethod
    def _piece_names(files: FieldFiles) -> dict[int, str]:
        return {rank: _PIECES.format(rank) if len(files.boxes) > 1 else SERIAL_FIELDS for rank in files.ranks}

    def publish(self, result: TensorResult, ellipsoid: Callable[[], bytes]) -> None:
        """Replace any earlier result. Only renames follow the last write, and result.json comes last."""
        with self._team.together(), write_errors(self.path):
            if self._team.rank == 0:
                moves = self._stage(result, ellipsoid())
                for old in published_files(self.path):
                    if old not in moves or old.name == RESULT_FILE:
                        old.unlink()
                _remove_if_empty((self.path / _PIECES).parent)
                for target, staged in moves.items():
                    if staged.exists():
                        target.parent.mkdir(exist_ok=True)
                        os.replace(staged, target)
                self._state_file.unlink(missing_ok=True)

    def _stage(self, result: TensorResult, ellipsoid: bytes) -> dict[Path, Path]:
        """Write the small files beside the pieces. Returns where each file is now, by where it belongs."""
        moves, contents = {}, {ELLIPSOID_FILE: ellipsoid}
        if (files := self._fields) is not None:
            names = self._piece_names(files)
            moves = {self.path / name: files.path(rank) for rank, name in names.items()}
            if len(files.boxes) > 1:
                pieces = {name: files.boxes[rank] for rank, name in names.items()}
                contents[PARALLEL_FIELDS] = files.whole.collection(pieces).encode()
        run = {"run": self._state.identity} if self._state.identity else {}
        contents[RESULT_FILE] = json_text(result_record(result) | run).encode()
        for name, content in contents.items():
            moves[self.path / name] = self._staging / f"{name}.part"
            with atomic_path(moves[self.path / name]) as temporary:
                temporary.write_bytes(content)
        return moves


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
