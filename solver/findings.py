"""The values that a solve finds. `Result` adds how people read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Box, Piece, Triple
from permaview.solver.base.labelled import Labelled
from permaview.solver.base.lengths import MILLIDARCY as MILLIDARCY
from permaview.solver.base.version import VERSION
from permaview.solver.method.outcome import Flow


@dataclass(frozen=True, eq=False)
class Region:
    """The permeability of a part of the solved image, in the result's unit and conventions."""

    box: Box
    porosity: float
    tensor: Floats
    directional: Floats
    principal_values: Floats
    principal_axes: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class TensorFindings:
    """A tensor and how it was found. Vectors are in x, y, z order; NaN is "not solved"."""

    quantity: ClassVar[str]
    tensor: Floats
    directional: Floats
    principal_values: Floats  # largest first; NaN comes last
    principal_axes: Floats  # as rows
    anisotropy: float | None
    symmetry_class: str | None
    asymmetry: float
    porosity: float
    connected_porosity: float
    shape: Triple
    voxel_size: tuple[float, float, float] | None
    boundary: str
    tolerance: float
    converged: bool
    iterations: tuple[int | None, ...]
    estimated_error: Floats
    warnings: tuple[str, ...]
    version: str = VERSION
    pore: tuple[float, float] | None = None  # the inclusive range of image values that was taken as pore
    history: tuple[tuple[float, ...] | None, ...] = (None, None, None)  # estimated errors, by axis
    pore_labels: tuple[float, ...] | None = None  # if only these values within `pore` were taken as pore
    outside: float | str | None = None  # the value, or "nan", of the voxels that are not sample
    cylinder: tuple[float, float, float] | None = None  # a plug's centre on two axes, and its radius; voxels
    sample_fraction: float = 1.0  # the sample's share of the box. K and the porosities are per sample
    notes: tuple[str, ...] = ()  # lines of the summary which, unlike warnings, cast no doubt on the result
    # With fields: this rank's part of the pore mask, of the voxels outside the sample if there are any,
    # and of each flow under "x", "y" or "z".
    pores: Piece | None = field(default=None, repr=False)
    surroundings: Piece | None = field(default=None, repr=False)
    fields: Mapping[str, Flow] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings(TensorFindings):
    """Of a permeability."""

    quantity = "permeability"
    unit: str  # "m^2" or "voxel^2"
    specific_surface: float  # area of the voxel faces between pore and solid over box volume; 1/m or 1/voxel
    tortuosity: Floats
    throat_width: Floats  # in voxels
    method: str
    depth: float | None = None  # of the gap between a micromodel's plates; metres or voxels
    region: Region | None = None
    walls: str = "voxel"  # or "smooth"
    viscosity: float | None = None  # Pa s. This and the next scale the fields; None if they were not recorded
    pressure_gradient: float | None = None  # Pa/m
    # With porous voxels, which `porosity` and `specific_surface` count as solid: each phase's label and
    # permeability, or the name of their map, and the phases' shares of the sample.
    porous: Labelled | str | None = None
    porous_fractions: tuple[float, ...] | None = None
    # By axis: the shares of the mean velocity along it that lie in the open pores and in each porous phase,
    # and whether the open pores would carry a flow by themselves.
    flow_shares: tuple[tuple[float, ...] | None, ...] | None = None
    pores_connect: tuple[bool | None, ...] | None = None
    porous_phase: Piece | None = field(default=None, repr=False)  # with fields: each voxel's, from 1, or 0


@dataclass(frozen=True, eq=False, kw_only=True)
class ConductionFindings(TensorFindings):
    """Of a conductivity, in the unit of the phases'. The porosities are the shares that conduct."""

    quantity = "conductivity"
    phases: Labelled | None = None  # each one's label and conductivity; None if the pores conduct with 1
    phase_fractions: tuple[float, ...] | None = None  # their shares of the sample
    # With fields and phases: each voxel's place in `phases`, counted from 1, or 0 if it has none.
    phase: Piece | None = field(default=None, repr=False)

    @property
    def formation_factor(self) -> Floats | None:
        """Where one phase conducts: its conductivity over the directional value. Infinite if that is 0."""
        values = {value for _, value in self.phases or () if value} or {1.0}
        with np.errstate(divide="ignore"):
            return values.pop() / self.directional if len(values) == 1 else None

    @property
    def tortuosity_factor(self) -> Floats | None:
        """The formation factor times the porosity, of which closed pores are a part."""
        if (factor := self.formation_factor) is None or not self.porosity:
            return factor
        return self.porosity * factor
