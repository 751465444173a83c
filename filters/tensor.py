"""The Permeability Tensor filter."""

from dataclasses import replace
from functools import partial
from math import isfinite
from typing import TYPE_CHECKING

from vtkmodules.vtkCommonCore import vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData, vtkTable
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.filters.captions import sample_line
from permaview.filters.fields import Fields
from permaview.filters.frame import Frame
from permaview.filters.glyph import RELATIVE_RADIUS, ellipsoid
from permaview.filters.last_solve import LastSolve
from permaview.filters.look import TENSOR_SCENE
from permaview.filters.placement import Placement
from permaview.filters.pore_filter import PoreFilter
from permaview.filters.properties import with_setters
from permaview.filters.quantities import PERMEABILITY
from permaview.filters.reporting import NOT_CONVERGED, setbacks
from permaview.filters.scene import Scene
from permaview.filters.tables import columns, fill_table, summary, wrapped
from permaview.filters.tensor_scene import Subject, tensor_scene
from permaview.filters.voxels import Voxels
from permaview.filters.world import resized, rotated
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import LabelledLike
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.progress import Tell
from permaview.solver.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.plane import in_plane
from permaview.solver.result import Result
from permaview.solver.wanted import Wanted

FIELDS, ELLIPSOID, TENSOR, SUMMARY = range(4)


@with_setters("microporosity", "fields")
class PermeabilityTensor(PoreFilter):
    """The permeability of a segmented vtkImageData, whose voxels are its points or its cells.

    Port 0 is the flow, port 1 the tensor's ellipsoid, port 2 a one-row table, and port 3 a few lines of text.
    The ports from 4 on are a scene, and empty unless it is asked for.
    The last solve is kept, so only a change of the pores or of how they are solved leads to another.
    """

    title = "Permeability Tensor"
    output_types = ("vtkImageData", "vtkPolyData", "vtkTable", "vtkTable")
    scene_ports = TENSOR_SCENE

    def __init__(self) -> None:
        super().__init__()
        self._glyph_scale = 1.0
        self._last = LastSolve[tuple[Result, Fields]]()
        self._result: Result | None = None

    if TYPE_CHECKING:

        def SetPorous(self, porous: LabelledLike | None) -> None: ...
        def SetPorousMap(self, porous_map: str | None) -> None: ...
        def SetViscosity(self, viscosity: float) -> None: ...
        def SetPressureGradient(self, gradient: float) -> None: ...

    def SetGlyphScale(self, scale: float) -> None:
        if scale != self._glyph_scale:
            self._glyph_scale = scale
            self.Modified()

    def SetFlowAxis(self, axis: str) -> None:
        self._change_scene(flow_axis=axis)

    def SetCut(self, share: float) -> None:
        self._change_scene(cut=share)

    def SetLines(self, count: int) -> None:
        self._change_scene(lines=count)

    def SetSliceNormal(self, axis: str) -> None:
        self._change_scene(slice_normal=axis)

    def SetSlicePosition(self, share: float) -> None:
        self._change_scene(slice_position=share)

    def GetResult(self) -> Result | None:
        """The last update's result, in world axes and without fields; None if it failed."""
        return self._result

    def announce(self, placement: Placement, outputs: vtkInformationVector) -> None:
        # The other ports keep the input's whole extent. Without one, ParaView asks them for ghost cells.
        placement.announce(outputs.GetInformationObject(FIELDS))

    def execute(
        self, team: Team, voxels: Voxels, options: Options, outputs: vtkInformationVector
    ) -> Scene | None:
        if not (isfinite(self._glyph_scale) and self._glyph_scale > 0):
            raise team.shared(InputError(f"Glyph Scale must be positive, not {self._glyph_scale:g}."))
        placement, medium = voxels.placement, voxels.medium
        watched = partial(self._watched, team, medium, options)
        result, fields = self._last.get(team, medium, options, watched, partial(self._solve, team))
        origin = medium.origin
        origin["notes"] += result.notes
        warnings = medium.warnings + (result.warnings if result.porosity or result.porous_fractions else ())
        result = replace(resized(result, medium.voxel_size), **origin, warnings=warnings)
        unturned = in_plane(result)
        result, shown = (rotated(one, placement.rotation) for one in (result, unturned))

        with team.together():
            fields.rescale(
                min(medium.edges), options.viscosity, options.pressure_gradient, placement.rotation
            )
        requests = map(outputs.GetInformationObject, range(len(self.output_types)))
        ghost_levels = team.max(
            max(request.Get(Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS()) for request in requests)
        )
        fields.fill(team, vtkImageData.GetData(outputs, FIELDS), placement, int(ghost_levels))

        if team.rank == 0:
            radius = self._glyph_scale * RELATIVE_RADIUS * placement.sides.max()
            glyph = ellipsoid(shown.principal_values, shown.principal_axes, placement.centre, radius)
            vtkPolyData.GetData(outputs, ELLIPSOID).ShallowCopy(glyph)
            fill_table(vtkTable.GetData(outputs, TENSOR), columns(result))
            text = "\n".join([summary(shown, voxels.array.name), *map(wrapped, voxels.advice)])
            fill_table(vtkTable.GetData(outputs, SUMMARY), {"Text": text})
        self._warn(team, self._last, result.warnings + voxels.advice)
        self._result = result
        if not result.converged:
            setbacks.add(NOT_CONVERGED)
        if not self.settings.scene.wanted:
            return None
        fields.prepare_for_display()
        frame = Frame.of(placement, medium.edges, voxels.rows_down)
        subject = _subject(unturned, fields, options, voxels)
        return tensor_scene(team, frame, subject, self.settings.scene, self._glyph_scale, self._last.kept)

    def failed(self, team: Team, sentence: str, outputs: vtkInformationVector) -> None:
        self._result = None
        if team.rank == 0:
            fill_table(vtkTable.GetData(outputs, SUMMARY), {"Text": wrapped(f"No result. {sentence}")})

    def _solve(self, team: Team, medium: Medium, options: Options, progress: Tell) -> tuple[Result, Fields]:
        with team.together():
            from permaview.solver.driver import solve

        result = solve(medium, options, team, Wanted(fields=True, progress=progress))
        return replace(result, pores=None, surroundings=None, porous_phase=None, fields={}), Fields(result)


def _subject(result: Result, fields: Fields, options: Options, voxels: Voxels) -> Subject:
    facts = sample_line(
        result.porosity, voxels.medium, result.boundary, result.walls, result.porous_fractions
    )
    return Subject(
        quantity=PERMEABILITY,
        pieces=fields.owned(),
        directional=result.directional,
        principal_values=result.principal_values,
        principal_axes=result.principal_axes,
        in_si=result.voxel_size is not None,
        porosity=result.porosity,
        wraps=result.boundary == "periodic",
        drive=f"{options.pressure_gradient:g} Pa/m",
        mean_flux=result.directional * options.pressure_gradient / options.viscosity,
        facts=(facts, *voxels.advice),
        warnings=result.warnings,
    )
