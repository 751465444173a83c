"""`permaview pvbatch`: run a script under `pvbatch --mpi` with the plugin loaded."""

import json
import os
import subprocess
import tempfile
from argparse import REMAINDER, ArgumentParser, Namespace
from pathlib import Path

from permaview.cli.launch import STARTUP, launcher, mpi_environment, plugin_environment, program
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.launcher import launched_ranks


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = (
        "Under srun or mpirun, leave -n out. The exit status is the script's; if that is 0, it is 2 "
        "when a filter refused its input and 3 when one did not converge."
    )
    parser.add_argument(
        "-n", "--ranks", type=int, help="start this many MPI ranks (default: 1, with all cores)"
    )
    parser.add_argument("script", help="a Python script that uses paraview.simple")
    parser.add_argument("words", nargs=REMAINDER, metavar="...", help="the script's own arguments")


def run(arguments: Namespace) -> int:
    launched, ranks = launched_ranks(), arguments.ranks
    if ranks is not None and ranks < 1:
        raise InputError(f"The number of ranks must be at least 1, not {ranks}.")
    if ranks is not None and launched > 1:
        raise InputError(f"A launcher has already started {launched} ranks; leave -n out.")
    if not Path(arguments.script).is_file():
        raise InputError(f"There is no script {arguments.script}.")

    with tempfile.NamedTemporaryFile("r", prefix="permaview-") as status:
        job = {
            "ranks": ranks or launched,
            "argv": [arguments.script, *arguments.words],
            "status": status.name,
        }
        # Set by `env` on each rank, since launchers differ in which variables they carry to other machines.
        variables = {**plugin_environment(), "PERMAVIEW_JOB": json.dumps(job)}
        command = ["env", *map("=".join, variables.items())]
        command += [str(program("pvbatch")), "--mpi", str(STARTUP / "permaview_batch.py")]
        if ranks is not None and ranks > 1:
            command = [str(launcher()), "-n", str(ranks), *command]
        return _wait_for(command) or int(status.read() or 0)


def _wait_for(command: list[str]) -> int:
    # Some launchers reach their ranks through an open file, which pvbatch has to inherit.
    with subprocess.Popen(command, env={**os.environ, **mpi_environment()}, close_fds=False) as process:
        try:
            status = process.wait()
        except KeyboardInterrupt:
            process.terminate()
            raise
    return status if status >= 0 else 128 - status
