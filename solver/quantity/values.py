"""The values that a result of any quantity has. reporting/result.py adds how people read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, TypeVar

from permaview.solver.base.arrays import ByAxis, Matrix, RelativeError
from permaview.solver.base.boxes import Box, Piece, Triple
from permaview.solver.base.caveats import Warned
from permaview.solver.base.labelled import Labelled
from permaview.solver.base.version import VERSION
from permaview.solver.method.flow import Flow

Errors = tuple[RelativeError, ...] | None  # of one axis, at each iteration


@dataclass(frozen=True, eq=False)
class Region:
    """The tensor of a part of the solved image, in the result's unit and conventions."""

    box: Box
    porosity: float
    tensor: Matrix
    directional: ByAxis
    principal_values: ByAxis
    principal_axes: Matrix


class MediumExtras:
    """What only some quantities let a medium have.

    A result that can have one declares it as a field, and it is then filled in and stored. For other results
    it reads as None, so whatever shows a result need not ask what was solved.
    """

    phases: Labelled | None = None  # each one's label and conductivity
    phase_fractions: tuple[float, ...] | None = None  # their shares of the sample
    phase: Piece | None = None  # each voxel's place in `phases`, counted from 1, or 0 if it has none
    # Voxels with pores below their size, which `porosity` counts as solid.
    porous: Labelled | str | None = None  # each phase's label and permeability, or the name of their map
    porous_fractions: tuple[float, ...] | None = None
    porous_phase: Piece | None = None
    depth: float | None = None  # of the gap between a micromodel's plates; metres or voxels
    walls: str | None = None  # "voxel" or "smooth"


@dataclass(frozen=True, eq=False, kw_only=True)
class TensorValues(MediumExtras, Warned):
    """A tensor and how it was found. Vectors are in x, y, z order; NaN is "not solved"."""

    quantity: ClassVar[str]
    tensor: Matrix
    directional: ByAxis
    principal_values: ByAxis  # largest first; NaN comes last
    principal_axes: Matrix  # as rows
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
    iterations: tuple[int | None, int | None, int | None]
    estimated_error: ByAxis
    warnings: tuple[str, ...]
    version: str = VERSION
    pore: tuple[float, float] | None = None  # the inclusive range of image values that was taken as pore
    history: tuple[Errors, Errors, Errors] = (None, None, None)
    pore_labels: tuple[float, ...] | None = None  # if only these values within `pore` were taken as pore
    outside: float | str | None = None  # the value, or "nan", of the voxels that are not sample
    cylinder: tuple[float, float, float] | None = None  # a plug's centre on two axes, and its radius; voxels
    sample_fraction: float = 1.0  # the sample's share of the box. K and the porosities are per sample
    notes: tuple[str, ...] = ()  # lines of the summary which, unlike warnings, cast no doubt on the result
    region: Region | None = None
    # With fields: this rank's part of each of `Medium.masks`, which its "array" names, and of each flow.
    pores: Piece | None = field(default=None, repr=False, metadata={"array": "pore"})
    surroundings: Piece | None = field(default=None, repr=False, metadata={"array": "outside"})
    fields: Mapping[str, Flow] = field(default_factory=dict, repr=False)  # under "x", "y" or "z"
    _codes: Mapping[str, str] = field(default_factory=dict, repr=False)


V = TypeVar("V", bound=TensorValues)


def mask_attributes(kind: type[TensorValues]) -> dict[str, str]:
    """By the name of a mask's array, that of the attribute which holds it."""
    return {one.metadata["array"]: one.name for one in fields(kind) if "array" in one.metadata}


def masks_of(result: TensorValues) -> dict[str, Piece]:
    """Those that it holds, by the names of their arrays."""
    names = mask_attributes(type(result))
    return {array: mask for array, name in names.items() if (mask := getattr(result, name)) is not None}


def with_fields(result: V, masks: Mapping[str, Piece], flows: Mapping[str, Flow]) -> V:
    """With these masks and flows, and no others."""
    held: dict[str, Any] = {name: masks.get(array) for array, name in mask_attributes(type(result)).items()}
    return replace(result, **held, fields=flows)
