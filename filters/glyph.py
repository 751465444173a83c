"""The picture of a tensor: an ellipsoid with an arrow along each principal axis."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkCommonExecutionModel import vtkPolyDataAlgorithm
from vtkmodules.vtkFiltersCore import vtkPolyDataNormals
from vtkmodules.vtkFiltersSources import vtkArrowSource, vtkSphereSource

from permaview.filters.meshes import add_array, joined, output_of, transformed
from permaview.solver.base.arrays import Floats

PART = "part"  # the cell array: 0 on the ellipsoid, and 1, 2, 3 on the arrows of k_1, k_2, k_3
SHARE = "k_over_k1"  # the point array: n.K.n for the direction n from the centre, over the largest value
RELATIVE_RADIUS = 0.35  # of the sample's longest side, which keeps the arrows about inside it
ARROW_OVERHANG = 0.4  # how far an arrow reaches beyond the ellipsoid, in radii
_THINNEST = 0.01  # in radii; keeps a singular tensor visible, as a disc or a needle


def ellipsoid(values: ArrayLike, axes: ArrayLike, centre: ArrayLike, radius: float) -> vtkPolyData:
    """The glyph of three principal `values`, whose directions are the rows of `axes`.

    Semi-axes are in proportion to the values, and the longest is `radius`. A value that is zero or
    negative flattens the ellipsoid; one that is NaN (not solved) also has no arrow. With no positive
    value the glyph is empty.
    """
    principal = np.asarray(values, float)
    lengths = np.clip(np.nan_to_num(principal), 0, None)
    if not lengths.any():
        return vtkPolyData()
    lengths /= lengths.max()
    solved = np.isfinite(principal)
    frame = _completed(np.asarray(axes, float), solved)

    semi_axes = frame * np.maximum(lengths, _THINNEST)[:, None]
    body = _part(0, unit_sphere(64), radius * semi_axes, centre)
    squares = ((vtk_to_numpy(body.GetPoints().GetData()) - centre) @ frame.T) ** 2
    parts = [_valued(body, squares @ lengths / squares.sum(axis=1))]
    for index in np.flatnonzero(solved).tolist():
        length = lengths[index] + ARROW_OVERHANG
        along_axis = np.roll(frame, -index, axis=0)
        arrow = _part(index + 1, _arrow(length), radius * length * along_axis, centre)
        parts.append(_valued(arrow, np.full(arrow.GetNumberOfPoints(), lengths[index])))
    return joined(parts)


def two_way_glyphs(values: Floats, axes: Floats, centre: Floats, radius: float) -> list[vtkPolyData]:
    """Of one to three values: with arrows along the axes, and against them, since an axis has no sense."""
    padding = 0, 3 - len(values)
    values, axes = np.pad(values, padding, constant_values=np.nan), np.pad(axes, (padding, (0, 0)))
    return [ellipsoid(values, sign * axes, centre, radius) for sign in (1, -1)]


def semi_axes_and_tips(values: Floats, axes: Floats, radius: float) -> tuple[Floats, Floats]:
    """The glyph's semi-axes and the tips of its arrows, as rows, from its centre."""
    semi_axes = radius * np.clip(values / values.max(), 0, None)[:, None] * axes
    return semi_axes, semi_axes + radius * ARROW_OVERHANG * axes


def _completed(axes: Floats, solved: NDArray[np.bool_]) -> Floats:
    """The axes, with those of unsolved values replaced by directions at right angles to the rest."""
    frame = axes.copy()
    frame[~solved] = np.linalg.svd(axes[solved])[2][solved.sum() :]
    return frame


def unit_sphere(meridians: int) -> vtkSphereSource:
    sphere = vtkSphereSource()
    sphere.SetRadius(1.0)
    sphere.SetThetaResolution(meridians)
    sphere.SetPhiResolution(meridians // 2 + 1)
    return sphere


def _arrow(length: float) -> vtkPolyDataNormals:
    """A unit arrow along x, whose shaft and tip have fixed sizes once it is scaled to `length`."""
    arrow = vtkArrowSource()
    arrow.SetShaftResolution(24)
    arrow.SetTipResolution(24)
    arrow.SetShaftRadius(0.018 / length)
    arrow.SetTipRadius(0.055 / length)
    arrow.SetTipLength(0.16 / length)
    normals = vtkPolyDataNormals()
    normals.SetInputConnection(arrow.GetOutputPort())
    return normals


def _part(number: int, shape: vtkPolyDataAlgorithm, basis: Floats, centre: ArrayLike) -> vtkPolyData:
    """The shape with its x, y and z mapped onto the rows of `basis`."""
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = basis.T, centre
    if np.linalg.det(basis) < 0:
        matrix[:3, 2] *= -1  # both shapes are symmetric in z, and a reflection would turn them inside out
    surface = transformed(output_of(shape), matrix)
    add_array(surface.GetCellData(), PART, np.full(surface.GetNumberOfCells(), number, np.int32))
    return surface


def _valued(surface: vtkPolyData, values: Floats) -> vtkPolyData:
    add_array(surface.GetPointData(), SHARE, values)
    surface.GetPointData().SetActiveScalars(SHARE)
    return surface
