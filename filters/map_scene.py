"""The scene of a map: an ellipsoid in each block, in front of what is left of the solid."""

from collections.abc import Sequence

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkPolyData

from permaview.filters.captions import amount, caption, picture_unit
from permaview.filters.frame import Frame
from permaview.filters.glyph import unit_sphere
from permaview.filters.look import BLOCK_GLYPHS, SOLID, Look, Scale
from permaview.filters.meshes import add_array, cells, cloud, output_of
from permaview.filters.scene import PartCache, Scene, shot_of, solid_part
from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.base.boxes import Triple
from permaview.solver.base.text import by
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import AnyQuantity

_CUT = 0.96  # leaves three walls behind the blocks
_FILL = 0.42  # the longest semi-axis, over a block's width
_THINNEST = 0.08  # of the longest; keeps a singular tensor visible


def map_scene(
    team: Team,
    frame: Frame,
    quantity: AnyQuantity,
    medium: Medium,
    counts: Triple,
    tensors: Floats,
    facts: Sequence[str],
    warnings: Sequence[str],
    cache: PartCache,
) -> Scene:
    """Collective. `tensors` are the blocks', x running fastest, in the image's axes."""
    cut = _CUT if frame.normal is None else 0
    solid = cache.get(
        SOLID, frame.extent.round(9).tolist(), lambda: solid_part(team, frame, medium.masks, cut, False)
    )
    known = np.nan_to_num(tensors)
    if frame.normal is not None:
        known[:, frame.normal] = known[:, :, frame.normal] = 0
    values, axes = np.linalg.eigh(known)
    flowing = values[:, -1] > 0
    largest = values[flowing, -1]
    size, unit, _ = picture_unit(quantity, largest, medium.voxel_size)
    name, meshes, scale = "k1", {SOLID: solid}, None
    line = f"{quantity.title} of {by(counts)} blocks: "
    if flowing.any():
        low, median, high = np.quantile(largest / size, (0, 0.5, 1)).tolist()
        line += f"{name} from {amount(low)} to {amount(high)} {unit}, median {amount(median)} {unit}"
        if not flowing.all():
            line += f"; nothing flows in {np.count_nonzero(~flowing)}"
        log = high > 20 * low
        title = f"Largest principal value, {name} ({unit})"
        scale = Scale(f"{name} ({unit})", title, max(low, high / 1e3) if log else 0, high, log)
        with team.together():
            if team.rank == 0:
                glyphs = _ellipsoids(frame, counts, flowing, values[flowing], axes[flowing])
                each = glyphs.GetNumberOfPoints() // len(largest)
                add_array(glyphs.GetPointData(), scale.array, np.repeat(largest / size, each))
                meshes[BLOCK_GLYPHS] = glyphs
    else:
        line += "nothing flows in any"
    look = Look(caption([line, *facts], warnings), shot_of(frame, True, frame.corners), scale)
    return Scene(look, {port: frame.placed(mesh) for port, mesh in meshes.items()})


def _ellipsoids(frame: Frame, counts: Triple, shown: Mask, values: Floats, axes: Floats) -> vtkPolyData:
    """Each is as long as its block allows: in rock, one would dwarf the others."""
    sphere = output_of(unit_sphere(32 if len(values) < 500 else 16 if len(values) < 2000 else 10))
    ball = vtk_to_numpy(sphere.GetPoints().GetData())
    triangles = vtk_to_numpy(sphere.GetPolys().GetConnectivityArray()).reshape(-1, 3)

    widths = frame.extent / counts
    places = (np.transpose(np.unravel_index(np.flatnonzero(shown), counts, order="F")) + 0.5) * widths
    radius = _FILL * (widths if frame.normal is None else np.delete(widths, frame.normal)).min()
    lengths = np.maximum(values / values[:, -1:], _THINNEST)[:, None]
    axes = axes * np.sign(np.linalg.det(axes))[:, None, None]  # a reflection would turn it inside out
    mesh = cloud(frame.in_front(places)[:, None] + ball @ (radius * lengths * axes).transpose(0, 2, 1))
    mesh.SetPolys(cells((triangles + len(ball) * np.arange(len(places))[:, None, None]).reshape(-1, 3)))
    normals = (ball @ (axes / lengths).transpose(0, 2, 1)).reshape(-1, 3)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    add_array(mesh.GetPointData(), "Normals", normals.astype(np.float32))
    mesh.GetPointData().SetActiveNormals("Normals")
    return mesh
