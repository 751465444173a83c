"""Ask the installed ParaView about itself."""

import json
import os
import platform
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from permaview.cli.launch import python_path
from permaview.cli.programs import program
from permaview.plugin.libraries import PYTHON, fetched_folder, missing_libraries
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.processes import start, stop

ANSWER = "permaview-answer:"  # marks our lines among whatever else a program prints
NUMBA = f"import numba, numpy; print({ANSWER!r}, f'numba {{numba.__version__}}, numpy {{numpy.__version__}}')"
_PLUGIN = f"from paraview.simple import PermeabilityTensor; import permaview.solver.driver; {NUMBA}"
_ABOUT = f"""
import importlib.util, json, platform, site, sys, paraview
user_site = site.getusersitepackages() if site.ENABLE_USER_SITE else None
numpy = importlib.util.find_spec("numpy") and __import__("numpy").__version__
about = [paraview.__version_full__, "%d.%d" % sys.version_info[:2], user_site, numpy, platform.machine()]
print({ANSWER!r}, json.dumps(about))
"""
_TIMEOUT = 120.0  # seconds


@dataclass(frozen=True)
class ParaView:
    version: str
    python: str  # such as "3.11"
    user_site: str | None  # where its Python looks for .pth files, if it does
    numpy: str | None = None
    machine: str = platform.machine()

    @property
    def has_our_python(self) -> bool:
        return (self.python, self.machine) == (PYTHON, platform.machine())

    @property
    def fetched(self) -> Path:
        return fetched_folder(self.python, self.machine)

    @property
    def wheel_platform(self) -> str:
        if release := platform.mac_ver()[0]:
            return f"macosx_{release.split('.')[0]}_0_{self.machine}"
        return f"win_{self.machine.lower()}" if os.name == "nt" else f"manylinux_2_28_{self.machine}"

    def require_libraries(self) -> None:
        if not self.has_our_python and not self.fetched.is_dir():
            if self.python == PYTHON:
                raise missing_libraries(f"{PYTHON} on {self.machine}", platform.machine())
            raise missing_libraries(self.python, PYTHON)


def answers(command: Sequence[object], environment: Mapping[str, str]) -> list[str]:
    """What the command printed after ANSWER. Raises InputError, with its last words, if it printed none."""
    with tempfile.TemporaryFile() as output:  # a pipe would stay open as long as any of its children lives
        process = start(command, environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        try:
            process.wait(_TIMEOUT)
            output.seek(0)
            lines = output.read().decode(errors="replace").splitlines()
        except subprocess.TimeoutExpired:
            lines = [f"no answer in {_TIMEOUT:g} s"]
        finally:
            stop(process)
    found = [part.strip() for line in lines if line.startswith(ANSWER) for part in line.split(ANSWER)[1:]]
    if not found:
        last = next((line.strip() for line in reversed(lines) if line.strip("- \t")), "no output")
        raise InputError(f"{command[0]} failed ({last.removesuffix('.')})")
    return found


def in_pvpython(code: str, environment: Mapping[str, str], fix: str) -> str:
    command = [program("pvpython"), "--no-mpi", "-c", code]
    try:
        return answers(command, {"PYTHONPATH": os.pathsep.join(python_path()), **environment})[0]
    except InputError as error:
        raise InputError(f"{str(error).removesuffix('.')}; {fix}.") from None


def paraview() -> ParaView:
    return ParaView(*json.loads(in_pvpython(_ABOUT, {}, "install a ParaView that was built with Python")))


def plugin_libraries(environment: Mapping[str, str]) -> str:
    """Load the plugin and the solver in pvpython, and name the libraries that they get."""
    fix = "install a numba that supports ParaView's numpy, and remove any other from ParaView's Python"
    return in_pvpython(_PLUGIN, environment, fix)
