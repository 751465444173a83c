"""Read any box of the fields in a result folder, however many ranks wrote them."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.boxes import Box, Piece, triple
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.medium import OUTSIDE, PORE
from permaview.solver.method.flow import Flow, packed, still_flow
from permaview.solver.quantity.table import quantity_of
from permaview.solver.quantity.values import mask_attributes
from permaview.solver.reporting.result import TensorResult


def stored_origin(path: Path) -> tuple[float, ...]:
    from vtkmodules.vtkCommonDataModel import vtkDataObject

    from permaview.formats.readers.vtk_files import xml_reader

    reader = xml_reader(path)
    return tuple(reader.GetOutputInformation(0).Get(vtkDataObject.ORIGIN()))


def read_masks(path: Path, result: TensorResult, box: Box) -> dict[str, Piece]:
    arrays = _read_arrays(path, result, box, *mask_attributes(type(result)))
    if PORE not in arrays:
        raise _foreign(path)
    return {
        name: Piece(box, values != 0 if name in (PORE, OUTSIDE) else values)
        for name, values in arrays.items()
    }


def read_flow(path: Path, result: TensorResult, axis: int, box: Box, pack: bool = False) -> Flow | None:
    """None if the file does not have it."""
    found = _read_arrays(path, result, box, *quantity_of(result).array_names(axis))
    if len(found) < 2:
        return None
    if not box.voxels:
        return still_flow(axis, box)
    flow = Flow(axis, box, *found.values())
    return packed(flow) if pack else flow


def _read_arrays(path: Path, result: TensorResult, box: Box, *names: str) -> dict[str, NDArray[Any]]:
    """Those that the file has. VTK reads only the box."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

    from permaview.formats.readers.vtk_files import vtk_errors, xml_reader

    reader = xml_reader(path)
    whole = np.reshape(reader.GetOutputInformation(0).Get(Pipeline.WHOLE_EXTENT()), (3, 2))
    if triple(whole[:, 1] - whole[:, 0]) != result.shape:
        raise _foreign(path)
    reader.GetCellDataArraySelection().DisableAllArrays()
    for name in names:
        reader.GetCellDataArraySelection().EnableArray(name)
    asked = (box if box.voxels else Box.whole((1, 1, 1))).moved(triple(whole[:, 0]))  # for the arrays' types
    with vtk_errors(path):
        reader.UpdateExtent(np.column_stack([asked.low, asked.high]).ravel().tolist())
    extent, cells = reader.GetOutput().GetExtent(), reader.GetOutput().GetCellData()
    held, arrays = Box(triple(extent[::2]), triple(extent[1::2])), {}
    for name in filter(cells.HasArray, names):
        flat = vtk_to_numpy(cells.GetArray(name))
        values = flat.reshape(held.shape[::-1] + flat.shape[1:])[asked.slices(held)]
        arrays[name] = np.ascontiguousarray(values[tuple(slice(count) for count in box.shape[::-1])])
    return arrays


def _foreign(path: Path) -> InputError:
    return InputError(f"{path} does not belong to the result.json beside it.")
