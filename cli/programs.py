"""Find ParaView's programs and their MPI launcher, on Linux, macOS and Windows."""

import os
import re
import shutil
import sys
from pathlib import Path

from permaview.solver.base.errors import InputError

_NAMES = ("pvpython", "pvbatch", "paraview")
_APPLICATIONS = Path("/Applications")


def program(name: str) -> Path:
    """From the PATH, or beside another of ParaView's programs there, or else the newest installed one."""
    homes = [Path(found).resolve().parents[1] for found in map(shutil.which, _NAMES) if found]
    # On macOS the GUI is in Contents/MacOS, and the others are in Contents/bin.
    folders = [str(home / folder) for home in homes or _installed()[-1:] for folder in ("bin", "MacOS")]
    found = shutil.which(name) or shutil.which(name, path=os.pathsep.join(folders))
    if found is None:
        debian = on_debian("paraview python3-paraview python3-mpi4py")
        raise InputError(f"There is no {name} on the PATH; add ParaView's bin folder to it{debian}.")
    return Path(found)


def _installed() -> list[Path]:
    """Where Kitware's installers, which leave the PATH alone, have put ParaView; the newest comes last."""
    homes: list[Path] = []
    if sys.platform == "darwin":
        places = _APPLICATIONS, Path.home() / "Applications"
        homes = [home for place in places for home in place.glob("ParaView*.app/Contents")]
    if sys.platform == "win32":
        homes = list(Path(os.environ.get("PROGRAMFILES", "C:/Program Files")).glob("ParaView*"))
    return sorted(homes, key=lambda home: version_numbers(str(home).rpartition("ParaView")[2]))


def version_numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", text)))


def launcher() -> Path:
    """The mpiexec that came with ParaView, or else the PATH's, but not one that pip put into this venv."""
    home = program("pvbatch").resolve().parent
    folders = [home, home.parent / "MacOS", home.parent / "lib", *map(Path, os.get_exec_path())]
    in_venv = ("bin", "Scripts", "Library/bin") if sys.prefix != sys.base_prefix else ()
    pips = [Path(sys.prefix, folder) for folder in in_venv]
    found = shutil.which("mpiexec", path=os.pathsep.join(str(one) for one in folders if one not in pips))
    if found is None:
        raise InputError(f"There is no mpiexec on the PATH; {how_to_get_mpi()}.")
    return Path(found)


def how_to_get_mpi() -> str:
    if sys.platform == "win32":
        return "install Microsoft MPI"
    return f"install Open MPI or MPICH{on_debian('openmpi-bin python3-mpi4py')}"


def on_debian(packages: str) -> str:
    """The end of a piece of advice, on systems where it can apply."""
    return f", or on Debian run `sudo apt install {packages}`" if sys.platform == "linux" else ""
