"""The values that a solve finds. `Result` adds how people read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Box, Piece, Triple
from permaview.solver.base.version import VERSION
from permaview.solver.method.outcome import Flow

MILLIDARCY = 9.869233e-16  # m^2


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
class Findings:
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
    history: tuple[tuple[float, ...] | None, ...] = (None, None, None)  # estimated errors, by axis
    pore_labels: tuple[float, ...] | None = None  # if only these values within `pore` were taken as pore
    outside: float | str | None = None  # the value, or "nan", of the voxels that are not sample
    cylinder: tuple[float, float, float] | None = None  # a plug's centre on two axes, and its radius; voxels
    sample_fraction: float = 1.0  # the sample's share of the box. K and the porosities are per sample
    walls: str = "voxel"  # or "smooth"
    notes: tuple[str, ...] = ()  # lines of the summary which, unlike warnings, cast no doubt on the result
    viscosity: float | None = None  # Pa s. This and the next scale the fields; None if they were not recorded
    pressure_gradient: float | None = None  # Pa/m
    # With fields: this rank's part of the pore mask, of the voxels outside the sample if there are any,
    # and of each flow under "x", "y" or "z".
    pores: Piece | None = field(default=None, repr=False)
    surroundings: Piece | None = field(default=None, repr=False)
    fields: Mapping[str, Flow] = field(default_factory=dict, repr=False)
