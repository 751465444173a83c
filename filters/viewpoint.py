"""From where a sample is seen, in ParaView's scene and in the figures alike."""

from dataclasses import dataclass, replace
from itertools import product
from typing import TypeVar

import numpy as np

from permaview.solver.base.arrays import Floats

V = TypeVar("V", bound="Viewpoint")

_OBLIQUE = 0.25  # the least cosine between the line of sight and each of three axes that are to look apart
_TURNS = sorted(product(range(-28, 45, 4), range(-8, 29, 4)), key=lambda turn: np.hypot(*turn))
_CLEARANCE = 0.004  # of the sample's size


@dataclass(frozen=True, eq=False, kw_only=True)
class Viewpoint:
    """The sample fills the box from 0 to `extent`."""

    extent: Floats
    normal: int | None  # the axis along which the sample is seen flat; None in three dimensions
    rows_down: bool = False  # a flat sample has its first row at the top
    angles: tuple[float, float] = (32, 22)  # degrees of azimuth from -y and of elevation; they face the cut

    @property
    def axes(self) -> list[int]:
        """Those that are seen; when flat, the one that points right and the upright one."""
        return [axis for axis in range(3) if axis != self.normal]

    @property
    def size(self) -> float:
        return float(self.extent[self.axes].max())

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

    def slice_normal(self, flow_axis: int) -> int:
        """The usual one: that of a flat sample, or else one that leaves the flow in the slice's plane."""
        if self.normal is not None:
            return self.normal
        return 0 if flow_axis == 1 else 1

    def showing(self: V, axes: Floats) -> V:
        """Turned as little as will do, so that none of these directions hides another."""
        views = (replace(self, angles=(self.angles[0] + a, self.angles[1] + b)) for a, b in _TURNS)
        return max(views, key=lambda view: np.abs(axes @ view.screen[2]).min(initial=_OBLIQUE))

    def in_front(self, points: Floats) -> Floats:
        """When flat, the points moved just clear of the face that is seen, so that it hides nothing."""
        moved = np.array(points, float)
        if self.normal is not None:
            side = self.screen[2, self.normal]
            moved[..., self.normal] = max(side, 0) * self.extent[self.normal] + _CLEARANCE * side * self.size
        return moved
