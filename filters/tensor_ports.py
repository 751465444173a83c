"""The ports of a tensor, which its filter and the reader of results fill alike."""

from typing import Generic, TypeVar, cast

from vtkmodules.vtkCommonCore import vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData, vtkTable
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.filters.captions import drive_words, fact_lines
from permaview.filters.fields import Fields
from permaview.filters.frame import Frame
from permaview.filters.glyph import RELATIVE_RADIUS, ellipsoid
from permaview.filters.look import TENSOR_SCENE
from permaview.filters.reporting import NOT_CONVERGED, exit_statuses
from permaview.filters.scene import PartCache, Scene
from permaview.filters.scene_algorithm import SceneAlgorithm
from permaview.filters.tables import columns, fill_table, summary, wrapped
from permaview.filters.tensor_scene import SceneData, flow_axis, tensor_scene
from permaview.filters.voxels import InputImage
from permaview.filters.world import rotated
from permaview.solver.method.options import Options
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.plane import in_plane
from permaview.solver.reporting.result import TensorResult

FIELDS, ELLIPSOID, TENSOR, SUMMARY = range(4)
R = TypeVar("R", bound=TensorResult)


class TensorPorts(SceneAlgorithm, Generic[R]):
    output_types = ("vtkImageData", "vtkPolyData", "vtkTable", "vtkTable")
    scene_ports = TENSOR_SCENE

    def __init__(self) -> None:
        super().__init__()
        self._result: R | None = None
        self._all_flows = True
        self._named: set[int] = set()  # the flows shown so far, which filters downstream may use

    def SetAllFlows(self, on: bool) -> None:
        """Whether port 0 has every flow, or only those that Flow Axis has named."""
        if bool(on) != self._all_flows:
            self._all_flows, self._named = bool(on), set()
            self.Modified()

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
        """The last update's result, in world axes and without fields; None if it gave none."""
        return self._result

    def fetch(self, team: Team, fields: Fields, axes: list[int]) -> None:
        """Collective. A chance to add the flows along these axes, just before they are used."""

    def present(
        self,
        team: Team,
        result: TensorResult,
        fields: Fields | None,
        voxels: InputImage,
        options: Options,
        cache: PartCache,
        outputs: vtkInformationVector,
    ) -> Scene | None:
        """Collective. The result is in the image's axes. Of the medium, the voxel arrays are not used."""
        placement, medium = voxels.placement, voxels.medium
        scales, unturned = quantity_of(result).scales(medium, options), in_plane(result)
        result, shown = (rotated(one, placement.rotation) for one in (result, unturned))
        frame = Frame.of(placement, medium.edges, voxels.rows_down)
        image = vtkImageData.GetData(outputs, FIELDS)
        if fields is None:
            placement.place(image, slab(placement.shape, team))
        else:
            self._named.add(flow_axis(frame, unturned.directional, self.scene.flow_axis)[0])
            axes = [0, 1, 2] if self._all_flows else sorted(self._named)
            self.fetch(team, fields, axes)
            with team.together():
                fields.prepare(axes, scales, placement.rotation)
            requests = map(outputs.GetInformationObject, range(len(self.output_types)))
            ghost_levels = max(request.Get(Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS()) for request in requests)
            fields.fill(team, image, placement, int(team.max(ghost_levels)))

        if team.rank == 0:
            radius = self.scene.glyph_scale * RELATIVE_RADIUS * placement.sides.max()
            glyph = ellipsoid(shown.principal_values, shown.principal_axes, placement.centre, radius)
            vtkPolyData.GetData(outputs, ELLIPSOID).ShallowCopy(glyph)
            fill_table(vtkTable.GetData(outputs, TENSOR), columns(result))
            text = "\n".join([summary(shown, voxels.array.name), *map(wrapped, voxels.advice)])
            fill_table(vtkTable.GetData(outputs, SUMMARY), {"Text": text})
        self._result = cast(R, result)
        if not result.converged:
            exit_statuses.add(NOT_CONVERGED)
        if not self.scene.wanted:
            return None
        if fields is not None:
            fields.prepare_for_display()
        facts = *fact_lines(unturned, medium), *voxels.advice
        mean_flux = unturned.directional * scales.flux / scales.tensor
        data = SceneData(unturned, fields.owned() if fields else {}, drive_words(options), mean_flux, facts)
        return tensor_scene(team, frame, data, self.scene, cache)

    def say_instead(self, team: Team, text: str, outputs: vtkInformationVector) -> None:
        self._result = None
        if team.rank == 0:
            fill_table(vtkTable.GetData(outputs, SUMMARY), {"Text": wrapped(text)})
