"""Tell VTK the ranges of a large array.

ParaView asks for those of every array that it shows, and 5.11 takes as long to find them as the solve.
"""

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkDataArray, vtkInformationVector

_CHUNK = 1 << 15  # rows that fit the cache


def note_ranges(array: vtkDataArray) -> None:
    """Fill the array's own cache, which VTK empties when the array is changed."""
    information: Any = array.GetInformation()
    if not array.GetNumberOfTuples() or information.Has(vtkDataArray.PER_COMPONENT()):
        return
    values = vtk_to_numpy(array).reshape(array.GetNumberOfTuples(), -1)
    ends = []
    for start in range(0, len(values), _CHUNK):
        columns = np.ascontiguousarray(values[start : start + _CHUNK].T, float)
        ends.append([(one.min(), one.max()) for one in (*columns, (columns * columns).sum(axis=0))])
    *components, squares = np.column_stack([np.min(ends, axis=0)[:, 0], np.max(ends, axis=0)[:, 1]])
    if not np.isfinite(squares).all():
        return
    for key in (vtkDataArray.PER_COMPONENT(), vtkDataArray.PER_FINITE_COMPONENT()):
        each = vtkInformationVector()
        each.SetNumberOfInformationObjects(len(components))
        for index, span in enumerate(components):
            each.GetInformationObject(index).Set(vtkDataArray.COMPONENT_RANGE(), span.tolist(), 2)
        information.Set(key, each)
    for norm in (vtkDataArray.L2_NORM_RANGE(), vtkDataArray.L2_NORM_FINITE_RANGE()):
        information.Set(norm, np.sqrt(squares).tolist(), 2)
