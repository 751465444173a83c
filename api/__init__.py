"""Permeability tensors of segmented scans.

The public names load on first use, so that importing the package is quick, and safe inside ParaView.
"""

from importlib import import_module
from typing import Any

from permaview.solver.base.version import VERSION as __version__  # noqa: F401

_HOMES = {
    "InputError": "permaview.solver.base.errors",
    "PermeabilityMap": "permaview.filters.permeability_map",
    "PermeabilityTensor": "permaview.filters.tensor",
    "PorousImageReader": "permaview.formats.scans.vtk_source",
    "Result": "permaview.solver.result",
    "add_ellipsoid": "permaview.viewer.ellipsoid",
    "add_frame": "permaview.viewer.annotations",
    "add_slice": "permaview.viewer.slices",
    "add_solid": "permaview.viewer.solid",
    "add_streamlines": "permaview.viewer.streamlines",
    "load_result": "permaview.saving",
    "permeability": "permaview.solving",
    "plot_series": "permaview.viewer.series",
    "render": "permaview.viewer.figure",
    "resolution": "permaview.studying",
    "rev": "permaview.studying",
    "sample": "permaview.samples",
    "save_result": "permaview.saving",
    "series": "permaview.series_run",
    "set_camera": "permaview.viewer.camera",
    "view": "permaview.viewer.window",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'permaview' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
