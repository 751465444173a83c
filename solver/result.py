"""What a solve gives: one run and one flow field for each axis, and the result that joins them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.pieces import Box, Piece, Triple
from permaview.solver.version import VERSION

MILLIDARCY = 9.869233e-16  # m^2
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. Every rank is told the same."""

    axis: str  # "x", "y" or "z"; empty before the first axis
    iteration: int
    estimated_error: float  # inf until there is an estimate
    fraction: float  # of the whole solve, from 0 to 1
    text: str  # a few words for a progress bar


@dataclass(frozen=True)
class AxisRun:
    """The outcome of driving the flow along one axis, in plain numbers, the same on every rank."""

    axis: int
    flux: tuple[float, ...]  # mean velocity over the box at unit viscosity and gradient, in the result's unit
    drive: tuple[float, ...]  # mean driving gradient; 1 along `axis`
    iterations: int
    estimated_error: float
    converged: bool
    connected_porosity: float  # of the clusters that carry this flow; 0 if the axis is blocked
    tortuosity: float | None = None
    throat_width: float | None = None  # in voxels
    region: tuple[float, ...] | None = None  # the flux and then the drive within the region of interest


@dataclass(frozen=True)
class Flow:
    """One rank's part of the flow that is driven along one axis. Without a voxel size a voxel is 1 m."""

    axis: int
    box: Box
    velocity: NDArray[np.floating[Any]]  # [z, y, x, component] at voxel centres, m/s
    pressure: NDArray[np.floating[Any]]  # [z, y, x] in Pa, with the mean gradient; 0 where nothing flows


@dataclass(frozen=True, eq=False)
class Region:
    """The permeability of a part of the solved image, in the result's unit and conventions."""

    box: Box
    porosity: float
    tensor: Floats
    directional: Floats
    principal_values: Floats
    principal_axes: Floats


@dataclass(frozen=True, eq=False)
class Result:
    """A permeability tensor and how it was found. Vectors are in x, y, z order; NaN is "not solved"."""

    unit: str  # "m^2" or "voxel^2"
    tensor: Floats
    directional: Floats
    principal_values: Floats  # largest first; NaN comes last
    principal_axes: Floats  # as rows
    anisotropy: float | None
    symmetry_class: str | None
    asymmetry: float
    porosity: float
    connected_porosity: float
    specific_surface: float  # area of the voxel faces between pore and solid over box volume; 1/m or 1/voxel
    tortuosity: Floats
    throat_width: Floats  # in voxels
    shape: Triple
    voxel_size: tuple[float, float, float] | None
    boundary: str
    method: str
    tolerance: float
    converged: bool
    iterations: tuple[int | None, ...]
    estimated_error: Floats
    warnings: tuple[str, ...]
    version: str = VERSION
    pore: tuple[float, float] | None = None  # the inclusive range of image values that was taken as pore
    depth: float | None = None  # of the gap between a micromodel's plates; metres or voxels
    region: Region | None = None
    # With fields: this rank's part of the pore mask, and of each flow under "x", "y" or "z".
    pores: Piece | None = field(default=None, repr=False)
    fields: Mapping[str, Flow] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        from permaview.solver.summary import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from permaview.solver.summary import as_html

        return as_html(self)
