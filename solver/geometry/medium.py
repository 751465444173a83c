"""What is solved: one value that goes from a reader to a method.

Whatever moves, cuts, splits or turns a medium does so to each of its voxel arrays. So a new quantity for
each voxel needs only a new field here.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Mask
from permaview.solver.base.boxes import Box, Piece, Triple, triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.labelled import Labelled
from permaview.solver.base.lengths import Spacing
from permaview.solver.geometry.boundaries import Side, Sides, sides_for, thin_axes
from permaview.solver.parallel.pieces import redistribute
from permaview.solver.parallel.team import Team

PORE, OUTSIDE, PHASE, POROUS = "pore", "outside", "phase", "porous"  # the names of the masks


@dataclass(frozen=True, eq=False)
class Medium:
    """One rank's part of a medium. The ranks' boxes cover it, and may overlap or be empty."""

    shape: Triple  # of the whole
    box: Box
    pores: Mask  # [z, y, x] over `box`, like every voxel array
    voxel_size: Spacing | None = None  # metres; None gives results in voxel^2
    depth: float | None = None  # the height along z, if the medium fills the gap between two plates
    flat_has_walls: bool = False  # as in POREMAPS, an axis of one voxel is sealed like any other
    region: Box | None = None  # a part whose own permeability is wanted too
    outside: Mask | None = None  # voxels that are not sample; they are no pores, and take no part in any mean
    sleeved: tuple[int, ...] = ()  # the axes along which those close the sample
    inscribed: Box | None = None  # a large box without any of them
    # For smooth walls, which without it follow the mask: positive in the pores, and NaN where it is unknown.
    level: NDArray[np.float32] | None = None
    # For conduction. Without these the pores conduct with 1; with them, the pores are what conducts.
    phases: Labelled | None = None  # each one's label and conductivity
    phase: Flags | None = None  # a voxel's place in `phases`, counted from 1; 0 if it has none
    # Of voxels with pores below their size: the permeability in m^2 or voxel^2, and the number of the phase,
    # from 1. Both are 0 in pores and solid.
    porous: NDArray[np.float32] | None = None
    porous_phase: NDArray[np.uint8] | None = None
    porous_phases: int = 0  # how many; a map is one
    # Where it came from. These go into the result, and change no number.
    corner: Triple = (0, 0, 0)  # of the crop, in the image
    pore: tuple[float, float] | None = None  # the lowest and highest value that were taken as pore
    pore_labels: tuple[float, ...] | None = None  # if only some values between those were
    porous_source: Labelled | str | None = None  # each phase's label and permeability, or the map's name
    outside_value: float | str | None = None
    cylinder: tuple[float, float, float] | None = None
    warnings: tuple[Caveat, ...] = ()
    notes: tuple[str, ...] = ()  # lines for a summary, which cast no doubt on the result

    @property
    def voxels(self) -> int:
        return prod(self.shape)

    @property
    def crop(self) -> Box:
        return Box.whole(self.shape).moved(self.corner)

    @property
    def edges(self) -> Spacing:
        """A voxel's, in the result's unit of length."""
        return self.voxel_size or (1.0, 1.0, 1.0)

    @property
    def thin_axes(self) -> tuple[int, ...]:
        return thin_axes(self.shape, self.edges)

    @property
    def conductivities(self) -> tuple[float, ...]:
        """By the values of `phase`."""
        return (0.0, 1.0) if self.phases is None else (0.0, *(value for _, value in self.phases))

    @property
    def contrast(self) -> float:
        return contrast_of(self.phases)

    @property
    def endless(self) -> tuple[int, ...]:
        """The axes along which a 2D image goes on for ever. No boundary and no sleeve puts a wall there."""
        if self.flat_has_walls:
            return ()
        return tuple(a for a in range(3) if self.shape[a] == 1 and not (a == 2 and self.depth is not None))

    def sides(self, boundary: str, flow_axis: int) -> Sides:
        walled = self.sleeved if self.depth is None else (*self.sleeved, 2)
        sides = enumerate(sides_for(boundary, flow_axis, walled, self.thin_axes))
        return tuple(
            Side.SLIP if side == Side.WALL and axis in self.endless else side for axis, side in sides
        )

    @property
    def mask(self) -> Piece:
        return Piece(self.box, self.pores)

    @property
    def fluid(self) -> Mask:
        """The voxels that a flow can pass: pores and porous ones."""
        return self.pores if self.porous is None else self.pores | (self.porous > 0)

    @property
    def masks(self) -> dict[str, Piece]:
        """By the names of their arrays among the fields."""
        arrays = {PORE: self.pores, OUTSIDE: self.outside, PHASE: self.phase, POROUS: self.porous_phase}
        return {name: Piece(self.box, values) for name, values in arrays.items() if values is not None}

    @property
    def origin(self) -> dict[str, Any]:
        """How it was segmented, by the names that results and studies have for that."""
        choices = {"pore": self.pore, "pore_labels": self.pore_labels, "cylinder": self.cylinder}
        porous = {} if self.porous_source is None else {"porous": self.porous_source}
        return choices | porous | {"outside": self.outside_value, "notes": self.notes}

    def without_origin(self) -> "Medium":
        return replace(
            self,
            pore=None,
            pore_labels=None,
            porous_source=None,
            outside_value=None,
            cylinder=None,
            warnings=(),
            notes=(),
        )

    def sample_fraction(self, team: Team, within: Box | None = None) -> float:
        """Collective. The sample's share of the box, or of a part. The ranks' boxes must not overlap."""
        within = within or Box.whole(self.shape)
        return 1.0 if self.outside is None else 1 - self._count(team, self.outside, within) / within.voxels

    def porosity(self, team: Team, within: Box | None = None) -> float:
        """Of the sample; otherwise like `sample_fraction`."""
        within = within or Box.whole(self.shape)
        sample = within.voxels - (0 if self.outside is None else self._count(team, self.outside, within))
        return self._count(team, self.pores, within) / max(sample, 1)

    def porous_fractions(self, team: Team) -> tuple[float, ...]:
        """The sample's share in each porous phase; otherwise like `sample_fraction`."""
        return self._fractions(team, self.porous_phase, self.porous_phases)

    def phase_fractions(self, team: Team) -> tuple[float, ...]:
        """The same for each of `phases`."""
        return self._fractions(team, self.phase, len(self.phases or ()))

    def _fractions(self, team: Team, numbers: Flags | None, count: int) -> tuple[float, ...]:
        if numbers is None:
            return ()
        whole, sample = Box.whole(self.shape), max(round(self.voxels * self.sample_fraction(team)), 1)
        return tuple(self._count(team, numbers == n + 1, whole) / sample for n in range(count))

    def least_permeability(self) -> float:
        """Of this rank's porous voxels; infinite if it has none."""
        planes = () if self.porous is None else self.porous
        return min((float(plane.min(where=plane > 0, initial=np.inf)) for plane in planes), default=np.inf)

    def with_permeabilities_times(self, factor: float) -> "Medium":
        """For when the unit of length changes."""
        if self.porous is None or factor == 1:
            return self
        return replace(self, porous=np.multiply(self.porous, factor, dtype=np.float32))

    def _count(self, team: Team, mask: Mask, within: Box) -> int:
        part = within & self.box
        return int(team.sum(np.int64(np.count_nonzero(mask[part.slices(self.box)]) if part.voxels else 0)))

    def mapped(self, change: Callable[[NDArray[Any]], NDArray[Any]], **others: Any) -> "Medium":
        """With each voxel array changed, and other fields replaced."""
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        arrays = {name: change(value) for name, value in values.items() if isinstance(value, np.ndarray)}
        changes: dict[str, Any] = arrays | others
        return replace(self, **changes)

    def redistributed(self, team: Team, box: Box) -> "Medium":
        """Collective. The same medium, of which this rank now holds `box`."""
        return self.mapped(lambda values: redistribute(team, Piece(self.box, values), box).values, box=box)

    def block(self, team: Team, block: Box, own: Box) -> "Medium":
        """Collective. A part as a medium by itself, of which this rank holds `own`."""
        held = self.redistributed(team, own.moved(block.low)).without_origin()
        return replace(held, shape=block.shape, box=own, region=None, sleeved=(), inscribed=None)

    def repeated(self, factors: Triple) -> "Medium":
        """With each voxel repeated along x, y and z. The voxel size stays."""

        def repeat(values: NDArray[Any]) -> NDArray[Any]:
            for axis, factor in enumerate(factors):
                values = values.repeat(factor, 2 - axis) if factor > 1 else values
            return values

        shape, low, high = (
            triple(np.multiply(n, factors)) for n in (self.shape, self.box.low, self.box.high)
        )
        return self.mapped(repeat, shape=shape, box=Box(low, high))

    def reordered(self, order: Triple) -> "Medium":
        """For a method's own use: the voxels and their size, with axis order[i] as axis i."""
        shape, low, high = (triple(n[a] for a in order) for n in (self.shape, self.box.low, self.box.high))
        return self.mapped(
            lambda values: np.ascontiguousarray(values.transpose([2 - axis for axis in order[::-1]])),
            shape=shape,
            box=Box(low, high),
            voxel_size=self.voxel_size and tuple(self.voxel_size[axis] for axis in order),
        )


def contrast_of(phases: Labelled | None) -> float:
    """The best conductivity over the poorest that is not 0."""
    values = [value for _, value in phases or () if value] or [1.0]
    return max(values) / min(values)
