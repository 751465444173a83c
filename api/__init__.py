"""Permeability tensors of segmented scans.

The public names load on first use, so that importing the package is quick, and safe inside ParaView.
"""

from importlib import import_module
from typing import Any

from permaview.solver.version import VERSION as __version__  # noqa: F401

_HOMES = {
    "InputError": "permaview.solver.errors",
    "Result": "permaview.solver.result",
    "sample": "permaview.solver.samples",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'permaview' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
