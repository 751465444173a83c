"""How to start another process with this one's Python and libraries, also from inside ParaView."""

import os
import shutil
import sys
from pathlib import Path

from permaview.solver.base.errors import InputError


def python_command() -> list[str]:
    """Inside ParaView, `sys.executable` is a program that is not Python, or that does not exist.

    A ParaView from a distribution embeds that distribution's Python. Kitware's has none but pvpython.
    """
    own = Path(sys.executable)
    if own.name.lower().startswith("python") and own.is_file():
        return [sys.executable]
    embedded = Path(sys.base_prefix, "bin", f"python{sys.version_info.major}.{sys.version_info.minor}")
    if embedded.is_file():
        return [str(embedded)]
    if pvpython := _program("pvpython"):
        return [pvpython, "--no-mpi"]
    raise InputError("There is no pvpython to solve in; add ParaView's bin folder to the PATH.")


def launcher(ranks: int) -> str:
    """An MPI that pip has installed, or that came with ParaView, is the one that mpi4py loads."""
    if mpiexec := _program("mpiexec"):
        return mpiexec
    raise InputError(f"There is no mpiexec on the PATH to start {ranks} ranks; run `permaview doctor`.")


def import_path() -> list[str]:
    """The package's own folder comes last, as the libraries beside it may be those of another Python."""
    package = Path(sys.modules["permaview"].__path__[0]).absolute()
    return list(dict.fromkeys([*map(os.path.abspath, sys.path), str(package.parent)]))


def _program(name: str) -> str | None:
    """From beside this process's own program, or else from the PATH."""
    beside = Path(sys.executable).parent
    folders = [beside, beside.parent / "bin", Path(sys.base_prefix, "bin")]
    return shutil.which(name, path=os.pathsep.join([*map(str, folders), *os.get_exec_path()]))
