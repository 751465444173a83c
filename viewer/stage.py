"""Where a sample stands, and from where it is seen."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.geometry.boundaries import THIN
from permaview.solver.result import Result

_OBLIQUE = 0.25  # the least cosine between the line of sight and each of three axes that are to look apart


@dataclass(frozen=True, eq=False)
class Stage:
    """The sample fills the box from 0 to `extent`, in metres or, with no voxel size, in voxels."""

    spacing: Floats
    extent: Floats
    in_metres: bool
    normal: int | None  # the axis along which the sample is seen flat; None in three dimensions
    angles: tuple[float, float] = (32, 22)  # the camera's azimuth from -y and its elevation, in degrees

    @classmethod
    def of(cls, result: Result, normal: int | None = None) -> "Stage":
        """Flat if a `normal` is given or the sample is thin."""
        spacing = np.array(result.voxel_size or (1, 1, 1), float)
        extent = spacing * result.shape
        if normal is None:
            normal = min((2, 1, 0), key=lambda axis: (result.shape[axis] > 1, extent[axis]))
            if result.shape[normal] > 1 and extent[normal] > THIN * np.delete(extent, normal).min():
                normal = None
        return cls(spacing, extent, result.voxel_size is not None, normal)

    @property
    def axes(self) -> list[int]:
        """Those that are seen; when flat, the one that points right and the upright one."""
        return [axis for axis in range(3) if axis != self.normal]

    @property
    def size(self) -> float:
        return float(self.extent[self.axes].max())

    @property
    def rows_down(self) -> bool:
        """A plane of x and y is seen as in its file, with the first row at the top."""
        return self.normal == 2

    @property
    def screen(self) -> Floats:
        """The directions right, up and towards the viewer, as rows."""
        if self.normal is not None:
            right, up = np.eye(3)[self.axes]
            up = -up if self.rows_down else up
            return np.array([right, up, np.cross(right, up)])
        azimuth, elevation = np.radians(self.angles)
        right = np.array([np.cos(azimuth), np.sin(azimuth), 0])
        towards = np.cos(elevation) * np.cross(right, (0, 0, 1)) + (0, 0, np.sin(elevation))
        return np.array([right, np.cross(towards, right), towards])

    def showing(self, axes: Floats) -> "Stage":
        """Turned as little as will do, so that none of these directions hides another."""
        turns = sorted(product(range(-28, 45, 4), range(-8, 29, 4)), key=lambda turn: np.hypot(*turn))
        views = (replace(self, angles=(self.angles[0] + a, self.angles[1] + b)) for a, b in turns)
        return max(views, key=lambda view: np.abs(axes @ view.screen[2]).min(initial=_OBLIQUE))

    def in_front(self, points: Floats) -> Floats:
        """When flat, the points moved just clear of the face that is seen, so that it hides nothing."""
        moved = np.array(points, float)
        if self.normal is not None:
            side = self.screen[2, self.normal]
            moved[..., self.normal] = max(side, 0) * self.extent[self.normal] + 0.004 * side * self.size
        return moved
