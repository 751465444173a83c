"""`permaview pvbatch`: run a script under `pvbatch --mpi` with the plugin loaded."""

import json
import sys
import tempfile
from argparse import REMAINDER, ArgumentParser, Namespace
from pathlib import Path

from permaview.cli.launch import STARTUP, plugin_environment
from permaview.cli.programs import launcher, program
from permaview.cli.ranks import INDEPENDENT, INDEPENDENT_HELP
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.launcher import (
    check_ranks_can_meet,
    independent_jobs,
    launched_ranks,
    left_alone,
)
from permaview.solver.parallel.processes import on_ranks, start, stop
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import default_threads


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = (
        "Under srun or mpirun, leave -n out. The exit status is the script's; if that is 0, it is 2 "
        "when a filter refused its input and 3 when one did not converge."
    )
    parser.add_argument(
        "-n", "--ranks", type=int, help="start this many MPI ranks (default: 1, with all cores)"
    )
    parser.add_argument(INDEPENDENT, action="store_true", help=INDEPENDENT_HELP)
    parser.add_argument("script", help="a Python script that uses paraview.simple")
    parser.add_argument("words", nargs=REMAINDER, metavar="...", help="the script's own arguments")


def run(arguments: Namespace) -> int:
    with independent_jobs(arguments.independent):
        return _run(arguments)


def _run(arguments: Namespace) -> int:
    launched, ranks = launched_ranks(), arguments.ranks
    if ranks is not None and ranks < 1:
        raise InputError(f"The number of ranks must be at least 1, not {ranks}.")
    if ranks is not None and launched > 1:
        raise InputError(f"A launcher has already started {launched} ranks; leave -n out.")
    if not Path(arguments.script).is_file():
        raise InputError(f"There is no script {arguments.script}.")
    check_ranks_can_meet()

    with tempfile.TemporaryDirectory(prefix="permaview-") as folder:
        status, ranks = Path(folder, "status"), ranks or 1
        status.touch()
        job = {"ranks": max(ranks, launched), "argv": [arguments.script, *arguments.words]}
        variables = {**plugin_environment(), "PERMAVIEW_JOB": json.dumps(job | {"status": str(status)})}
        if arguments.independent:
            variables["OMP_NUM_THREADS"] = str(default_threads(Team()))
        mpi = "--no-mpi" if ranks == 1 and left_alone() else "--mpi"
        command = [program("pvbatch"), mpi, STARTUP / "permaview_batch.py"]
        if ranks > 1 and sys.platform == "win32":
            command = [*on_ranks(launcher(), ranks), *command]
        elif ranks > 1:  # launchers differ in which variables they carry to other machines
            command = [*on_ranks(launcher(), ranks), "env", *map("=".join, variables.items()), *command]
            variables = {}
        return _wait_for(command, variables) or int(status.read_text() or 0)


def _wait_for(command: list[object], variables: dict[str, str]) -> int:
    # Some launchers reach their ranks through an open file, which pvbatch has to inherit.
    process = start(command, variables, close_fds=False)
    try:
        status = process.wait()
    finally:
        stop(process)
    return status if status >= 0 else 128 - status
