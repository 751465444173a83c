"""Solve a job in a child process, or on ranks under an MPI launcher, as if it were solved here.

Parent and child share a temporary folder. It holds the job, and a file to which the child adds a line for
each thing that happens. The parent reads those lines and calls the caller's callbacks. It also holds the
child's standard input open, and the child ends as soon as that closes, so it never outlives its parent.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from permaview.formats.files.records import exact_json
from permaview.formats.files.values import from_record
from permaview.formats.jobs.flow_files import take_flow
from permaview.formats.jobs.job_file import write_job
from permaview.formats.results.result_file import result_from_record
from permaview.solver.base.boxes import AXES, Box
from permaview.solver.base.errors import InputError
from permaview.solver.job import Job
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.progress import Progress
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.processes import on_ranks, start, stop
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import MODULES
from permaview.solver.quantity.values import with_fields
from permaview.solver.reporting.result import TensorResult

EVENTS, REQUESTS, _LOG = "events.jsonl", "requests.json", "log.txt"
_SECONDS_BETWEEN_LOOKS = 0.02
_KILLED = (-9, 137)  # the statuses after a SIGKILL: a process's own, and its launcher's


def run_in_child(
    job: Job, ranks: int = 1, requests: Requests | None = None, finished: Iterable[AxisRun] = ()
) -> TensorResult:
    """As `driver.run`, for a job whose whole medium this process holds. Any fields are whole too.

    The callbacks are called here, in the order in which a solve in this process would call them. If one
    raises, the child is ended and the error is passed on. Bad input raises the same InputError as it would
    here, and a child that runs out of memory raises one too.
    """
    requests, masks, flows = requests or Requests(), job.medium.masks, {}
    with ExitStack() as cleanup:
        folder = Path(
            cleanup.enter_context(
                tempfile.TemporaryDirectory(prefix="permaview-job-", ignore_cleanup_errors=True)
            )
        )
        write_job(job, folder, Team())
        wanted = {"flows": requests.fields or bool(requests.on_flow), "staggered": requests.staggered}
        (folder / REQUESTS).write_text(exact_json(wanted | {"finished": list(finished)}))
        child = _start(folder, job.quantity.name, ranks, cleanup)
        for event in _events(folder, child):
            if "progress" in event and requests.progress:
                requests.progress(Progress(**event["progress"]))
            elif "run" in event and requests.on_axis:
                requests.on_axis(from_record(AxisRun, event["run"], EVENTS))
            elif "flow" in event:
                boxes = [from_record(Box, box, EVENTS) for box in event["boxes"]]
                flow = take_flow(folder, event["flow"], boxes, job.medium.box)
                if requests.fields:
                    flows[AXES[flow.axis]] = flow
                if requests.on_flow:
                    requests.on_flow(masks, flow)
            elif "refusal" in event:
                raise InputError(event["refusal"])
            elif "result" in event:
                result = result_from_record(EVENTS, event["result"])
                return with_fields(result, masks, flows) if requests.fields else result
        if child.returncode in _KILLED:
            raise InputError(
                "The solve's process was killed, most likely for lack of memory; crop the image."
            )
        log = (folder / _LOG).read_text(errors="replace")
        raise RuntimeError(f"The solve's process ended with the status {child.returncode}:\n{log}")


def _start(folder: Path, quantity: str, ranks: int, cleanup: ExitStack) -> "subprocess.Popen[bytes]":
    # The quantity's module is named here and not in the folder, whose files must not choose code to run.
    command = [
        sys.executable,
        "-m",
        "permaview.formats.jobs.child_main",
        str(folder),
        quantity,
        MODULES[quantity],
    ]
    if ranks > 1:
        # An MPI that pip has installed lies beside Python, and is the one that mpi4py loads.
        folders = os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])
        if (launcher := shutil.which("mpiexec", path=folders)) is None:
            raise InputError(
                f"There is no mpiexec on the PATH to start {ranks} ranks; run `permaview doctor`."
            )
        command = [*on_ranks(launcher, ranks), *command, "--mpi"]
    (folder / EVENTS).touch()
    path = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "PYTHONSAFEPATH": "1"}
    with (folder / _LOG).open("wb") as log:
        child = start(command, path, own_job=True, stdin=subprocess.PIPE, stdout=log, stderr=log)
    assert child.stdin is not None
    cleanup.callback(stop, child)
    cleanup.callback(child.stdin.close)
    return child


def _events(folder: Path, child: "subprocess.Popen[bytes]") -> Iterator[dict[str, Any]]:
    """Each whole line as it comes, until the child has ended."""
    with (folder / EVENTS).open("rb") as file:
        rest, ended = b"", False
        while not ended:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            ended = child.poll() is not None
            *lines, rest = (rest + file.read()).split(b"\n")
            yield from map(json.loads, lines)
