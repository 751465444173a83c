"""Start ParaView's programs so that they load the plugin, alone or under an MPI launcher."""

import os
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from permaview import plugin
from permaview.solver.base.errors import InputError

ENTRY = Path(plugin.__file__).with_name("entry") / "PermaviewPlugin.py"
STARTUP = Path(plugin.__file__).with_name("startup")
# Open MPI's flags, which outlast the names of its variables; and the variables that give a user's own choice.
_OPEN_MPI = {
    "--bind-to none": "binding_policy|bindto",  # or it pins each of two ranks, with its threads, to one core
    "--oversubscribe": "mapping_policy|mapby|oversubscribe",
}


def library_path() -> str:
    """The folders from which this Python takes permaview and its libraries."""
    folders = (Path(entry).absolute() for entry in sys.path)
    return os.pathsep.join(
        str(folder)
        for folder in folders
        if folder.name in ("site-packages", "dist-packages") or folder / "permaview" == STARTUP.parents[1]
    )


def python_path() -> list[str]:
    """PYTHONPATH without pip's VTK, which would come before ParaView's own and crash it."""
    return [one for one in _entries("PYTHONPATH") if not any(Path(one).glob("vtk-*.dist-info"))]


def plugin_environment() -> dict[str, str]:
    """The variables under which paraview, pvbatch, pvpython and pvserver load the plugin."""
    return {
        "PERMAVIEW_PATH": library_path(),
        "PV_PLUGIN_PATH": _prepended(ENTRY.parent, _entries("PV_PLUGIN_PATH")),
        "PYTHONPATH": _prepended(STARTUP, python_path()),
    }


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
    command: Sequence[object], environment: Mapping[str, str], **settings: Any
) -> "subprocess.Popen[bytes]":
    """With these variables added. Raises InputError for a program that the system will not run."""
    variables = {**os.environ, **environment}
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        variables = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"} | variables
    try:
        return subprocess.Popen(list(map(str, command)), env=variables, **settings)
    except OSError as error:
        raise not_runnable(command[0], error) from error


def not_runnable(name: object, error: OSError) -> InputError:
    return InputError(f"{name} cannot be run ({error.strerror}).")


def _entries(variable: str) -> list[str]:
    return [one for one in os.environ.get(variable, "").split(os.pathsep) if one]


def _prepended(first: Path, entries: list[str]) -> str:
    return os.pathsep.join(dict.fromkeys([str(first), *entries]))
