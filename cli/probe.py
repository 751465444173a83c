"""Ask the ParaView on the PATH about itself."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from permaview.cli.launch import program, python_path
from permaview.solver.base.errors import InputError

ANSWER = "permaview-answer:"  # marks our lines among whatever else a program prints
_ABOUT = f"""
import json, site, sys, paraview
user_site = site.getusersitepackages() if site.ENABLE_USER_SITE else None
print({ANSWER!r}, json.dumps([paraview.__version_full__, "%d.%d" % sys.version_info[:2], user_site]))
"""
_PATIENCE = 120  # seconds


@dataclass(frozen=True)
class ParaView:
    version: str
    python: str  # such as "3.11"
    user_site: str | None  # where its Python looks for .pth files, if it does

    def require_same_python(self) -> None:
        ours = f"{sys.version_info.major}.{sys.version_info.minor}"
        if ours != self.python:
            raise InputError(
                f"ParaView {self.version} has Python {self.python}, but permaview is installed for {ours}; "
                f"install it into a venv made with `python{self.python} -m venv`."
            )


def answers(command: Sequence[object], environment: Mapping[str, str]) -> list[str]:
    """What the command printed after ANSWER. Raises InputError, with its last words, if it printed none."""
    with subprocess.Popen(
        list(map(str, command)),
        env={**os.environ, **environment},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        try:
            lines = process.communicate(timeout=_PATIENCE)[0].splitlines()
        except subprocess.TimeoutExpired:
            process.terminate()  # not kill, which would leave a launcher's ranks behind
            lines = [f"no answer in {_PATIENCE} s"]
    found = [part.strip() for line in lines if line.startswith(ANSWER) for part in line.split(ANSWER)[1:]]
    if not found:
        last = next((line.strip() for line in reversed(lines) if line.strip("- \t")), "no output")
        raise InputError(f"{command[0]} failed ({last})")
    return found


def paraview() -> ParaView:
    command = [program("pvpython"), "--no-mpi", "-c", _ABOUT]
    try:
        return ParaView(*json.loads(answers(command, {"PYTHONPATH": os.pathsep.join(python_path())})[0]))
    except InputError as error:
        raise InputError(f"{error}; install a ParaView that was built with Python.") from None
