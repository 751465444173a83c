"""Where the voxels of a VTK image lie in space."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkInformation
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkImageData
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Box, Triple, triple

NO_EXTENT = (0, -1, 0, -1, 0, -1)


def whole_extent(information: Any) -> tuple[int, ...]:
    return tuple(information.Get(Pipeline.WHOLE_EXTENT()) or NO_EXTENT)


@dataclass(frozen=True, eq=False)
class Placement:
    """A grid with one cell for each voxel, in the same place as the image that it was taken from."""

    start: Triple  # the extent's index of the first voxel
    shape: Triple
    origin: Floats
    spacing: Floats
    direction: Floats  # the image's axes as columns

    @classmethod
    def of(
        cls,
        extent: Sequence[int],
        on_points: bool,
        origin: Sequence[float],
        spacing: Sequence[float],
        direction: Sequence[float],
    ) -> "Placement":
        """A voxel that is a point, or a cell of no thickness, becomes the cell around it."""
        low, high = np.array(extent[::2]), np.array(extent[1::2])
        around = on_points | (high == low)
        axes, steps = np.reshape(np.array(direction, float), (3, 3)), np.array(spacing, float)
        corner = np.array(origin, float) - axes @ (steps * around / 2)
        return cls(triple(low), triple(high - low + around), corner, steps, axes)

    @classmethod
    def announced(cls, information: Any, on_points: bool) -> "Placement":
        """From what the pipeline says of an image that it has not made yet."""
        return cls.of(
            whole_extent(information),
            on_points,
            information.Get(vtkDataObject.ORIGIN()) or (0, 0, 0),
            information.Get(vtkDataObject.SPACING()) or (1, 1, 1),
            information.Get(vtkDataObject.DIRECTION()) or np.eye(3).ravel().tolist(),
        )

    @property
    def rotation(self) -> Floats:
        """Takes a vector from the image's axes to the world's. A negative spacing flips an axis too."""
        return self.direction * np.sign(self.spacing)

    @property
    def corner(self) -> Floats:
        """Where the first voxel begins."""
        return self.origin + self.direction @ (self.spacing * self.start)

    @property
    def centre(self) -> Floats:
        return self.origin + self.direction @ (self.spacing * (np.divide(self.shape, 2) + self.start))

    @property
    def sides(self) -> Floats:
        return np.abs(self.spacing) * self.shape

    def extent(self, box: Box | None = None) -> list[int]:
        """The extent whose cells are this box of voxels, or all of them."""
        box = (box or Box.whole(self.shape)).moved(self.start)
        return np.column_stack((box.low, box.high)).ravel().tolist() if box.voxels else list(NO_EXTENT)

    def announce(self, information: vtkInformation) -> None:
        information.Set(Pipeline.WHOLE_EXTENT(), self.extent(), 6)
        information.Set(vtkDataObject.ORIGIN(), self.origin.tolist(), 3)
        information.Set(vtkDataObject.SPACING(), self.spacing.tolist(), 3)
        information.Set(vtkDataObject.DIRECTION(), self.direction.ravel().tolist(), 9)

    def place(self, image: vtkImageData, box: Box) -> None:
        image.SetExtent(self.extent(box))
        image.SetOrigin(self.origin.tolist())
        image.SetSpacing(self.spacing.tolist())
        image.SetDirectionMatrix(self.direction.ravel().tolist())
