"""The Porous Sample source."""

from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkInformation, vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.filters.algorithm import Algorithm
from permaview.filters.fields import add_cell_array
from permaview.filters.lengths import metres_in
from permaview.filters.placement import Placement
from permaview.filters.reporting import pipeline_team, report_error
from permaview.samples import SAMPLES, sample, sample_shape
from permaview.solver.base.boxes import Box, triple
from permaview.solver.base.errors import InputError

USUAL = -1  # in place of a parameter, stands for the sample's own default


class PorousSample(Algorithm):
    """A generated medium as the cell array `solid`, with 0 for pore. Each rank makes only its own piece."""

    def __init__(self) -> None:
        super().__init__(nInputPorts=0, nOutputPorts=1, outputType="vtkImageData")
        self._settings: dict[str, Any] = {"name": "grains", "shape": (0, 0, 0), "size": 1.0, "unit": "um"}

    def SetSample(self, name: str) -> None:
        self._change("name", name)

    def SetShape(self, nx: int, ny: int, nz: int) -> None:
        """With ny and nz at 0 the sample has its usual proportions, and with nx too its usual size."""
        self._change("shape", (nx, ny, nz))

    def SetVoxelSize(self, size: float) -> None:
        self._change("size", size)

    def SetLengthUnit(self, unit: str) -> None:
        self._change("unit", unit)

    def SetDistance(self, wanted: bool) -> None:
        """Whether to add the cell array `distance`: from the surface, in voxels, positive in the pores."""
        self._change("distance", bool(wanted) or None)

    def SetParameter(self, name: str, value: float) -> None:
        """A parameter that the chosen sample does not take is ignored, since its panel hides it."""
        self._change(name, None if value == USUAL else value)

    def _change(self, name: str, value: Any) -> None:
        if self._settings.get(name) != value:
            self._settings[name] = value
            self.Modified()

    def _parameters(self) -> dict[str, Any]:
        kind = SAMPLES.get(self._settings["name"])
        return {name: self._settings.get(name) for name in kind.defaults} if kind else {}

    def _placement(self) -> Placement:
        given, size = self._settings["shape"], self._settings["size"]
        if not 0 < size < np.inf:
            raise InputError(f"Voxel Size must be positive, not {size:g}.")
        shape = given if any(given[1:]) else given[0] or None
        spacing = np.full(3, size * metres_in(self._settings["unit"]))
        shape = sample_shape(self._settings["name"], shape, **self._parameters())
        return Placement((0, 0, 0), shape, np.zeros(3), spacing, np.eye(3))

    def RequestInformation(self, request: vtkInformation, inputs: Any, outputs: vtkInformationVector) -> int:
        try:
            placement = self._placement()
        except InputError:  # RequestData meets it again, and reports it
            placement = Placement((0, 0, 0), (1, 1, 1), np.zeros(3), np.ones(3), np.eye(3))
        placement.announce(outputs.GetInformationObject(0))
        outputs.GetInformationObject(0).Set(self.CAN_PRODUCE_SUB_EXTENT(), 1)
        return 1

    def RequestData(self, request: vtkInformation, inputs: Any, outputs: vtkInformationVector) -> int:
        image = vtkImageData.GetData(outputs)
        extent: Any = outputs.GetInformationObject(0).Get(Pipeline.UPDATE_EXTENT())
        try:
            placement = self._placement()
            low, high = np.array(extent[::2]), np.array(extent[1::2])
            flat = low == high  # a slice of points lies on a layer of cells
            low = np.where(flat, np.minimum(low, np.subtract(placement.shape, 1)), low)
            box = Box(triple(low), triple(np.where(flat, low + 1, high)))
            name, distance = self._settings["name"], bool(self._settings.get("distance"))
            voxels = sample(name, placement.shape, box=box, distance=distance, **self._parameters())
        except Exception as error:
            report_error(pipeline_team(), "Porous Sample", error)
            return 1
        placement.place(image, box)
        add_cell_array(image, "solid", (voxels < 0 if distance else voxels == 0).view(np.uint8))
        if distance:
            add_cell_array(image, "distance", voxels)
        image.GetCellData().SetActiveScalars("solid")
        return 1
