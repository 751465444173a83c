"""Where a sample stands, and from where it is seen."""

from dataclasses import dataclass

import numpy as np

from permaview.filters.viewpoint import Viewpoint
from permaview.solver.base.arrays import Floats
from permaview.solver.geometry.boundaries import THIN
from permaview.solver.reporting.result import TensorResult


@dataclass(frozen=True, eq=False)
class Stage(Viewpoint):
    """The sample fills the box from 0 to `extent`, in metres or, with no voxel size, in voxels."""

    spacing: Floats
    in_metres: bool

    @classmethod
    def of(cls, result: TensorResult, normal: int | None = None) -> "Stage":
        """Flat if a `normal` is given or the sample is thin. A plane of x and y stands as in its file."""
        spacing = np.array(result.voxel_size or (1, 1, 1), float)
        extent = spacing * result.shape
        if normal is None:
            normal = min((2, 1, 0), key=lambda axis: (result.shape[axis] > 1, extent[axis]))
            if result.shape[normal] > 1 and extent[normal] > THIN * np.delete(extent, normal).min():
                normal = None
        in_metres = result.voxel_size is not None
        return cls(spacing, in_metres, extent=extent, normal=normal, rows_down=normal == 2)
