"""Start ParaView's programs so that they load the plugin, alone or under an MPI launcher."""

import os
import sys
from pathlib import Path

from permaview import plugin

ENTRY = Path(plugin.__file__).with_name("entry") / "PermaviewPlugin.py"
STARTUP = Path(plugin.__file__).with_name("startup")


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


def _entries(variable: str) -> list[str]:
    return [one for one in os.environ.get(variable, "").split(os.pathsep) if one]


def _prepended(first: Path, entries: list[str]) -> str:
    return os.pathsep.join(dict.fromkeys([str(first), *entries]))
