"""Polygonal data from numpy arrays."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkDataObject, vtkFieldData, vtkPolyData
from vtkmodules.vtkCommonTransforms import vtkTransform
from vtkmodules.vtkFiltersCore import vtkAppendPolyData, vtkTriangleFilter, vtkTubeFilter
from vtkmodules.vtkFiltersGeneral import vtkTransformFilter


def output_of(algorithm: Any, data: vtkDataObject | None = None) -> vtkPolyData:
    if data is not None:
        algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutputDataObject(0)


def add_array(attributes: vtkFieldData, name: str, values: ArrayLike) -> None:
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    attributes.AddArray(array)


def add_texts(attributes: vtkFieldData, name: str, texts: Iterable[str]) -> None:
    array = vtkStringArray()
    array.SetName(name)
    for text in texts:
        array.InsertNextValue(text)
    attributes.AddArray(array)


def cloud(places: ArrayLike) -> vtkPolyData:
    """In single precision if the places are, and otherwise in double."""
    points, mesh = vtkPoints(), vtkPolyData()
    kind = np.float32 if np.asarray(places).dtype == np.float32 else float
    points.SetData(numpy_to_vtk(np.ascontiguousarray(places, kind).reshape(-1, 3), deep=True))
    mesh.SetPoints(points)
    return mesh


def cells(corners: NDArray[Any], counts: ArrayLike | None = None) -> vtkCellArray:
    """One for each row of point numbers, or for each run of `counts` of them."""
    starts = (
        np.arange(len(corners) + 1) * corners.shape[-1] if counts is None else np.cumsum(np.r_[0, counts])
    )
    array = vtkCellArray()
    array.SetData(
        *(numpy_to_vtk(np.asarray(part, np.int32), deep=True) for part in (starts, corners.ravel()))
    )
    return array


def polylines(lines: Sequence[NDArray[Any]]) -> vtkPolyData:
    mesh = cloud(np.concatenate(lines))
    mesh.SetLines(cells(np.arange(mesh.GetNumberOfPoints()), [len(line) for line in lines]))
    return mesh


def tubes(lines: vtkPolyData, radius: float, sides: int = 6) -> vtkPolyData:
    algorithm = vtkTubeFilter()
    algorithm.SetRadius(radius)
    algorithm.SetNumberOfSides(sides)
    mesh = triangles(output_of(algorithm, lines))
    if normals := mesh.GetPointData().GetNormals():
        normals.SetName("Normals")
    return mesh


def triangles(mesh: vtkPolyData) -> vtkPolyData:
    """To draw on several ranks ParaView clips a scene, and 6.1 warns of strips and large polygons."""
    mesh = output_of(vtkTriangleFilter(), mesh)
    mesh.SetPolys(cells(vtk_to_numpy(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3)))
    return mesh


def transformed(mesh: vtkPolyData, matrix: NDArray[Any], single: bool = False) -> vtkPolyData:
    """By a 4 x 4 matrix, with the points in double precision or in `single`."""
    transform, algorithm = vtkTransform(), vtkTransformFilter()
    transform.SetMatrix(matrix.ravel().tolist())
    algorithm.SetTransform(transform)
    algorithm.SetOutputPointsPrecision(algorithm.SINGLE_PRECISION if single else algorithm.DOUBLE_PRECISION)
    return output_of(algorithm, mesh)


def joined(meshes: Iterable[vtkPolyData]) -> vtkPolyData:
    algorithm = vtkAppendPolyData()
    for mesh in meshes:
        algorithm.AddInputData(mesh)
    return output_of(algorithm)
