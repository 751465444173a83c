"""From the pieces of a VTK image to those of a medium."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes, vtkImageData

from permaview.filters.placement import Placement
from permaview.solver.base.booleans import is_boolean
from permaview.solver.base.boxes import Box, Piece, triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel.pieces import redistribute, slab
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.options import Segmenting
from permaview.solver.segmentation.porous import PorousMap
from permaview.solver.segmentation.segment import segment
from permaview.solver.segmentation.spelling import Spelling


@dataclass(frozen=True)
class ArrayChoice:
    name: str
    on_points: bool

    def __str__(self) -> str:
        return f"{self.name!r} on {'points' if self.on_points else 'cells'}"

    def attributes(self, image: vtkImageData) -> vtkDataSetAttributes:
        return image.GetPointData() if self.on_points else image.GetCellData()


@dataclass(frozen=True)
class InputImage:
    medium: Medium
    placement: Placement
    array: ArrayChoice
    flat_axes: str  # those along which the image has no thickness
    rows_down: bool  # y = 0 is a picture's top row; most of VTK's readers make it the bottom one
    advice: tuple[str, ...] = ()  # about the pipeline; it casts no doubt on the result


@dataclass(frozen=True)
class PanelSpelling(Spelling):
    """How a filter's advice names a setting: as its panel does."""

    on_points: bool = False

    def option(self, name: str, value: str = "") -> str:
        if (name, value) == ("pore", "otsu"):
            return "Automatic Threshold"
        label = name.replace("-", " ").title()
        return f"{label} '{value}'" if value else label

    def crop(self, box: Box) -> str:
        """An extent counts points, so one of cells ends on the far side of its last."""
        box = box.moved(self.corner)
        extent = np.column_stack((box.low, np.subtract(box.high, self.on_points))).ravel()
        return f"Extract Subset with the VOI {' '.join(map(str, extent))}"


def choose_array(team: Team, image: vtkImageData, name: str | None, on_points: bool | None) -> ArrayChoice:
    """The array that fits what is given, or else the active scalars. Collective, as a rank may have none."""
    arrays: dict[ArrayChoice, bool] = {}
    for found in team.allgather(_scalar_arrays(image)):
        arrays.update(found)
    fitting = [one for one in arrays if name in (None, one.name) and on_points in (None, one.on_points)]
    if len(fitting) > 1:
        fitting = [one for one in fitting if arrays[one]]
    if len(fitting) == 1:
        return fitting[0]
    if not arrays:
        sentence = "The input has no array with one number a voxel; give it a segmented image."
    else:
        missing = name is not None and not fitting
        problem = f"There is no array {name!r} of that kind" if missing else "The array to use is not clear"
        sentence = f"{problem}; set Scalars to {' or '.join(map(str, arrays))}."
    raise team.shared(InputError(sentence))


def read_voxels(
    team: Team,
    image: vtkImageData,
    whole_extent: tuple[int, ...],
    array: ArrayChoice,
    settings: Segmenting,
    options: Options,
) -> InputImage:
    """Collective. Every voxel keeps its own value: nothing is interpolated between points and cells."""
    values = _values(image, array)
    box, placement = _locate(team, image, whole_extent, array, values.size)
    hidden = _hidden(image, array) if values.size else None
    # The pipeline's pieces may overlap, which would count voxels twice, and an empty one has no type.
    own = slab(placement.shape, team)
    dtype = next(one for one in team.allgather(values.dtype.str if values.size else "") if one)

    def in_slab(flat: NDArray[Any]) -> Piece:
        return redistribute(team, Piece(box, flat.reshape(box.shape[::-1])), own)

    blank = (
        in_slab(np.zeros(values.size, bool) if hidden is None else hidden).values
        if team.any(hidden is not None)
        else None
    )
    say = PanelSpelling(placement.start, on_points=array.on_points)
    piece = in_slab(values.astype(dtype, copy=False))
    name, smooth = f"The array {array}", options.smooth_walls
    porous_map = None
    if settings.porous_map is not None:
        beside = ArrayChoice(str(settings.porous_map), array.on_points)
        k = _values(image, beside)
        if team.any(k.size != values.size):
            raise team.shared(
                InputError(f"There is no array {beside} with one number a voxel for Porous Map.")
            )
        porous_map = PorousMap(f"The porous map {beside.name!r}", in_slab(k.astype(float)).values)
    medium = segment(
        name,
        piece,
        placement.shape,
        settings,
        options.axes,
        team,
        say,
        blank=blank,
        smooth=smooth,
        porous_map=porous_map,
        named=options.named_phases,
    )
    if blank is not None:
        doubt = Caveat("missing_voxels", "Voxels that the input marks as blank were taken as solid.")
        medium = replace(medium, warnings=(*medium.warnings, doubt))
    if _named_against(array.name, medium, settings):
        doubt = Caveat(
            "doubtful_pores",
            f"The array is named {array.name!r}, but 0 was taken as pore; if it marks the pores with 1, "
            f"give {say.option('pore', '1')}.",
        )
        medium = replace(medium, warnings=(*medium.warnings, doubt))
    if re.fullmatch(r"(is_?)?solid(_?mask)?", array.name, re.IGNORECASE):  # such as that of Porous Sample
        notes = tuple(one for one in medium.notes if not one.startswith("0 was taken as pore"))
        medium = replace(medium, notes=notes)
    flat = "".join(name for i, name in enumerate("xyz") if whole_extent[2 * i] == whole_extent[2 * i + 1])
    return InputImage(medium, placement, array, flat, team.any(_rows_down(image)))


def _rows_down(image: vtkImageData) -> bool:
    """Whether it bears the mark of a reader that keeps a file's order of rows.

    Those are Porous Image, VTK's TIFF reader, and GDAL's for a picture that is no map.
    """
    fields: Any = image.GetFieldData()
    if (projection := fields.GetAbstractArray("MAP_PROJECTION")) is not None:
        return not (projection.GetNumberOfValues() and projection.GetValue(0))
    parts = image.GetPointData(), image.GetCellData()
    return bool(fields.HasArray("rows_down")) or any(part.HasArray("Tiff Scalars") for part in parts)


def _named_against(name: str, medium: Medium, settings: Segmenting) -> bool:
    """Whether the default took 0 as pore in an array whose name says that it marks the pores."""
    marks = re.fullmatch(r"(is_?)?(pores?|void|fluid)(_?(mask|space))?", name, re.IGNORECASE)
    return bool(marks) and settings.pore is None and medium.pore == (0, 0)


def _locate(
    team: Team, image: vtkImageData, whole_extent: tuple[int, ...], array: ArrayChoice, count: int
) -> tuple[Box, Placement]:
    """This rank's box of `count` voxels, and the whole grid, which a rank without voxels may not know."""
    matrix = image.GetDirectionMatrix()
    geometry = (image.GetOrigin(), image.GetSpacing(), [matrix.GetElement(*ij) for ij in np.ndindex(3, 3)])
    box = Box((0, 0, 0), (0, 0, 0))
    if count:
        own = Placement.of(image.GetExtent(), array.on_points, *geometry)
        box = Box.whole(own.shape).moved(triple(np.subtract(own.start, whole_extent[::2])))
    parts = [part for part in team.allgather((box, geometry)) if part[0].voxels]
    placement = Placement.of(whole_extent, array.on_points, *(parts[0][1] if parts else geometry))
    with team.together():
        if count != box.voxels or not _covered(Box.whole(placement.shape), [part[0] for part in parts]):
            raise InputError(f"The array {array} does not fill the image; read the scan with Porous Image.")
        if not np.allclose(placement.direction.T @ placement.direction, np.eye(3), atol=1e-4):
            raise InputError("The image's axes are not at right angles; resample it onto a straight grid.")
    return box, placement


def _scalar_arrays(image: vtkImageData) -> dict[ArrayChoice, bool]:
    """Each array of single numbers, and whether it is the active one."""
    arrays = {}
    for on_points, attributes in ((True, image.GetPointData()), (False, image.GetCellData())):
        for array in map(attributes.GetArray, range(attributes.GetNumberOfArrays())):
            if array is not None and array.GetNumberOfComponents() == 1:
                name = array.GetName() or ""
                if name not in (vtkDataSetAttributes.GhostArrayName(), "vtkValidPointMask"):
                    arrays[ArrayChoice(name, on_points)] = array is attributes.GetScalars()
    return arrays


def _values(image: vtkImageData, choice: ArrayChoice) -> NDArray[Any]:
    attributes = choice.attributes(image)
    array = attributes.GetArray(choice.name) if choice.name else attributes.GetScalars()
    if array is None or not image.GetNumberOfPoints():
        return np.empty(0, np.uint8)
    if array.IsA("vtkBitArray"):
        bits, array = array, vtkUnsignedCharArray()
        array.DeepCopy(bits)
    values = np.asarray(vtk_to_numpy(array))
    return values != 0 if is_boolean(image, choice.name, not choice.on_points) else values


def _hidden(image: vtkImageData, choice: ArrayChoice) -> NDArray[np.bool_] | None:
    """Blank voxels, as Resample To Image leaves outside its input. They hold 0, which would pass for pore."""
    flags = choice.attributes(image).GetArray(vtkDataSetAttributes.GhostArrayName())
    if flags is None:
        return None
    bit = vtkDataSetAttributes.HIDDENPOINT if choice.on_points else vtkDataSetAttributes.HIDDENCELL
    hidden = (vtk_to_numpy(flags) & bit).astype(bool)
    return hidden if hidden.any() else None


def _covered(whole: Box, boxes: list[Box]) -> bool:
    """Whether the boxes leave no voxel out, checked on the coarse grid that their faces make."""
    inside = [box & whole for box in boxes if (box & whole).voxels]
    cuts = [
        np.unique([c[axis] for box in (whole, *inside) for c in (box.low, box.high)]) for axis in range(3)
    ]
    filled = np.zeros([len(along) - 1 for along in cuts], bool)
    for box in inside:
        ends = zip(cuts, box.low, box.high, strict=True)
        filled[tuple(slice(*np.searchsorted(along, (low, high))) for along, low, high in ends)] = True
    return bool(inside) and bool(filled.all())
