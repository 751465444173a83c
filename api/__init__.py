"""Permeability tensors of segmented scans.

The public names load on first use, so that importing the package is quick, and safe inside ParaView.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from permaview.solver.base.version import VERSION

__version__ = VERSION

_HOMES = {
    "ConductivityResult": "permaview.solver.conduction.result",
    "ConductivityTensor": "permaview.filters.tensor",
    "InputError": "permaview.solver.base.errors",
    "PermeabilityMap": "permaview.filters.permeability_map",
    "PermeabilityTensor": "permaview.filters.tensor",
    "PorousImageReader": "permaview.formats.scans.vtk_source",
    "Result": "permaview.solver.permeability.result",
    "add_ellipsoid": "permaview.viewer.ellipsoid",
    "add_frame": "permaview.viewer.annotations",
    "add_slice": "permaview.viewer.slices",
    "add_solid": "permaview.viewer.solid",
    "add_streamlines": "permaview.viewer.streamlines",
    "conductivity": "permaview.conducting",
    "load_result": "permaview.formats.results.result_file",
    "permeability": "permaview.solving",
    "plot_series": "permaview.viewer.series",
    "render": "permaview.drawing",
    "resolution": "permaview.studying",
    "rev": "permaview.studying",
    "sample": "permaview.samples",
    "save_result": "permaview.saving",
    "series": "permaview.series_run",
    "set_camera": "permaview.viewer.camera",
    "show_scene": "permaview.plugin.scripting",
    "threshold": "permaview.studying",
    "view": "permaview.viewer.window",
}

if TYPE_CHECKING:
    from permaview.conducting import conductivity as conductivity
    from permaview.drawing import render as render
    from permaview.filters.permeability_map import PermeabilityMap as PermeabilityMap
    from permaview.filters.tensor import ConductivityTensor as ConductivityTensor
    from permaview.filters.tensor import PermeabilityTensor as PermeabilityTensor
    from permaview.formats.results.result_file import load_result as load_result
    from permaview.formats.scans.vtk_source import PorousImageReader as PorousImageReader
    from permaview.plugin.scripting import show_scene as show_scene
    from permaview.samples import sample as sample
    from permaview.saving import save_result as save_result
    from permaview.series_run import series as series
    from permaview.solver.base.errors import InputError as InputError
    from permaview.solver.conduction.result import ConductivityResult as ConductivityResult
    from permaview.solver.permeability.result import Result as Result
    from permaview.solving import permeability as permeability
    from permaview.studying import resolution as resolution
    from permaview.studying import rev as rev
    from permaview.studying import threshold as threshold
    from permaview.viewer.annotations import add_frame as add_frame
    from permaview.viewer.camera import set_camera as set_camera
    from permaview.viewer.ellipsoid import add_ellipsoid as add_ellipsoid
    from permaview.viewer.series import plot_series as plot_series
    from permaview.viewer.slices import add_slice as add_slice
    from permaview.viewer.solid import add_solid as add_solid
    from permaview.viewer.streamlines import add_streamlines as add_streamlines
    from permaview.viewer.window import view as view
else:
    __all__ = list(_HOMES)  # a type checker would take it for empty

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'permaview' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
