"""The output folder of a run: checked first, filled axis by axis out of sight, and published at the end."""

import os
import re
import shutil
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from glob import escape, glob
from pathlib import Path
from typing import Any

from permaview.formats.files.atomic import atomic_path, check_writable, locked, write_errors
from permaview.formats.files.records import json_text, read_record
from permaview.formats.files.vti import VtiLayout
from permaview.formats.results.checkpoints import WRITER, Checkpoint, Identity, check_same_run
from permaview.formats.results.field_files import Checksums, FieldFiles
from permaview.formats.results.finished import published_pieces, stored_checksums, values_checksum
from permaview.formats.results.result_file import (
    ELLIPSOID_FILE,
    FORMAT,
    PARALLEL_FIELDS,
    RESULT_FILE,
    SERIAL_FIELDS,
    result_from_record,
    result_record,
)
from permaview.solver.base.boxes import AXES, Piece
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import listed
from permaview.solver.method.flow import Flow
from permaview.solver.method.outcome import AxisRun
from permaview.solver.parallel.team import Team
from permaview.solver.reporting.result import TensorResult

CHECKPOINT_FOLDER = "permaview-checkpoint"
CHECKPOINT_FILE = f"{CHECKPOINT_FOLDER}/checkpoint.json"
_PIECES = "fields/fields_{}.vti"
_Saved = tuple[Checkpoint | None, bool, dict[str, Any] | None]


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


def remove_run(folder: Path) -> None:
    """Remove what a run wrote there, and then the folder if nothing else is in it."""
    with suppress(OSError), locked(folder):
        run = None
        with suppress(InputError):
            run = read_record(folder / RESULT_FILE, FORMAT).get("run")
        if isinstance(run, dict):
            names = [RESULT_FILE, ELLIPSOID_FILE]
            if run.get("fields"):
                names += [SERIAL_FIELDS, PARALLEL_FIELDS]
            for file in reversed(published_files(folder)):  # result.json says that they are ours
                if file.name in names or (run.get("fields") and re.fullmatch(r"fields_\d+\.vti", file.name)):
                    file.unlink()
            _remove_if_empty((folder / _PIECES).parent)
        shutil.rmtree(folder / CHECKPOINT_FOLDER, ignore_errors=True)
    _remove_if_empty(folder)


class ResultFolder:
    def __init__(self, path: Path, team: Team, resume: bool) -> None:
        self.path, self._team, self.resumes = path, team, resume
        self._staging = path / CHECKPOINT_FOLDER
        self._state_file = path / CHECKPOINT_FILE
        self._state = Checkpoint({}, (), (), 0)
        self._fields: FieldFiles | None = None
        self._sums: Checksums = {}  # of this rank's piece
        self._pieces_are_damaged = False
        self.warnings: tuple[Caveat, ...] = ()  # about what is solved again

    @property
    def finished_axes(self) -> tuple[AxisRun, ...]:
        return self._state.runs

    def claim(self, overwrite: bool, cleanup: ExitStack) -> None:
        if overwrite and self.resumes:
            raise InputError("Give either --resume or --overwrite, not both.")
        with write_errors(self.path):
            if not self.path.exists():
                self.path.mkdir(parents=True)
                cleanup.callback(_remove_if_empty, self.path)
            check_writable(self.path / RESULT_FILE, overwrite=True)
            cleanup.enter_context(locked(self.path))
            stopped, published = self._state_file.exists(), published_files(self.path)
            if stopped and not (overwrite or self.resumes):
                raise InputError(f"{self.path} holds a stopped run; give --resume to go on, or --overwrite.")
            resumable = self.resumes and (stopped or (self.path / RESULT_FILE).exists())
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
            if (state := Checkpoint.read(self._state_file)[0]) is None:
                return
            for file in self._staging.iterdir():
                if file != self._state_file and not file.name.startswith(f"flow-{state.generation}-"):
                    file.unlink()

    def begin(
        self,
        identity: Identity,
        layout: VtiLayout | None,
        ellipsoid: Callable[[TensorResult], bytes] | None = None,
    ) -> TensorResult | None:
        """Take up a stopped run if that was asked for. Returns the result if the run was complete already.

        Whatever is damaged counts as not done, and `warnings` then says so.
        """
        found: _Saved = None, True, None
        with self._team.together(), write_errors(self.path):
            if self._team.rank == 0 and self.resumes:
                found = self._saved(identity)
        state, whole, record = self._team.broadcast(found)
        self._state = Checkpoint(identity, (), (), 0)
        if record is not None:
            if (complete := self._finished(record, layout, ellipsoid)) is not None:
                return complete
        elif state is not None or not whole:
            self._take_up(state, whole, layout)
        if layout is not None:
            self._fields = FieldFiles(self._staging, layout, self._state.boxes, self._state.generation)
            self._sums = self._state.sums(self._team.rank)
        with self._team.together(), write_errors(self.path):
            if self._team.rank == 0:
                if layout is not None:
                    self._check_disk_space(layout, self._state)
                if not self._state.runs:
                    shutil.rmtree(self._staging, ignore_errors=True)
                    self._staging.mkdir()
        self._check_seen(self._staging)
        return None

    def _check_seen(self, folder: Path) -> None:
        with self._team.together():
            if not folder.is_dir():
                raise InputError(
                    f"Rank {self._team.rank} does not see {self.path}; use a shared file system."
                )

    def _saved(self, identity: Identity) -> _Saved:
        """What is sound of the checkpoint, whether that is all, and without any the finished run's record."""
        state, whole = Checkpoint.read(self._state_file) if self._state_file.exists() else (None, True)
        if state is not None:
            check_same_run(self.path, state.identity, identity)
        elif (self.path / RESULT_FILE).exists():
            record = read_record(self.path / RESULT_FILE, FORMAT)
            check_same_run(self.path, record.get("run"), identity)
            return None, whole, record
        return state, whole, None

    def _take_up(self, state: Checkpoint | None, whole: bool, layout: VtiLayout | None) -> None:
        """Keep the axes whose numbers and flows are sound."""
        axes = self._state.identity.get("axes", "")
        runs = state.runs if state else ()
        if state is not None and layout is not None and runs:
            self._check_seen(self._staging)
            files = FieldFiles(self._staging, layout, state.boxes, state.generation)
            paths = {rank: files.path(rank) for rank in files.ranks}
            gone = self._team.broadcast([rank for rank, path in paths.items() if not path.exists()])
            if len(runs) == len(axes):  # a stop can then fall between the moves that publish the pieces
                paths |= {rank: self.path / self._piece_names(files)[rank] for rank in gone}
            if parts := self._damaged_parts(files, paths, state, [run.axis for run in runs]):
                runs = tuple(run for run in runs if not gone and parts.isdisjoint(files.names(run.axis)))
                runs = runs[: len(axes) - 1]  # the pieces are written anew with the next flow
                self._pieces_are_damaged, whole = True, False
        if state is not None and runs:
            self._state = replace(state, runs=runs)
        if not whole:
            left = [letter for letter in axes if letter not in {AXES[run.axis] for run in runs}]
            kept = listed([AXES[run.axis] for run in runs]) or "no axis"
            self._warn(f"The checkpoint was damaged, so this run kept {kept} and solved {listed(left)}.")

    def _damaged_parts(
        self, files: FieldFiles, paths: Mapping[int, Path], state: Checkpoint, axes: list[int]
    ) -> set[str]:
        """In any piece. The ranks share the reading, however many wrote them."""
        parts: set[str] = set()
        with self._team.together():
            for rank in files.ranks[self._team.rank :: self._team.size]:
                parts |= files.damaged_parts(rank, paths[rank], axes, state.sums(rank))
        return parts.union(*self._team.allgather(parts))

    def _finished(
        self,
        record: dict[str, Any],
        layout: VtiLayout | None,
        ellipsoid: Callable[[TensorResult], bytes] | None,
    ) -> TensorResult | None:
        """The result, unless it must be solved again. Small files that follow from it are restored."""
        with self._team.together():
            result = result_from_record(self.path / RESULT_FILE, record)
        if damage := self.damage(record, result, layout):
            self._warn(f"{damage}, so every axis was solved again.")
            return None
        with self._team.together(), write_errors(self.path):
            if self._team.rank == 0:
                contents = {}
                if layout is not None and (state := published_pieces(self.path, record, layout)):
                    contents = self._collection(FieldFiles(self.path, layout, state.boxes))
                drawn, sums = self.path / ELLIPSOID_FILE, stored_checksums(record)
                sound = drawn.is_file() and sums.get("ellipsoid") in (None, zlib.crc32(drawn.read_bytes()))
                if ellipsoid and not sound:
                    contents[ELLIPSOID_FILE] = ellipsoid(result)
                for name, content in contents.items():
                    if not (self.path / name).is_file() or (self.path / name).read_bytes() != content:
                        with atomic_path(self.path / name) as temporary:
                            temporary.write_bytes(content)
                self._state_file.unlink(missing_ok=True)  # if there is one, it is damaged
        return result

    def damage(self, record: dict[str, Any], result: TensorResult, layout: VtiLayout | None) -> str | None:
        """What is wrong with the finished run that has this record, if anything. Nothing is written."""
        sums = stored_checksums(record)
        if sums and sums.get("values") != values_checksum(record, result):
            return f"{RESULT_FILE} had changed since it was written"
        if layout is not None:
            self._check_seen(self.path)
            state = self._team.broadcast(published_pieces(self.path, record, layout))
            files = FieldFiles(self.path, layout, state.boxes if state else ())
            paths = {rank: self.path / name for rank, name in self._piece_names(files).items()}
            if state is None or self._damaged_parts(files, paths, state, [0, 1, 2]):
                return "The fields were missing or damaged"
        return None

    def _warn(self, sentence: str) -> None:
        self.warnings = (Caveat("solved_again", sentence),)

    def _check_disk_space(self, layout: VtiLayout, state: Checkpoint) -> None:
        axes = sum(components == 3 for _, components in layout.arrays.values())
        in_place = 0 if self._pieces_are_damaged else len(state.runs)
        needed = layout.file_size * (1 - in_place / axes) if axes else layout.file_size
        free = shutil.disk_usage(self.path).free
        if needed > free:
            other_way = "choose another Result Folder" if WRITER in state.identity else "give --no-fields"
            raise InputError(
                f"The fields need {needed / 1e6:,.1f} MB in {self.path}, where {free / 1e6:,.1f} MB "
                f"are free; make room, or {other_way}."
            )

    def save_flow(self, masks: Mapping[str, Piece], flow: Flow) -> None:
        assert self._fields is not None
        earlier, rank = self._fields, self._team.rank
        boxes = tuple(self._team.allgather(flow.box))
        if boxes != earlier.boxes or self._pieces_are_damaged:
            self._fields = replace(earlier, boxes=boxes, generation=earlier.generation + 1)
            self._sums, self._pieces_are_damaged = {}, False
        with self._team.together(), write_errors(self.path):
            if flow.box.voxels:
                if self._fields is not earlier:
                    axes = [run.axis for run in self._state.runs]
                    self._sums = self._fields.start(rank, masks, earlier, axes)
                self._sums = self._sums | self._fields.add(rank, flow)
        self._state = replace(self._state, piece_checksums=tuple(self._team.allgather(self._sums)))

    def save_axis(self, run: AxisRun) -> None:
        others = (other for other in self._state.runs if other.axis != run.axis)  # a run may be refined
        self._state = replace(self._state, runs=(*others, run))
        self.save_checkpoint()

    def save_checkpoint(self) -> None:
        if self._fields is not None:
            self._state = replace(self._state, boxes=self._fields.boxes, generation=self._fields.generation)
        with self._team.together():
            if self._team.rank == 0:
                self._state.write(self._state_file)
                self._tidy()

    @staticmethod
    def _piece_names(files: FieldFiles) -> dict[int, str]:
        return {rank: _PIECES.format(rank) if len(files.boxes) > 1 else SERIAL_FIELDS for rank in files.ranks}

    def _collection(self, files: FieldFiles) -> dict[str, bytes]:
        """The file that joins the pieces, if there are several."""
        pieces = {name: files.boxes[rank] for rank, name in self._piece_names(files).items()}
        return {PARALLEL_FIELDS: files.whole.collection(pieces).encode()} if len(files.boxes) > 1 else {}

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
            contents |= self._collection(files)
        record, state = result_record(result), self._state
        if state.identity:
            sums = {"values": values_checksum(record, result), "ellipsoid": zlib.crc32(ellipsoid)}
            pieces = {"boxes": state.boxes, "piece_checksums": state.piece_checksums}
            record |= {"run": state.identity, "checksums": sums | pieces}
        contents[RESULT_FILE] = json_text(record).encode()
        for name, content in contents.items():
            moves[self.path / name] = self._staging / f"{name}.part"
            with atomic_path(moves[self.path / name]) as temporary:
                temporary.write_bytes(content)
        return moves


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
