"""What is solved: one value that goes from a reader to a method.

Whatever moves, cuts, splits or turns a medium does so to each of its voxel arrays. So a new quantity for
each voxel needs only a new field here.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from hashlib import blake2b
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Mask
from permaview.solver.base.boxes import Box, Piece, Triple, triple
from permaview.solver.base.lengths import Spacing
from permaview.solver.geometry.boundaries import Sides, sides_for, thin_axes
from permaview.solver.parallel.pieces import redistribute
from permaview.solver.parallel.team import Team


@dataclass(frozen=True, eq=False)
class Medium:
    """One rank's part of a medium. The ranks' boxes cover it, and may overlap or be empty."""

    shape: Triple  # of the whole
    box: Box
    pores: Mask  # [z, y, x] over `box`, like every voxel array
    voxel_size: Spacing | None = None  # metres; None gives results in voxel^2
    depth: float | None = None  # the height along z, if the medium fills the gap between two plates
    region: Box | None = None  # a part whose own permeability is wanted too
    # Where it came from. These go into the result, and change no number.
    corner: Triple = (0, 0, 0)  # of the crop, in the image
    pore: tuple[float, float] | None = None  # the values that were taken as pore
    warnings: tuple[str, ...] = ()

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
    def unit(self) -> str:
        return "m^2" if self.voxel_size else "voxel^2"

    @property
    def thin_axes(self) -> tuple[int, ...]:
        return thin_axes(self.shape, self.edges)

    def sides(self, boundary: str, flow_axis: int) -> Sides:
        return sides_for(boundary, flow_axis, () if self.depth is None else (2,), self.thin_axes)

    @property
    def mask(self) -> Piece:
        return Piece(self.box, self.pores)

    def porosity(self, team: Team) -> float:
        """Collective. The ranks' boxes must not overlap."""
        return int(team.sum(np.count_nonzero(self.pores))) / self.voxels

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
        """Collective. A block as a medium by itself, of which this rank holds `own`."""
        held = self.redistributed(team, own.moved(block.low))
        return replace(held, shape=block.shape, box=own, region=None, warnings=())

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

    def fingerprint(self) -> tuple[object, ...]:
        """Equal for two media only if this rank's parts are."""
        return tuple(_digest(getattr(self, one.name)) for one in fields(self))


def _digest(value: object) -> object:
    if not isinstance(value, np.ndarray):
        return value
    return blake2b((np.packbits(value) if value.dtype == bool else np.ascontiguousarray(value)).data).digest()
