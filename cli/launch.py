"""Find ParaView's programs and their MPI launcher, and the environment in which they load the plugin."""

import os
import shutil
import sys
from pathlib import Path

from permaview import plugin
from permaview.solver.base.errors import InputError

ENTRY = Path(plugin.__file__).with_name("entry") / "PermaviewPlugin.py"
STARTUP = Path(plugin.__file__).with_name("startup")


def program(name: str) -> Path:
    found = shutil.which(name)
    if found is None:
        raise InputError(
            f"There is no {name} on the PATH; add ParaView's bin folder to it, or on Debian run "
            "`sudo apt install paraview python3-paraview python3-mpi4py`."
        )
    return Path(found)


def launcher() -> Path:
    """The mpiexec that came with ParaView, or else the PATH's, but not one that pip put into this venv."""
    home = program("pvbatch").resolve().parent
    folders = [home, home.parent / "lib", *map(Path, os.get_exec_path())]
    venv = Path(sys.prefix, "bin") if sys.prefix != sys.base_prefix else None
    found = shutil.which("mpiexec", path=os.pathsep.join(str(one) for one in folders if one != venv))
    if found is None:
        raise InputError("There is no mpiexec on the PATH; on Debian run `sudo apt install openmpi-bin`.")
    return Path(found)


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


def mpi_environment() -> dict[str, str]:
    """Open MPI 4 and 5 settings for a job that we start; the user's own are kept."""
    settings = {
        # Left alone, it pins each of one or two ranks to a single core, and their threads with them.
        "OMPI_MCA_hwloc_base_binding_policy": "none",
        "PRTE_MCA_hwloc_default_binding_policy": "none",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    }
    if os.geteuid() == 0:  # as in a container
        settings.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    return {name: os.environ.get(name, value) for name, value in settings.items()}


def _entries(variable: str) -> list[str]:
    return [one for one in os.environ.get(variable, "").split(os.pathsep) if one]


def _prepended(first: Path, entries: list[str]) -> str:
    return os.pathsep.join(dict.fromkeys([str(first), *entries]))
