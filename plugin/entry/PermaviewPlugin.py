"""The file that ParaView loads. It is alone in its folder, because ParaView loads all that it finds there."""

import os
import site
import sys
from pathlib import Path


def _library_folders() -> list[str]:
    """Where permaview and numba are: as a launcher says, or else around this file."""
    if os.environ.get("PERMAVIEW_PATH"):
        return os.environ["PERMAVIEW_PATH"].split(os.pathsep)
    checkout = Path(__file__).resolve().parents[2]  # an editable install links to the checkout
    venv = checkout / f".venv/lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages"
    return [str(venv if venv.is_dir() else Path(__file__).absolute().parents[3])]


# These go last on the path. ParaView's own VTK, numpy and mpi4py must win, or it crashes.
for _folder in _library_folders():
    site.addsitedir(_folder)

from permaview.plugin.image import PorousImage  # noqa: E402, F401
from permaview.plugin.permeability_map import PermeabilityMap  # noqa: E402, F401
from permaview.plugin.sample import PorousSample  # noqa: E402, F401
from permaview.plugin.tensor import PermeabilityTensor  # noqa: E402, F401

paraview_plugin_version = sys.modules["permaview"].__version__
