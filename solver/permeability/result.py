"""The result of a solve for the permeability."""

from dataclasses import dataclass, field
from math import nan
from typing import Any

from permaview.solver.base.arrays import ByAxis
from permaview.solver.base.boxes import Piece
from permaview.solver.base.labelled import Labelled
from permaview.solver.reporting.result import TensorResult

Shares = tuple[float, ...] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(TensorResult):
    """A permeability tensor and how it was found. Vectors are in x, y, z order; NaN is "not solved".

    It prints as a summary, and shows as a table in a notebook.
    """

    quantity = "permeability"
    unit: str  # "m^2" or "voxel^2"
    specific_surface: float  # area of the voxel faces between pore and solid over box volume; 1/m or 1/voxel
    smooth_specific_surface: float = nan  # the same for the smooth surface; NaN if it was not recorded
    tortuosity: ByAxis
    throat_width: ByAxis  # in voxels
    method: str
    depth: float | None = None
    walls: str = "voxel"
    viscosity: float | None = None  # Pa s. This and the next scale the fields; None if they were not recorded
    pressure_gradient: float | None = None  # Pa/m
    porous: Labelled | str | None = None
    porous_fractions: tuple[float, ...] | None = None
    # By axis: the shares of the mean velocity along it that lie in the open pores and in each porous phase,
    # and whether the open pores would carry a flow by themselves.
    flow_shares: tuple[Shares, Shares, Shares] | None = None
    pores_connect: tuple[bool | None, bool | None, bool | None] | None = None
    porous_phase: Piece | None = field(default=None, repr=False, metadata={"array": "porous"})

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.porous_fractions is None:
            return
        counts = [len(shares) - 1 for shares in self.flow_shares or () if shares]
        if self.porous is not None:  # a medium without its origin does not name them
            counts.append(len(self.porous) if isinstance(self.porous, tuple) else 1)
        if set(counts) - {len(self.porous_fractions)} or not (self.flow_shares and self.pores_connect):
            raise ValueError("the porous phases and their shares do not match")


# For the public calls whose kind only a file or a keyword decides. Type checkers take it for a Result, so
# programs for permeabilities need no narrowing, and `isinstance` still narrows it to a ConductivityResult.
LoadedResult = Result | Any
