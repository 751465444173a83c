"""A study's solves on disk, one to a line, so that it can be stopped at any moment and resumed."""

import json
import logging
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from permaview.formats.files.atomic import write_errors
from permaview.formats.files.records import checksum_of, exact_json
from permaview.formats.files.values import from_record
from permaview.formats.results.checkpoints import Identity, check_same_run, run_identity
from permaview.formats.results.result_file import result_from_record, result_values
from permaview.solver.base.errors import InputError
from permaview.solver.job import Job
from permaview.solver.method.outcome import AxisRun
from permaview.solver.parallel.team import Team
from permaview.studies.journal import Entry, Journal

FORMAT = 1


def journal_path(record: Path) -> Path:
    """That which goes with a study's record."""
    return record.with_name(f"{record.stem}-solves.jsonl")


def _line(record: dict[str, Any]) -> str:
    return exact_json(record | {"checksum": checksum_of(json.loads(exact_json(record)))}) + "\n"


def _records(path: Path) -> Iterator[dict[str, Any]]:
    """One for each line, which is empty if the line is damaged."""
    for line in filter(None, path.read_bytes().splitlines() if path.exists() else ()):
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            yield {}
        elif "run" in record and record.get("format") != FORMAT:  # its checksum may be of another kind
            yield record
        else:
            checksum = record.pop("checksum", None)
            yield record if checksum == checksum_of(record) else {}


def entry_record(entry: Entry) -> dict[str, Any]:
    key, found = entry
    if isinstance(found, AxisRun):
        return {"job": key, "axis": found}
    return {"job": key, "result": result_values(found)}


def entry_from_record(source: object, record: Mapping[str, Any]) -> Entry:
    if "axis" in record:
        return str(record["job"]), from_record(AxisRun, record["axis"], source)
    return str(record["job"]), result_from_record(source, record["result"])


class JournalFile(Journal):
    """Rank 0 appends to the file. Each start of the study adds a line that says which image it is of.

    Each line has a checksum. One that is cut short or damaged is passed over, so its job is solved again.
    Nothing is written or replaced until there is a solve to keep.
    """

    def __init__(self, record: Path, team: Team, *, resume: bool, overwrite: bool) -> None:
        super().__init__(team)
        self._record, self._path = record, journal_path(record)
        self._resume, self._mode, self._writing = resume, "w" if overwrite else "a", threading.Lock()
        self._unwritten = ""

    def begin(self, job: Job, team: Team) -> None:
        identity, earlier = run_identity(job, team), list[Entry]()
        with team.together(), write_errors(self._path):
            if team.rank == 0 and self._resume:
                lines = list(_records(self._path))
                self._check_same_study(lines, identity)
                earlier = list(self._entries(lines))
                self._tell_of_damage(lines)
        self.take_up(team.broadcast(earlier))
        self._unwritten = _line({"format": FORMAT, "run": identity})

    def _tell_of_damage(self, lines: list[dict[str, Any]]) -> None:
        """The study's record stays that of an unbroken run. Lines before the last start were made good."""
        start = max((number for number, line in enumerate(lines) if "run" in line), default=0)
        if count := lines[start:].count({}):
            logging.getLogger(__name__).warning(
                f"Note: {self._path} is damaged in {count} of its {len(lines)} lines; "
                "the solves that they held are done again."
            )

    def _check_same_study(self, lines: list[dict[str, Any]], identity: Identity) -> None:
        """It must be one of those that were started here. The refusal names a difference from the last."""
        starts = [line for line in lines if "run" in line]
        if other := [start.get("format") for start in starts if start.get("format") != FORMAT]:
            raise InputError(
                f"{self._path} has format {other[0]!r}, and this permaview reads format {FORMAT}."
            )
        for start in starts:
            with suppress(InputError):
                return check_same_run(self._path.parent, start["run"], identity)
        # With its start damaged, the journal still serves: each solve is found by its own fingerprint.
        if starts or (self._record.exists() and {} not in lines[:1]):
            check_same_run(self._path.parent, starts[-1]["run"] if starts else None, identity)

    def _entries(self, lines: list[dict[str, Any]]) -> Iterator[Entry]:
        for line in lines:
            with suppress(InputError, KeyError, AttributeError):
                yield entry_from_record(self._path, line)

    def keep(self, entry: Entry) -> None:
        if self._rank:
            super().keep(entry)
        else:
            self._append(entry_record(entry))

    def note_figure(self, path: Path) -> None:
        """One outside the folder, which a resumed study may then draw again."""
        self._append({"figure": os.path.realpath(path)})

    def has_figure(self, path: Path) -> bool:
        with write_errors(self._path):
            return any(line.get("figure") == os.path.realpath(path) for line in _records(self._path))

    def _append(self, record: dict[str, Any]) -> None:
        """On a full disk the study goes on, and says so when it cannot write its record."""
        with self._writing, suppress(OSError), self._path.open(self._mode) as file:
            if self._unwritten and file.tell():
                file.write("\n")  # the last line may not have its end
            file.write(self._unwritten + _line(record))
            self._mode, self._unwritten = "a", ""
