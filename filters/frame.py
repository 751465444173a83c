"""Where a scene is built, and from where it is seen."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkCommonTransforms import vtkTransform
from vtkmodules.vtkFiltersCore import vtkReverseSense
from vtkmodules.vtkFiltersGeneral import vtkTransformFilter

from permaview.filters.meshes import output_of
from permaview.filters.placement import Placement
from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Triple
from permaview.solver.base.lengths import Spacing
from permaview.solver.geometry.boundaries import thin_axes

_APART = 0.25  # the least area that two of three unit axes span on the screen, if they are to look apart


@dataclass(frozen=True, eq=False)
class Frame:
    """The sample fills the box from 0 to `extent`, whose longest side is 1 as VTK's tolerances expect."""

    shape: Triple
    extent: Floats
    normal: int | None  # the axis along which a thin sample is seen
    placement: Placement
    angles: tuple[float, float] = (32, 22)  # the azimuth from -y and the elevation, which face the cut corner

    @classmethod
    def of(cls, placement: Placement, edges: Spacing) -> "Frame":
        """`edges` are the voxels' as they were solved."""
        thin = thin_axes(placement.shape, edges)
        return cls(
            placement.shape, placement.sides / placement.sides.max(), max(thin, default=None), placement
        )

    @property
    def spacing(self) -> Floats:
        return self.extent / self.shape

    @property
    def corners(self) -> Floats:
        return np.array(list(product((0, 1), repeat=3))) * self.extent

    @property
    def screen(self) -> Floats:
        """The directions right, up and towards the viewer, as rows."""
        if self.normal is None:
            azimuth, elevation = np.radians(self.angles)
            level = np.array([np.sin(azimuth), -np.cos(azimuth), 0])
            towards = np.cos(elevation) * level + (0, 0, np.sin(elevation))
            up = np.cos(elevation) * np.eye(3)[2] - np.sin(elevation) * level
        else:
            right, up = np.delete(np.eye(3), self.normal, axis=0)
            towards = np.cross(right, up)
        return np.array([np.cross(up, towards) * self._handedness, up, towards])

    def showing(self, axes: Floats) -> "Frame":
        """Turned as little as will do, so that none of three directions at right angles hides another."""
        turns = sorted(product(range(-16, 33, 4), range(-8, 17, 4)), key=lambda turn: np.hypot(*turn))
        views = (replace(self, angles=(self.angles[0] + a, self.angles[1] + b)) for a, b in turns)
        return max(views, key=lambda view: np.abs(axes @ view.screen[2]).min(initial=_APART))

    def in_front(self, points: Floats) -> Floats:
        """For a thin sample, the points moved just clear of the face that is seen."""
        moved = np.array(points, float)
        if self.normal is not None:
            side = self.screen[2, self.normal]
            moved[..., self.normal] = max(side, 0) * self.extent[self.normal] + 0.003 * side
        return moved

    def in_world(self, points: Floats) -> Floats:
        return points @ self._matrix[:3, :3].T + self._matrix[:3, 3]

    def placed(self, mesh: vtkPolyData) -> vtkPolyData:
        """Moved onto the input."""
        if not mesh.GetNumberOfPoints():
            return mesh
        transform, mover = vtkTransform(), vtkTransformFilter()
        transform.SetMatrix(self._matrix.ravel().tolist())
        mover.SetTransform(transform)
        mover.SetOutputPointsPrecision(vtkTransformFilter.DOUBLE_PRECISION)
        mesh = output_of(mover, mesh)
        return mesh if self._handedness > 0 else output_of(vtkReverseSense(), mesh)

    @property
    def _handedness(self) -> float:
        return float(np.sign(np.linalg.det(self.placement.rotation)))

    @property
    def _matrix(self) -> Floats:
        place, matrix = self.placement, np.eye(4)
        matrix[:3, :3] = place.sides.max() * place.rotation
        matrix[:3, 3] = place.origin + place.direction @ (place.spacing * place.start)
        return matrix
