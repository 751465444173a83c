"""The scene of a filter: the ports after its results, which are filled only if it is asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkPolyData

from permaview.filters.cutaway import COLOUR, POROUS_COLOUR, corner, cutaway, solid_surface
from permaview.filters.distributed import Distributed, layer_box, stride_for
from permaview.filters.frame import Frame
from permaview.filters.look import CameraShot, Look
from permaview.filters.meshes import add_array, cells, cloud, joined, triangles, tubes
from permaview.filters.tints import Tints, clear_voxels
from permaview.filters.tracing import MOST_LINES
from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES, Piece
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.medium import PORE, POROUS
from permaview.solver.parallel.team import Team

AXIS_CHOICES = ("auto", *AXES)
AUTOMATIC = -1
# A larger solid is thinned out, and a larger surface simplified, or the view would be slow.
_MOST_VOXELS, _MOST_PIXELS, _MOST_POINTS = 256**3, 800**2, 200_000
_SOLID, _STILL = (0.88, 0.86, 0.82), (0.35, 0.6, 0.95)
_PALE = (169, 204, 232)
_EDGE_RADIUS = 0.0015  # over the sample's longest side


@dataclass(frozen=True)
class SceneSettings:
    """None of them leads to a solve."""

    wanted: bool = False
    flow_axis: str = "auto"
    cut: float = AUTOMATIC
    lines: int = AUTOMATIC
    slice_normal: str = "auto"
    slice_position: float = 0.5
    glyph_scale: float = 1.0  # also of the plain ellipsoid

    def check(self) -> None:
        for label, axis in (("Flow Axis", self.flow_axis), ("Slice Normal", self.slice_normal)):
            if axis not in AXIS_CHOICES:
                raise InputError(f"{label} must be one of {', '.join(AXIS_CHOICES)}, not {axis!r}.")
        for label, value, most in (("Cut", self.cut, 1), ("Lines", self.lines, MOST_LINES)):
            if not (0 <= value <= most or value == AUTOMATIC):
                raise InputError(f"{label} must be from 0 to {most}, or -1 to have it chosen, not {value:g}.")
        if not 0 <= self.slice_position <= 1:
            raise InputError(f"Slice Position must be from 0 to 1, not {self.slice_position:g}.")
        if not 0 < self.glyph_scale < np.inf:
            raise InputError(f"Glyph Scale must be positive, not {self.glyph_scale:g}.")


@dataclass(frozen=True)
class Scene:
    """Only rank 0's holds anything."""

    look: Look
    meshes: Mapping[str, vtkPolyData]  # by port, in the world


class PartCache:
    """The parts of the last scene, so that a change of one setting remakes only what depends on it."""

    def __init__(self) -> None:
        self._parts: dict[str, tuple[object, Any]] = {}

    def get(self, name: str, key: object, make: Callable[[], Any]) -> Any:
        """`key` must change on all ranks or on none."""
        if name not in self._parts or self._parts[name][0] != key:
            self._parts[name] = key, make()
        return self._parts[name][1]


def solid_part(
    team: Team, frame: Frame, masks: Mapping[str, Piece], cut: float, with_pores: bool, tints: Tints = ()
) -> vtkPolyData:
    """Collective. `with_pores` fills those of the corner that is cut away, for a sample without a flow.

    `tints` go with the mask of the phases.
    """
    stride, part = stride_for(frame.shape, _MOST_VOXELS), None
    if frame.normal is not None:
        part = layer_box(frame.shape, frame.normal, frame.shape[frame.normal] // 2)
        stride = stride_for(part.shape, _MOST_PIXELS)
    thinned = {
        name: Distributed(team, mask, frame.shape).thinned(stride, part) for name, mask in masks.items()
    }
    surface = vtkPolyData()
    with team.together():
        if team.rank == 0:
            surface = solid_surface(thinned, tints, frame.extent, cut, _SOLID, _MOST_POINTS)
        if team.rank == 0 and with_pores and cut:
            clear = clear_voxels(thinned, tints)
            pores = np.zeros_like(clear)
            pores[corner(pores.shape, cut)] = clear[corner(pores.shape, cut)]
            surface = joined([surface, cutaway(pores, frame.extent, 0, _STILL, None, _MOST_POINTS)])
    return surface


def stagnant_cover(frame: Frame, section: vtkPolyData, magnitude: str) -> vtkPolyData:
    """A cover for the pores without flow in a thin sample's slice, whose scale would show them as slow."""
    still = vtk_to_numpy(section.GetCellData().GetArray(magnitude)) == 0
    if not still.any():
        return vtkPolyData()
    squares = vtk_to_numpy(section.GetPolys().GetConnectivityArray()).reshape(-1, 4)[still]
    used, corners = np.unique(squares, return_inverse=True)
    cover = cloud(frame.in_front(vtk_to_numpy(section.GetPoints().GetData())[used]))
    cover.SetPolys(cells(corners.reshape(-1, 4)))
    add_array(cover.GetPointData(), COLOUR, np.full((len(used), 3), _PALE, np.uint8))
    return triangles(cover)


def porous_edges(frame: Frame, section: vtkPolyData) -> vtkPolyData:
    """Lines between the open pores and the porous voxels of a thin sample's slice."""
    squares = vtk_to_numpy(section.GetPolys().GetConnectivityArray()).reshape(-1, 4).astype(np.int64)
    count, following = section.GetNumberOfPoints(), np.roll(squares, 1, axis=1)
    sides = np.minimum(squares, following) * count + np.maximum(squares, following)
    of_pores, of_porous = (
        sides[vtk_to_numpy(section.GetCellData().GetArray(name)) != 0] for name in (PORE, POROUS)
    )
    if not len(shared := np.intersect1d(of_pores, of_porous)):
        return vtkPolyData()
    ends = np.transpose(np.divmod(shared, count)).ravel()
    lines = cloud(frame.in_front(vtk_to_numpy(section.GetPoints().GetData())[ends]))
    lines.SetLines(cells(np.arange(len(ends)).reshape(-1, 2)))
    add_array(lines.GetPointData(), COLOUR, np.full((len(ends), 3), 255 * np.array(POROUS_COLOUR), np.uint8))
    return tubes(lines, _EDGE_RADIUS)


def shot_of(frame: Frame, boxed: bool, points: Floats) -> CameraShot:
    """One that takes in these points."""
    seen = points @ frame.screen.T
    middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
    _, up, towards = frame.screen @ frame.placement.rotation.T
    size = np.ptp(seen, axis=0)[:2] * frame.placement.sides.max()
    centre = frame.in_world(middle @ frame.screen)
    return CameraShot(
        centre.tolist(), up.tolist(), towards.tolist(), size.tolist(), frame.normal is not None, boxed
    )
