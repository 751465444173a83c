"""Start another program, alone or under an MPI launcher, and end it."""

import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from permaview.solver.base.errors import InputError

_SECONDS_TO_END = 5.0
# Open MPI's flags, which outlast the names of its variables; and the variables that give a user's own choice.
_OPEN_MPI = {
    "--bind-to none": "binding_policy|bindto",  # or it pins each of two ranks, with its threads, to one core
    "--oversubscribe": "mapping_policy|mapby|oversubscribe",
}
# What MPI leaves in the environment of a rank. A launcher that finds it takes itself for a part of that job.
_OF_A_RANK = re.compile(r"PMIX?_(?!MCA_).*|OMPI_(?!ALLOW_|MCA_).*|OMPI_MCA_(orte_|ess|pmix|initial_wdir).*")


def on_ranks(launcher: object, ranks: int) -> list[str]:
    """The words that start a command on so many ranks."""
    words, version = [str(launcher), "-n", str(ranks)], b""
    with suppress(OSError, subprocess.TimeoutExpired):
        asked = [words[0], "--version"]
        version = subprocess.run(asked, stdin=subprocess.DEVNULL, capture_output=True, timeout=20).stdout
    if re.search(b"Open ?(MPI|RTE)", version):
        for flag, choices in _OPEN_MPI.items():
            if not any(re.fullmatch(rf"(OMPI|PRTE)_MCA_\w*({choices})", name) for name in os.environ):
                words += flag.split()
    return words


def start(
    command: Sequence[object], environment: Mapping[str, str], own_job: bool = False, **settings: Any
) -> "subprocess.Popen[bytes]":
    """With these variables added. Raises InputError for a program that the system will not run.

    If this process is a rank, the program takes its place in the MPI job, unless it is to be its `own_job`.
    """
    variables = {
        name: text for name, text in os.environ.items() if not (own_job and _OF_A_RANK.fullmatch(name))
    }
    variables |= environment
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        variables = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"} | variables
    try:
        return subprocess.Popen(list(map(str, command)), env=variables, **settings)
    except OSError as error:
        raise not_runnable(command[0], error) from error


def not_runnable(name: object, error: OSError) -> InputError:
    return InputError(f"{name} cannot be run ({error.strerror}).")


def stop(process: "subprocess.Popen[bytes]") -> None:
    """Ask first, since a launcher that is killed leaves its ranks behind."""
    for ending in (process.terminate, process.kill):
        if process.poll() is None:
            ending()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_TO_END)
