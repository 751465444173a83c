"""Where a scene is built, and from where it is seen."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkReverseSense

from permaview.filters.meshes import output_of, transformed
from permaview.filters.placement import Placement
from permaview.filters.viewpoint import Viewpoint
from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Triple
from permaview.solver.base.lengths import Spacing
from permaview.solver.geometry.boundaries import thin_axes

_NEAR = 10  # in sample lengths from the origin; farther out, single precision would blur the points


@dataclass(frozen=True, eq=False)
class Frame(Viewpoint):
    """The sample fills the box from 0 to `extent`, whose longest side is 1 as VTK's tolerances expect."""

    shape: Triple
    placement: Placement

    @classmethod
    def of(cls, placement: Placement, edges: Spacing, rows_down: bool) -> "Frame":
        """`edges` are the voxels' as they were solved."""
        normal = max(thin_axes(placement.shape, edges), default=None)
        extent = placement.sides / placement.sides.max()
        return cls(
            placement.shape, placement, extent=extent, normal=normal, rows_down=rows_down and normal == 2
        )

    @property
    def spacing(self) -> Floats:
        return self.extent / self.shape

    @property
    def corners(self) -> Floats:
        return np.array(list(product((0, 1), repeat=3))) * self.extent

    @property
    def screen(self) -> Floats:
        """With right where it is in the world, into which the placement may mirror the sample."""
        return super().screen * [[self._handedness], [1], [1]]

    def in_world(self, points: Floats) -> Floats:
        return points @ self._matrix[:3, :3].T + self._matrix[:3, 3]

    def placed(self, mesh: vtkPolyData) -> vtkPolyData:
        """Moved onto the input."""
        if not mesh.GetNumberOfPoints():
            return mesh
        place = self.placement
        mesh = transformed(mesh, self._matrix, np.abs(place.corner).max() < _NEAR * place.sides.max())
        return mesh if self._handedness > 0 else output_of(vtkReverseSense(), mesh)

    @property
    def _handedness(self) -> float:
        return float(np.sign(np.linalg.det(self.placement.rotation)))

    @property
    def _matrix(self) -> Floats:
        place, matrix = self.placement, np.eye(4)
        matrix[:3, :3] = place.sides.max() * place.rotation
        matrix[:3, 3] = place.corner
        return matrix
