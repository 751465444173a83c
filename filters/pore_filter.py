"""What every filter that solves on a segmented image shares: its settings and its input."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from vtkmodules.vtkCommonCore import vtkInformation, vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkImageData
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.filters.lengths import UNSET, about_positions, voxel_size
from permaview.filters.placement import Placement, whole_extent
from permaview.filters.properties import add_setters
from permaview.filters.reporting import pipeline_team
from permaview.filters.scene import Scene
from permaview.filters.scene_algorithm import Inputs
from permaview.filters.solving_filter import SolvingFilter
from permaview.filters.voxels import ArrayChoice, InputImage, PanelSpelling, choose_array, read_voxels
from permaview.solver.base.boxes import Triple
from permaview.solver.base.declarations import declarations, from_keywords
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import pore_text
from permaview.solver.method.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import AnyQuantity, quantity_named
from permaview.solver.segmentation.choices import CylinderLike, OutsideLike, PoreLike
from permaview.solver.segmentation.options import Segmenting
from permaview.solver.segmentation.porous import with_range_checked


@dataclass(frozen=True)
class Settings:
    """The panel as the user left it. Nothing is checked until the filter runs."""

    array: str | None = None
    on_points: bool | None = None
    pore_range: tuple[float, float] = (0.0, 0.0)
    voxel_size: float = 0.0
    length_unit: str = "m"
    automatic_threshold: bool = False
    block_size: Triple = (0, 0, 0)  # of a map
    options: Mapping[str, Any] = field(default_factory=dict)  # the declared ones, by name


class PoreFilter(SolvingFilter):
    """A subclass names its quantity and its ports, and writes `announce` and `execute`."""

    quantity: AnyQuantity
    kind: str  # the last word of its title
    has_fields = True  # and so the options that scale them
    input_ports = 1

    def __init_subclass__(cls, quantity: str | None = None, **others: Any) -> None:
        super().__init_subclass__(**others)
        if quantity is not None:
            cls.quantity = quantity_named(quantity)
            groups = (group for group in cls.quantity.groups if cls.has_fields or group != "fields")
            add_setters(cls, cls.quantity.options, groups)

    @property
    def title(self) -> str:
        return f"{self.quantity.title} {self.kind}"

    def __init__(self) -> None:
        super().__init__()
        self.settings = Settings(
            options={one.name: one.default for one in declarations(Segmenting, self.quantity.options)}
        )

    def announce(self, placement: Placement, outputs: vtkInformationVector) -> None:
        """Tell the pipeline the extents of the outputs, given the input's voxels."""
        raise NotImplementedError

    def execute(
        self, team: Team, voxels: InputImage, options: Options, outputs: vtkInformationVector
    ) -> Scene | None:
        """As `produce`, with the input read."""
        raise NotImplementedError

    def SetScalars(self, name: str | None) -> None:
        """The array of labels, on points or on cells. None takes the active scalars."""
        self._change(array=name, on_points=None)

    def SetInputArrayToProcess(self, *arguments: Any) -> None:
        """VTK's own way, which ParaView uses: (index, port, connection, association, name)."""
        association, name = arguments[3:] or (None, arguments[0])
        if not name or not isinstance(name, str):
            self.SetScalars(None)
        else:
            kinds = {
                vtkDataObject.FIELD_ASSOCIATION_POINTS: True,
                vtkDataObject.FIELD_ASSOCIATION_CELLS: False,
            }
            self._change(array=name, on_points=kinds.get(association))

    def SetPoreRange(self, low: float, high: float) -> None:
        self._change(pore_range=(low, high))

    def SetVoxelSize(self, size: float) -> None:
        self._change(voxel_size=size)

    def SetLengthUnit(self, unit: str) -> None:
        self._change(length_unit=unit)

    def SetAutomaticThreshold(self, on: bool) -> None:
        """The same as the pore "otsu"."""
        self._change(automatic_threshold=bool(on))

    if TYPE_CHECKING:

        def SetPore(self, pore: PoreLike | None) -> None: ...
        def SetOutside(self, outside: OutsideLike | None) -> None: ...
        def SetCylinder(self, cylinder: CylinderLike | None) -> None: ...
        def SetBoundary(self, boundary: str) -> None: ...
        def SetAxes(self, axes: str) -> None: ...
        def SetTolerance(self, tolerance: float) -> None: ...
        def SetMaxIterations(self, limit: int) -> None: ...

    def _change(self, **changes: Any) -> None:
        settings = replace(self.settings, **changes)
        if settings != self.settings:
            self.settings = settings
            self.Modified()

    def RequestInformation(
        self, request: vtkInformation, inputs: Inputs, outputs: vtkInformationVector
    ) -> int:
        on_points = self.settings.on_points
        if on_points is None:
            # The output's extent depends on where the array lies, and only the data itself can tell.
            team, source = pipeline_team(), self.GetInputConnection(0, 0)
            requests = vtkInformationVector()
            requests.SetNumberOfInformationObjects(source.GetIndex() + 1)
            _ask_for_piece(
                team, inputs[0].GetInformationObject(0), requests.GetInformationObject(source.GetIndex())
            )
            source.GetProducer().Update(source.GetIndex(), requests)
            try:
                on_points = self._array(team, inputs).on_points
            except InputError:
                on_points = True  # RequestData meets the same error, and reports it
        self.announce(Placement.announced(inputs[0].GetInformationObject(0), on_points), outputs)
        return 1

    def RequestUpdateExtent(
        self, request: vtkInformation, inputs: Inputs, outputs: vtkInformationVector
    ) -> int:
        information = inputs[0].GetInformationObject(0)
        _ask_for_piece(pipeline_team(), information, information)
        return 1

    def produce(self, team: Team, inputs: Inputs, outputs: vtkInformationVector) -> Scene | None:
        self._check_settings()
        return self.execute(team, *self._problem(team, inputs), outputs)

    def _array(self, team: Team, inputs: Inputs) -> ArrayChoice:
        return choose_array(
            team, vtkImageData.GetData(inputs[0]), self.settings.array, self.settings.on_points
        )

    def _problem(self, team: Team, inputs: Inputs) -> tuple[InputImage, Options]:
        settings = self.settings
        extent = whole_extent(inputs[0].GetInformationObject(0))
        image = vtkImageData.GetData(inputs[0])
        with team.together():
            options = from_keywords(self.quantity.options, settings.options)
            segmenting = from_keywords(Segmenting, settings.options)
            if not settings.pore_range[0] <= settings.pore_range[1]:
                raise InputError(
                    f"Pore Range must go from low to high, not {pore_text(settings.pore_range)}."
                )
        if settings.automatic_threshold:
            segmenting = replace(segmenting, pore="otsu")
        elif segmenting.pore is None and settings.pore_range != Settings.pore_range:
            segmenting = replace(segmenting, pore=settings.pore_range)
        voxels = read_voxels(team, image, extent, self._array(team, inputs), segmenting, options)
        with team.together():
            size, doubts = voxel_size(settings.voxel_size, settings.length_unit, voxels.placement.spacing)
            if size is None and self.quantity.length_power:
                doubts = (UNSET,)
            if set(options.axes) & set(voxels.flat_axes):
                in_plane = "".join(axis for axis in "xyz" if axis not in voxels.flat_axes)
                raise InputError(
                    "The image is a single slice; open a stack with the Porous Image reader, "
                    f"or set Axes to {in_plane} for a flow in the plane."
                )
        warnings, corner = voxels.medium.warnings + doubts, voxels.placement.start
        medium = replace(voxels.medium, voxel_size=size, corner=corner, warnings=warnings)
        medium = with_range_checked(medium, segmenting.porous, team, PanelSpelling())
        return replace(voxels, medium=medium, advice=about_positions(size, voxels.placement.spacing)), options


def _ask_for_piece(team: Team, source: vtkInformation, request: vtkInformation) -> None:
    """Take whatever piece the source gives this rank: some readers crash when asked for a chosen extent."""
    request.Set(Pipeline.UPDATE_EXTENT(), whole_extent(source), 6)
    request.Set(Pipeline.UPDATE_PIECE_NUMBER(), team.rank)
    request.Set(Pipeline.UPDATE_NUMBER_OF_PIECES(), team.size)
    request.Set(Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS(), 0)
