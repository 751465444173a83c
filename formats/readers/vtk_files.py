"""VTK images: .vti, .pvti, legacy .vtk, and vtkImageData in memory.

A point of point data is a voxel, as is a cell of cell data. Nothing is interpolated, so no wall is lost.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import get_numpy_array_type, vtk_to_numpy
from vtkmodules.vtkCommonCore import (
    VTK_BIT,
    vtkLogger,
    vtkOutputWindow,
    vtkStringOutputWindow,
    vtkUnsignedCharArray,
)
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataSetAttributes
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline

from permaview.formats.files.errors import TO_VOXELS, damaged
from permaview.formats.readers.image import Hints, Image, check_shape, choose_array, with_vtk_geometry
from permaview.formats.readers.libraries import library_errors
from permaview.solver.base.booleans import is_boolean, is_result_mask
from permaview.solver.base.boxes import Box, Triple, triple
from permaview.solver.base.errors import InputError

_BOOKKEEPING = (vtkDataSetAttributes.GhostArrayName(), "vtkValidPointMask")
_HEAD = 1 << 16  # bytes


@contextmanager
def vtk_errors(name: object) -> Iterator[None]:
    """VTK's readers print their errors and hand back what they have. Raise the first one instead."""
    window, before = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
    verbosity = vtkLogger.GetCurrentVerbosityCutoff()
    vtkOutputWindow.SetInstance(window)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        yield
    finally:
        vtkLogger.SetStderrVerbosity(verbosity)
        vtkOutputWindow.SetInstance(before)
    messages = window.GetOutput() or ""
    text = messages.decode(errors="replace") if isinstance(messages, bytes) else messages
    if text.strip():
        raise damaged(name, re.sub(r"^.*, line \d+\n(\w+ \(\w+\): )?", "", text.strip()).splitlines()[0])


def open_file(path: Path, hints: Hints) -> Image:
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if b"<VTKFile" not in head[:1024]:
        image = open_data(_legacy_data(path), hints, str(path))
        by_itk = b"(ITK)" in head[:300]  # whose custom is millimetres
        return replace(image, scale=replace(image.scale, assumed_metres=False)) if by_itk else image
    reader = xml_reader(path)
    information = reader.GetOutputInformation(0)
    extent = information.Get(vtkStreamingDemandDrivenPipeline.WHOLE_EXTENT())
    arrays = {}
    for on_cells, key in enumerate((vtkDataObject.POINT_DATA_VECTOR(), vtkDataObject.CELL_DATA_VECTOR())):
        listed = information.Get(key)
        for index in range(listed.GetNumberOfInformationObjects() if listed else 0):
            item = listed.GetInformationObject(index)
            name = item.Get(vtkDataObject.FIELD_NAME())
            if name and item.Get(vtkDataObject.FIELD_NUMBER_OF_COMPONENTS()) in (0, 1):
                arrays[name, bool(on_cells)] = item.Get(vtkDataObject.FIELD_ARRAY_TYPE())
    names = [reader.GetCellArrayName(index) for index in range(reader.GetNumberOfCellArrays())]
    name, on_cells, dtype = _chosen(path, arrays, hints.array)
    marked = b"_PYVISTA_BITARRAY_" in head + _tail(path)
    if is_result_mask(name, names) or (marked and is_boolean(_without_arrays(path), name, on_cells)):
        dtype = np.dtype(bool)

    def fetch(box: Box) -> NDArray[Any]:
        part = xml_reader(path)
        for wanted, selection in enumerate(
            (part.GetPointDataArraySelection(), part.GetCellDataArraySelection())
        ):
            selection.DisableAllArrays()
            if wanted == on_cells:
                selection.EnableArray(name)
        low = np.add(box.low, extent[::2])
        high = np.minimum(low + box.shape - (not on_cells), extent[1::2])
        with vtk_errors(path):
            part.UpdateExtent(np.column_stack([low, high]).ravel().tolist())
        data = part.GetOutput()
        held = box.moved(triple(np.subtract(extent[::2], data.GetExtent()[::2])))
        return _values(path, data, name, on_cells)[held.slices()]

    image = Image(str(path), _shape(extent, on_cells), dtype, fetch, random_access=False)
    return with_vtk_geometry(
        image, information.Get(vtkDataObject.SPACING()), information.Get(vtkDataObject.DIRECTION())
    )


def _without_arrays(path: Path) -> Any:
    reader = xml_reader(path)
    reader.GetPointDataArraySelection().DisableAllArrays()
    reader.GetCellDataArraySelection().DisableAllArrays()
    with vtk_errors(path):
        reader.Update()
    return reader.GetOutput()


def xml_reader(path: Path) -> Any:
    """A reader of a .vti or .pvti file that has read the header."""
    from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPImageDataReader

    reader = vtkXMLPImageDataReader() if path.suffix.lower() == ".pvti" else vtkXMLImageDataReader()
    reader.SetFileName(str(path))
    with vtk_errors(path):
        reader.UpdateInformation()
    files = [path]
    if path.suffix.lower() == ".pvti":
        with library_errors(path):
            files = [path.parent / piece.get("Source", "") for piece in ElementTree.parse(path).iter("Piece")]
    for file in files:  # VTK fills up raw data that stop short, without a word
        if not file.is_file() or b"</VTKFile>" not in _tail(file):
            raise damaged(path, f"{file.name} is not whole")
    return reader


def _tail(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1024, 0))
        return file.read()


def _legacy_data(path: Path) -> Any:
    from vtkmodules.vtkIOLegacy import vtkStructuredPointsReader

    with path.open("rb") as file:
        head = file.read(2048).upper()
    size = re.search(rb"\b(?:DIMENSIONS|EXTENT)((?:\s+-?\d{1,18}){3})", head.split(b"\n", 2)[-1])
    if b"STRUCTURED_POINTS" not in head or not size:
        raise InputError(f"{path} is not a legacy VTK image (DATASET STRUCTURED_POINTS); {TO_VOXELS}.")
    if size[0].startswith(b"DIMENSIONS"):
        points = list(map(int, size[1].split()))
        check_shape(path, points)
        if prod(max(n - 1, 1) for n in points) > 8 * path.stat().st_size:
            raise damaged(path, "it is too small for its DIMENSIONS")
    reader: Any = vtkStructuredPointsReader()
    reader.SetFileName(str(path))
    if re.search(rb"\nASCII\s", head) and not _tail(path)[-1:].isspace():
        reader.SetInputString(path.read_bytes() + b"\n")  # VTK fills up text that stops within a number
        reader.ReadFromInputStringOn()
    reader.ReadAllScalarsOn()
    reader.ReadAllColorScalarsOn()
    reader.ReadAllFieldsOn()
    with vtk_errors(path):
        reader.Update()
    return reader.GetOutput()


def open_data(data: Any, hints: Hints, name: str = "The image") -> Image:
    if not data.IsA("vtkImageData"):
        raise InputError(
            f"The image must be a vtkImageData, not a {data.GetClassName()}; resample it to one."
        )
    arrays = {}
    for on_cells, attributes in enumerate((data.GetPointData(), data.GetCellData())):
        for array in filter(None, map(attributes.GetArray, range(attributes.GetNumberOfArrays()))):
            if array.GetNumberOfComponents() == 1:
                arrays[array.GetName() or "", bool(on_cells)] = array.GetDataType()
    key, cells, dtype = _chosen(name, arrays, hints.array)
    if is_boolean(data, key, cells):
        dtype = np.dtype(bool)
    values = _values(name, data, key, cells)
    image = Image(name, _shape(data.GetExtent(), cells), dtype, lambda box: values[box.slices()])
    matrix = data.GetDirectionMatrix()
    return with_vtk_geometry(
        image, data.GetSpacing(), [matrix.GetElement(i, j) for i in range(3) for j in range(3)]
    )


def _chosen(
    source: object, arrays: dict[tuple[str, bool], int], wanted: str | None
) -> tuple[str, bool, np.dtype[Any]]:
    """The name of the array, whether it is on cells, and its type. Being active counts for nothing."""
    twice = {name for name, on_cells in arrays if (name, not on_cells) in arrays}
    labels = {
        f"{'cell' if on_cells else 'point'}:{name}" if name in twice else name: (name, on_cells)
        for name, on_cells in arrays
        if name not in _BOOKKEEPING
    }
    name, on_cells = labels[choose_array(source, list(labels), wanted)]
    kind = arrays[name, on_cells]
    try:
        return name, on_cells, np.dtype(np.uint8 if kind == VTK_BIT else get_numpy_array_type(kind))
    except KeyError:
        raise InputError(f"The array {name!r} of {source} does not hold numbers.") from None


def _shape(extent: Any, on_cells: bool) -> Triple:
    points = np.subtract(extent[1::2], extent[::2]) + 1
    return triple(np.where(points > 1, points - on_cells, points))


def _values(source: object, data: Any, name: str, on_cells: bool) -> NDArray[Any]:
    attributes = data.GetCellData() if on_cells else data.GetPointData()
    array = attributes.GetArray(name) if name else attributes.GetScalars()
    shape = _shape(data.GetExtent(), on_cells)
    if array is None or array.GetNumberOfValues() != prod(shape):
        raise damaged(source, f"the array {name!r} does not have one value for each voxel")
    if array.GetDataType() == VTK_BIT:
        bits, array = array, vtkUnsignedCharArray()
        array.DeepCopy(bits)
    values: NDArray[Any] = vtk_to_numpy(array)
    return values.reshape(shape[::-1])
