"""The filter for the tensor of any quantity: its ports, and how they are filled."""

from dataclasses import replace
from functools import partial
from typing import Generic, TypeVar, cast

from vtkmodules.vtkCommonCore import vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData, vtkTable
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.filters.captions import drive_words, fact_lines
from permaview.filters.fields import Fields
from permaview.filters.frame import Frame
from permaview.filters.glyph import RELATIVE_RADIUS, ellipsoid
from permaview.filters.last_solve import LastSolve, unit_job
from permaview.filters.look import TENSOR_SCENE
from permaview.filters.placement import Placement
from permaview.filters.pore_filter import PoreFilter
from permaview.filters.reporting import NOT_CONVERGED, exit_statuses
from permaview.filters.scene import Scene
from permaview.filters.tables import columns, fill_table, summary, wrapped
from permaview.filters.tensor_scene import SceneData, tensor_scene
from permaview.filters.voxels import InputImage
from permaview.filters.world import rotated
from permaview.solver import driver
from permaview.solver.job import Job
from permaview.solver.method.options import Options
from permaview.solver.method.progress import ProgressCallback
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.values import with_fields
from permaview.solver.reporting.plane import in_plane
from permaview.solver.reporting.result import TensorResult

FIELDS, ELLIPSOID, TENSOR, SUMMARY = range(4)
R = TypeVar("R", bound=TensorResult)


class TensorFilter(PoreFilter, Generic[R]):
    """A subclass only has to name its quantity."""

    kind = "Tensor"
    output_types = ("vtkImageData", "vtkPolyData", "vtkTable", "vtkTable")
    scene_ports = TENSOR_SCENE

    def __init__(self) -> None:
        super().__init__()
        self._last = LastSolve[tuple[TensorResult, Fields]]()
        self._result: R | None = None

    def SetGlyphScale(self, scale: float) -> None:
        self._change_scene(glyph_scale=scale)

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

    def GetResult(self) -> R | None:
        """The last update's result, in world axes and without fields; None if it failed."""
        return self._result

    def announce(self, placement: Placement, outputs: vtkInformationVector) -> None:
        # The other ports keep the input's whole extent. Without one, ParaView asks them for ghost cells.
        placement.announce(outputs.GetInformationObject(FIELDS))

    def execute(
        self, team: Team, voxels: InputImage, options: Options, outputs: vtkInformationVector
    ) -> Scene | None:
        placement, medium = voxels.placement, voxels.medium
        monitored = partial(self._monitored, team, medium, options)
        job = unit_job(medium, options)
        result, fields = self._last.get(team, job, monitored, partial(_solve, team))
        origin = medium.origin
        origin["notes"] += result.notes
        warnings = medium.warnings + (result.warnings if result.porosity or medium.porous_phases else ())
        result = replace(self.quantity.resized(result, medium.voxel_size), **origin, warnings=warnings)
        unturned = in_plane(result)
        result, shown = (rotated(one, placement.rotation) for one in (result, unturned))

        real, unit = self.quantity.scales(medium, options), self.quantity.scales(job.medium, job.options)
        with team.together():
            fields.rescale(real.flux / unit.flux, real.potential / unit.potential, placement.rotation)
        requests = map(outputs.GetInformationObject, range(len(self.output_types)))
        ghost_levels = team.max(
            max(request.Get(Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS()) for request in requests)
        )
        fields.fill(team, vtkImageData.GetData(outputs, FIELDS), placement, int(ghost_levels))

        if team.rank == 0:
            radius = self.settings.scene.glyph_scale * RELATIVE_RADIUS * placement.sides.max()
            glyph = ellipsoid(shown.principal_values, shown.principal_axes, placement.centre, radius)
            vtkPolyData.GetData(outputs, ELLIPSOID).ShallowCopy(glyph)
            fill_table(vtkTable.GetData(outputs, TENSOR), columns(result))
            text = "\n".join([summary(shown, voxels.array.name), *map(wrapped, voxels.advice)])
            fill_table(vtkTable.GetData(outputs, SUMMARY), {"Text": text})
        self._warn(team, self._last, result.warnings + voxels.advice)
        self._result = cast(R, result)
        if not result.converged:
            exit_statuses.add(NOT_CONVERGED)
        if not self.settings.scene.wanted:
            return None
        fields.prepare_for_display()
        frame = Frame.of(placement, medium.edges, voxels.rows_down)
        facts = *fact_lines(unturned, medium), *voxels.advice
        mean_flux = unturned.directional * real.flux / real.tensor
        data = SceneData(unturned, fields.owned(), drive_words(options), mean_flux, facts)
        return tensor_scene(team, frame, data, self.settings.scene, self._last.cache)

    def failed(self, team: Team, sentence: str, outputs: vtkInformationVector) -> None:
        self._result = None
        if team.rank == 0:
            fill_table(vtkTable.GetData(outputs, SUMMARY), {"Text": wrapped(f"No result. {sentence}")})


def _solve(team: Team, job: Job, progress: ProgressCallback) -> tuple[TensorResult, Fields]:
    result = driver.run(job, team, Requests(fields=True, dense=True, progress=progress))
    return with_fields(result, {}, {}), Fields(result)
