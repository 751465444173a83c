"""Carry a task out in a child process, or on ranks under an MPI launcher.

Parent and child share a temporary folder. It holds the job, and a file to which the child adds a line for
each thing that happens. The parent reads those lines whenever it likes. It also holds the child's standard
input open, and the child ends as soon as that closes, so it never outlives its parent.
"""

import json
import os
import subprocess
import tempfile
import time
import weakref
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Generic

from permaview.formats.files.atomic import write_errors
from permaview.formats.files.records import exact_json
from permaview.formats.jobs.interpreter import import_path, launcher, python_command
from permaview.formats.jobs.job_file import write_job
from permaview.formats.jobs.task import EVENTS, ORDER, A, Task
from permaview.solver.base.errors import InputError
from permaview.solver.method.progress import Progress, ProgressCallback
from permaview.solver.parallel.processes import on_ranks, start, stop
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import MODULES

SECONDS_BETWEEN_LOOKS = 0.02
_LOG = "log.txt"
_KILLED = (-9, 137)  # the statuses after a SIGKILL: a process's own, and its launcher's


class Child(Generic[A]):
    """It starts at once. Closing it, or dropping it, ends the process and removes the folder."""

    def __init__(self, task: Task[A], ranks: int = 1) -> None:
        self._task, self._unfinished_line = task, b""
        self._done = False
        with ExitStack() as cleanup:
            with write_errors(Path(tempfile.gettempdir())):
                temporary = tempfile.TemporaryDirectory(prefix="permaview-job-", ignore_cleanup_errors=True)
                self._folder = Path(cleanup.enter_context(temporary))
                write_job(task.job, self._folder, Team())
                (self._folder / ORDER).write_text(exact_json(task.order(self._folder)))
                self._events = cleanup.enter_context((self._folder / EVENTS).open("wb+"))
            self._process = self._start(ranks, cleanup)
            self.close = weakref.finalize(self, cleanup.pop_all().close)

    def _start(self, ranks: int, cleanup: ExitStack) -> "subprocess.Popen[bytes]":
        # Modules are named here and not in the folder, whose files must not choose code to run.
        kind, quantity = type(self._task), self._task.job.quantity.name
        command = [*python_command(), "-m", "permaview.formats.jobs.child_main", str(self._folder)]
        command += [kind.__module__, kind.__name__, quantity, MODULES[quantity], str(ranks)]
        if ranks > 1:
            command = [*on_ranks(launcher(ranks), ranks), *command]
        path = {"PYTHONPATH": os.pathsep.join(import_path()), "PYTHONSAFEPATH": "1"}
        with (self._folder / _LOG).open("wb") as log:
            process = start(command, path, own_job=True, stdin=subprocess.PIPE, stdout=log, stderr=log)
        assert process.stdin is not None
        cleanup.callback(stop, process)
        cleanup.callback(process.stdin.close)
        return process

    def has_finished(self, progress: ProgressCallback) -> bool:
        """Pass on what has happened since the last call, without waiting for more.

        Bad input raises the same InputError as it would in this process, and a child that runs out of
        memory raises one too.
        """
        ended = self._process.poll() is not None
        *lines, self._unfinished_line = (self._unfinished_line + self._events.read()).split(b"\n")
        for event in map(json.loads, lines):
            if "progress" in event:
                progress(Progress(**event["progress"]))
            elif "refusal" in event:
                raise InputError(event["refusal"])
            elif "done" in event:
                self._done = True
            else:
                self._task.hear(event)
        if self._done or not ended:
            return self._done
        if self._process.returncode in _KILLED:
            raise InputError(
                "The solve's process was killed, most likely for lack of memory; crop the image."
            )
        log = (self._folder / _LOG).read_text(errors="replace")
        raise RuntimeError(f"The solve's process ended with the status {self._process.returncode}:\n{log}")

    def answer(self) -> A:
        """Once it has finished."""
        return self._task.answer(self._folder)

    def wait(self, progress: ProgressCallback) -> A:
        """Give the answer, and close. If `progress` raises, the child is ended and the error is passed on."""
        with closing(self):
            while not self.has_finished(progress):
                time.sleep(SECONDS_BETWEEN_LOOKS)
            return self.answer()
