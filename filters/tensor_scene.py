"""The scene of a tensor: the cut-away solid, one flow through it, and the ellipsoid beside them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkPolyData

from permaview.filters.captions import amount, caption, picture_unit
from permaview.filters.cutaway import usual_cut
from permaview.filters.distributed import Distributed
from permaview.filters.flow_parts import FlowParts
from permaview.filters.frame import Frame
from permaview.filters.look import AXES_GLYPH, LABELS, SLICE, SOLID, STREAMLINES, CameraShot, Look, Scale
from permaview.filters.meshes import joined
from permaview.filters.principal_axes import principal_axes
from permaview.filters.scene import (
    AUTOMATIC,
    PartCache,
    Scene,
    SceneSettings,
    porous_edges,
    shot_of,
    solid_part,
    stagnant_cover,
)
from permaview.filters.tints import Tints, tints_for
from permaview.filters.tracing import usual_lines
from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES, Piece
from permaview.solver.geometry.medium import OUTSIDE, PHASE, PORE, POROUS
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.contract import Unit
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.result import TensorResult
from permaview.solver.reporting.summary import with_unit

_ACROSS = 0.9  # the cosine beyond which a principal axis of a thin sample points out of its plane
_ALONE = 2.2  # how much larger the ellipsoid is in the view when no sample stands beside it


@dataclass(frozen=True, eq=False)
class SceneData:
    """What a scene shows."""

    result: TensorResult  # in the image's axes
    pieces: Mapping[str, Piece]  # this rank's own voxels of the arrays on port 0, or of some; alike on all
    drive: str  # such as "1 Pa/m"
    mean_flux: Floats  # of each flow
    facts: tuple[str, ...]  # lines for the caption

    @property
    def in_si(self) -> bool:
        """Whether the flux has a unit that people know."""
        return self.result.voxel_size is not None or not quantity_of(self.result).length_power

    @property
    def tints(self) -> Tints:
        return tints_for(self.result.phases, self.result.phase_fractions)


def tensor_scene(
    team: Team, frame: Frame, data: SceneData, settings: SceneSettings, cache: PartCache
) -> Scene:
    """Collective. `cache` must be a new one for each solve.

    It draws what `data.pieces` allows: the flow of `flow_axis` and the solid, only the solid, or neither.
    """
    result, place = data.result, frame.placement
    axis, _ = flow_axis(frame, result.directional, settings.flow_axis)
    along = {
        AXES[n]: value
        for n, value in enumerate(result.directional)
        if np.isfinite(value) and (frame.shape[n] > 1 or n == axis)
    }
    unit = picture_unit(quantity_of(result), along.values(), result.voxel_size)
    numbers = np.r_[place.corner, place.sides, place.rotation.ravel(), data.mean_flux].tobytes()
    key = settings, numbers, frame.normal, frame.rows_down, data.drive, result.voxel_size, set(data.pieces)
    meshes, shot, scale, remarks = cache.get(
        "all", key, lambda: _picture(team, frame, data, settings, cache, unit)
    )
    listed = ",   ".join(f"{name}: {_in_unit(value, unit)}" for name, value in along.items())
    lines = f"{quantity_of(result).title} along {listed}", *data.facts, *remarks
    return Scene(Look(caption(lines, result.warnings), shot, scale), meshes)


def _picture(
    team: Team, frame: Frame, data: SceneData, settings: SceneSettings, cache: PartCache, unit: Unit
) -> tuple[dict[str, vtkPolyData], CameraShot, Scale | None, list[str]]:
    """The meshes in the world, how they are seen and coloured, and what the caption has to say of them."""
    result, masks = data.result, _masks(data)
    axis, about_axis = flow_axis(frame, result.directional, settings.flow_axis)
    with_flow = bool(masks) and all(name in data.pieces for name in quantity_of(result).array_names(axis))
    meshes: dict[str, vtkPolyData] = {}
    scale, seen = None, frame.corners
    remarks = list(about_axis) if with_flow else [] if masks else ["The result has no fields to draw."]
    if POROUS in masks:
        edged = with_flow and frame.normal is not None
        remarks.append(f"Porous voxels {'have an ochre edge' if edged else 'are ochre'}.")
    if masks and (frame.normal is None or not with_flow):
        meshes[SOLID] = _solid(team, frame, data, masks, settings, cache, remarks)
    if with_flow:
        flow, scale = _flow(team, frame, data, masks, axis, settings, cache, remarks)
        meshes |= flow
    with team.together():
        shown = np.isfinite(result.principal_values)
        if frame.normal is not None:
            shown &= np.abs(result.principal_axes[:, frame.normal]) < _ACROSS
        values, axes = result.principal_values[shown], result.principal_axes[shown]
        if team.rank == 0 and (values > 0).any():
            frame = frame.showing(axes) if len(values) == 3 else frame
            texts = [f"k{n + 1}\n{_in_unit(value, unit)}" for n, value in enumerate(values)]
            meshes[AXES_GLYPH], meshes[LABELS], beside = principal_axes(
                frame, values, axes, texts, settings.glyph_scale * (1 if masks else _ALONE)
            )
            glyph = vtk_to_numpy(meshes[AXES_GLYPH].GetPoints().GetData())
            seen = np.vstack([frame.corners if masks else glyph, beside])
        meshes = {port: frame.placed(mesh) for port, mesh in meshes.items()}
    return meshes, shot_of(frame, bool(masks) and OUTSIDE not in masks, seen), scale, remarks


def _in_unit(value: float, unit: Unit) -> str:
    return f"{amount(value / unit.size)} {unit.name}".rstrip()


def _masks(data: SceneData) -> dict[str, Piece]:
    masks = {
        name: Piece(piece.box, piece.values.view(bool))
        for name, piece in data.pieces.items()
        if name in (PORE, OUTSIDE)
    }
    if masks and data.tints:
        masks[PHASE] = data.pieces[PHASE]
    if (phase := data.pieces.get(POROUS)) is not None:
        masks[POROUS] = Piece(phase.box, phase.values != 0)
    return masks


def _solid(
    team: Team,
    frame: Frame,
    data: SceneData,
    masks: Mapping[str, Piece],
    settings: SceneSettings,
    cache: PartCache,
    remarks: list[str],
) -> vtkPolyData:
    """Adds to the `remarks` what its colours mean."""
    tints = data.tints
    porosity = tints[0].share if tints else data.result.porosity
    cut = usual_cut(porosity, OUTSIDE in masks) if settings.cut == AUTOMATIC else settings.cut
    cut = cut if frame.normal is None else 0
    still = not (data.result.directional > 0).any()
    remarks += _about_colours(data, bool(still and cut and porosity))
    key = cut, frame.extent.round(9).tolist()
    return cache.get(SOLID, key, lambda: solid_part(team, frame, masks, cut, still, tints))


def _flow(
    team: Team,
    frame: Frame,
    data: SceneData,
    masks: Mapping[str, Piece],
    axis: int,
    settings: SceneSettings,
    cache: PartCache,
    remarks: list[str],
) -> tuple[dict[str, vtkPolyData], Scale]:
    """The meshes of the flow along `axis`, and their colours. Adds to the `remarks` what others mean."""
    result, fluid = data.result, masks[PORE]
    quantity, flows = quantity_of(result), result.directional[axis] > 0
    if POROUS in masks:
        fluid = Piece(fluid.box, fluid.values | masks[POROUS].values)
    flux, potential = quantity.array_names(axis)
    parts = FlowParts(
        frame,
        quantity,
        Distributed(team, fluid, frame.shape),
        Distributed(team, masks[OUTSIDE], frame.shape) if OUTSIDE in masks else None,
        Distributed(team, data.pieces[flux], frame.shape, frame.placement.rotation),
        Distributed(team, data.pieces[potential], frame.shape),
        1.0 if data.in_si or not flows else data.mean_flux[axis],
        Distributed(team, masks[POROUS], frame.shape) if POROUS in masks else None,
    )
    choice = settings.slice_normal
    normal = frame.slice_normal(axis) if choice == "auto" else AXES.index(choice)
    meshes = {SLICE: parts.section(normal, settings.slice_position)}
    with team.together():
        if team.rank == 0 and normal == frame.normal:
            meshes[SOLID] = stagnant_cover(frame, meshes[SLICE], quantity.magnitude)
            idle = "Conductors" if PHASE in data.pieces else "Pores"
            if meshes[SOLID].GetNumberOfPoints():
                remarks.append(f"{idle} without flow are pale blue.")
            if POROUS in masks:
                meshes[SOLID] = joined([meshes[SOLID], porous_edges(frame, meshes[SLICE])])
    if not flows:
        return meshes, Scale(quantity.magnitude, "", 0, 1, False)
    usual = usual_lines(frame.normal is not None, result.porosity) * (2 if frame.normal is None else 1)
    count = usual if settings.lines == AUTOMATIC else settings.lines
    state = axis, count, data.mean_flux[axis], frame.extent.round(9).tolist(), frame.rows_down
    meshes[STREAMLINES] = cache.get(
        STREAMLINES, state, lambda: parts.streamlines(axis, count, result.boundary == "periodic")
    )
    return meshes, Scale(quantity.magnitude, _title(data, AXES[axis]), *parts.colour_range())


def _about_colours(data: SceneData, filled: bool) -> tuple[str, ...]:
    """Of the solid. If it is `filled`, what is otherwise clear is drawn in the cut."""
    if not data.tints:
        blue = "conductors" if PHASE in data.pieces else "pores"
        return (f"Nothing flows. The {blue} in the cut are blue.",) if filled else ()
    names = ["blue in the cut" if filled else "left clear", *(tint.name for tint in data.tints[1:])]
    told = [f"{tint.about} is {name}" for tint, name in zip(data.tints, names, strict=True)]
    told = [one.replace(" is ", " are ") if one.startswith("labels") else one for one in told]
    if data.result.porosity < 1:
        told.append("what insulates is pale grey")
    sentence = ", ".join(told).capitalize() + "."
    return (f"Nothing flows. {sentence}" if filled else sentence,)


def flow_axis(frame: Frame, directional: Floats, choice: str) -> tuple[int, tuple[str, ...]]:
    """A solved axis, and why it is not the chosen one or shows no flow."""
    solved = np.flatnonzero(np.isfinite(directional)).tolist()
    usual = min(solved, key=lambda axis: (axis == frame.normal, not directional[axis] > 0))
    if choice == "auto":
        return usual, ()
    if (axis := AXES.index(choice)) not in solved:
        return usual, (f"The flow along {choice} was not solved; this is the one along {AXES[usual]}.",)
    return axis, () if directional[axis] > 0 else (f"Nothing flows along {choice}.",)


def _title(data: SceneData, axis: str) -> str:
    quantity = quantity_of(data.result)
    name = quantity.magnitude.capitalize()
    if data.in_si:
        return f"{with_unit(name, quantity.flux_unit)} for {data.drive} along {axis}"
    return f"{name} / {quantity.mean_flux}, flow along {axis}"
