"""A study's solves on disk, one to a line, so that it can be stopped at any moment and resumed."""

import json
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from permaview.formats.files.atomic import write_errors
from permaview.formats.files.records import exact_json
from permaview.formats.files.values import from_record
from permaview.formats.results.checkpoints import check_same_run, run_identity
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


class JournalFile(Journal):
    """Rank 0 appends to the file. Each start of the study adds a line that says which image it is of.

    A line that is cut short or damaged is passed over, so its job is solved again.
    """

    def __init__(self, record: Path, team: Team, *, resume: bool, overwrite: bool) -> None:
        super().__init__(team)
        self._record, self._path = record, journal_path(record)
        self._resume, self._overwrite, self._writing = resume, overwrite, threading.Lock()

    def begin(self, job: Job, team: Team) -> None:
        identity, earlier = run_identity(job, team), list[Entry]()
        with team.together(), write_errors(self._path):
            if team.rank == 0:
                if self._resume:
                    earlier = self._read(identity)
                with self._path.open("w" if self._overwrite else "a") as file:
                    start = "\n" if file.tell() else ""  # the last line may not have its end
                    file.write(start + exact_json({"format": FORMAT, "run": identity}) + "\n")
        self.take_up(team.broadcast(earlier))

    def _read(self, identity: dict[str, Any]) -> list[Entry]:
        entries: list[Entry] = []
        saved = None
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            with suppress(ValueError, KeyError, TypeError, AttributeError):  # InputError is one of them
                record = json.loads(line)
                if "run" in record:
                    saved = record
                elif "axis" in record:
                    entries.append((str(record["job"]), from_record(AxisRun, record["axis"], self._path)))
                else:
                    entries.append((str(record["job"]), result_from_record(self._path, record["result"])))
        if saved is not None and saved.get("format") != FORMAT:
            raise InputError(
                f"{self._path} has format {saved.get('format')!r}, and this permaview reads {FORMAT}."
            )
        if saved is not None or self._record.exists():
            check_same_run(self._path.parent, saved and saved["run"], identity)
        return entries

    def keep(self, entry: Entry) -> None:
        if self._rank:
            super().keep(entry)
            return
        key, found = entry
        record = {"axis": asdict(found)} if isinstance(found, AxisRun) else {"result": result_values(found)}
        # On a full disk the study goes on, and says so when it cannot write its record.
        with self._writing, suppress(OSError), self._path.open("a") as file:
            file.write(exact_json({"job": key} | record) + "\n")
