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
    layouts = ".venv/lib/python*/site-packages", ".venv/Lib/site-packages"
    venvs = (folder for layout in layouts for folder in checkout.glob(layout))
    return [str(next(venvs, Path(__file__).absolute().parents[3]))]


# These go last on the path. ParaView's own VTK, numpy and mpi4py must win, or it crashes.
_before = list(sys.path)
for _folder in _library_folders():
    site.addsitedir(_folder)

from permaview.plugin.libraries import select_libraries  # noqa: E402

select_libraries([folder for folder in sys.path if folder not in _before])

from permaview.plugin.caller import PermaviewCaller  # noqa: E402, F401
from permaview.plugin.filters import (  # noqa: E402, F401
    ConductivityTensor,
    PermeabilityMap,
    PermeabilityResult,
    PermeabilityTensor,
)
from permaview.plugin.image import PorousImage  # noqa: E402, F401
from permaview.plugin.job import differs_between_ranks  # noqa: E402
from permaview.plugin.sample import PorousSample  # noqa: E402, F401
from permaview.plugin.watch import watch_gui  # noqa: E402

differs_between_ranks()
watch_gui()
paraview_plugin_version = sys.modules["permaview"].__version__
