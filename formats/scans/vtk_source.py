"""A VTK source over `open_image`, for plain VTK and under ParaView's reader panel."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkImageData
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.formats.readers.image import Image
from permaview.formats.readers.text import is_text
from permaview.formats.scans.images import open_image
from permaview.formats.scans.voxel_sizes import size_doubts
from permaview.solver.base.boxes import Box, triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import Spacing, parse_voxel_size

ARRAY = "image"
_ROWS_DOWN = "rows_down"  # a field array, which tells a scene that y = 0 is a picture's top row
_NOTHING = (0, -1, 0, -1, 0, -1)


class PorousImageReader(VTKPythonAlgorithmBase):
    """Reads any scan that `permaview.permeability` does, and of it only the extent or piece asked for.

    Voxels are cells, in the array "image". A boolean array arrives with its pores (True) as 0 and its
    solid as 1. The spacing is in metres where the file gives a unit, and otherwise the file's own or 1.
    A file that cannot be read gives an empty output and a sentence, in VTK's output window and in `error`.
    """

    def __init__(self) -> None:
        super().__init__(nInputPorts=0, nOutputPorts=1, outputType="vtkImageData")
        self.error: str | None = None
        self._settings: dict[str, Any] = {}
        self._image: Image | None = None
        self._spacing: Spacing = (1, 1, 1)

    def _set(self, name: str, value: Any) -> None:
        if self._settings.get(name) != value:
            self._settings[name] = value
            self.Modified()

    def SetFileName(self, name: str | os.PathLike[str] | None) -> None:
        """A file, or a folder or pattern of slices."""
        self._set("source", os.fspath(name) if name else None)

    def SetShape(self, nx: int, ny: int, nz: int) -> None:
        """Of raw data; zeros for a file that gives its own."""
        self._set("shape", (nx, ny, nz) if nx or ny or nz else None)

    def SetDataType(self, dtype: str | None) -> None:
        """Of raw data, such as "uint8" or "uint16be"."""
        self._set("dtype", dtype or None)

    def SetOffset(self, offset: int) -> None:
        """The bytes of header before raw data."""
        self._set("offset", offset or None)

    def SetArrayName(self, name: str | None) -> None:
        """One of several arrays in the file."""
        self._set("array", name or None)

    def SetOrder(self, order: str | None) -> None:
        """How the stored array is indexed if not as "zyx", such as "yxz" for a MATLAB stack."""
        self._set("order", order or None)

    def SetVoxelSize(self, size: Any) -> None:
        """In place of the file's: metres, three of them, or text such as "5.345um". 0 for the file's."""
        given = size if isinstance(size, str) else tuple(np.ravel(size).tolist())
        self._set("voxel_size", given if any(given) else None)

    def _holds_voxels(self, name: str) -> bool:
        try:
            return is_text(Path(name)) or open_image(name) is not None
        except (InputError, OSError):
            return False

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        self._image, self.error = None, None
        settings = {name: value for name, value in self._settings.items() if value is not None}
        size = settings.pop("voxel_size", None)
        try:
            if "source" not in settings:
                raise InputError("The reader has no file name.")
            image = open_image(**settings)
            self._spacing = _spacing(image) if size is None else parse_voxel_size(size)
            self._image = image
        except InputError as error:
            self.error = str(error)
        information = outputs.GetInformationObject(0)
        extent = [end for n in self._image.shape for end in (0, n)] if self._image else _NOTHING
        information.Set(Pipeline.WHOLE_EXTENT(), extent, 6)
        information.Set(vtkDataObject.SPACING(), self._spacing, 3)
        information.Set(vtkDataObject.ORIGIN(), (0, 0, 0), 3)
        information.Set(vtkAlgorithm.CAN_PRODUCE_SUB_EXTENT(), 1)
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        output, information = vtkImageData.GetData(outputs, 0), outputs.GetInformationObject(0)
        window, first = vtkOutputWindow.GetInstance(), not information.Get(Pipeline.UPDATE_PIECE_NUMBER())
        output.SetExtent(*_NOTHING)
        if self._image is None:
            if first:
                window.DisplayErrorText(f"Porous Image: {self.error}\n")
            return 1
        for sentence in self._warnings(self._image) if first else ():
            window.DisplayWarningText(f"Porous Image: {sentence}\n")
        try:
            self._fill(output, self._image, information.Get(Pipeline.UPDATE_EXTENT()))
            self.error = None
        except InputError as error:
            self.error = str(error)
            window.DisplayErrorText(f"Porous Image: {error}\n")
        return 1

    def _warnings(self, image: Image) -> list[str]:
        about_size = [] if self._settings.get("voxel_size") else self._spacing_warnings(image)
        return [*image.warnings, *image.phase_warnings, *about_size]

    def _spacing_warnings(self, image: Image) -> list[str]:
        if doubts := size_doubts(image, image.voxel_size):
            return list(doubts)
        if image.spacing is None or image.voxel_size:
            return []
        if image.spacing == self._spacing:
            return [f"{image.name} gives its spacing with no unit; set the filter's length unit to match."]
        return [f"{image.name} gives no usable spacing along every axis, so it is 1; set the voxel size."]

    def _fill(self, output: Any, image: Image, extent: Any) -> None:
        if (np.subtract(extent[1::2], extent[::2]) < 0).any():
            return
        # A flat extent holds no cells, so a slice gets the layer of voxels beside it.
        low = np.minimum(extent[::2], np.subtract(image.shape, 1))
        box = Box(triple(low), triple(np.maximum(extent[1::2], low + 1))) & Box.whole(image.shape)
        values = image.read(box)
        if image.has_missing(values):
            vtkOutputWindow.GetInstance().DisplayWarningText(f"Porous Image: {image.missing_warning()}\n")
        if values.dtype == bool:
            values = (~values).view(np.uint8)
        dtype = np.float32 if values.dtype == np.float16 else values.dtype
        array = numpy_to_vtk(np.require(values, dtype, ["C", "W"]).ravel())  # keeps the numpy array alive
        array.SetName(ARRAY)
        output.SetExtent([end for ends in zip(box.low, box.high, strict=True) for end in ends])
        output.SetSpacing(self._spacing)
        output.GetCellData().SetScalars(array)
        mark = numpy_to_vtk(np.ones(1, np.uint8), deep=True)
        mark.SetName(_ROWS_DOWN)
        output.GetFieldData().AddArray(mark)


def _spacing(image: Image) -> Spacing:
    usable = image.spacing is not None and all(0 < length < np.inf for length in image.spacing)
    return image.spacing if usable and image.spacing else (1, 1, 1)
