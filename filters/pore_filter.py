"""What every filter that solves on a segmented image shares: its settings, its input and its errors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from vtkmodules.vtkCommonCore import vtkInformation, vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkImageData
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.filters.algorithm import Algorithm
from permaview.filters.lengths import voxel_size
from permaview.filters.placement import Placement, whole_extent
from permaview.filters.properties import with_setters
from permaview.filters.reporting import pipeline_team, report_error
from permaview.filters.voxels import ArrayChoice, Voxels, choose_array, read_voxels
from permaview.solver.base.declarations import declarations, picked
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import pore_text
from permaview.solver.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.choices import CylinderLike, OutsideLike, PoreLike
from permaview.solver.segmentation.options import Segmenting

Inputs = tuple[vtkInformationVector, ...]


@dataclass(frozen=True)
class Settings:
    """The panel as the user left it. Nothing is checked until the filter runs."""

    array: str | None = None
    on_points: bool | None = None
    pore_range: tuple[float, float] = (0.0, 0.0)
    voxel_size: float = 0.0
    length_unit: str = "m"
    options: Mapping[str, Any] = field(default_factory=dict)  # the declared ones, by name


@with_setters("image", "solver")
class PoreFilter(Algorithm):
    """A subclass names its `title` and `output_types`, and writes `announce` and `execute`."""

    title: str
    output_types: tuple[str, ...]

    def __init__(self) -> None:
        super().__init__(nInputPorts=1, inputType="vtkImageData", nOutputPorts=len(self.output_types))
        self.settings = Settings(options={one.name: one.default for one in declarations(Segmenting, Options)})

    def announce(self, placement: Placement, outputs: vtkInformationVector) -> None:
        """Tell the pipeline the extents of the outputs, given the input's voxels."""
        raise NotImplementedError

    def execute(self, team: Team, voxels: Voxels, options: Options, outputs: vtkInformationVector) -> None:
        """Fill the outputs. Collective: an error meant for the user must be raised on every rank alike."""
        raise NotImplementedError

    def failed(self, team: Team, sentence: str, outputs: vtkInformationVector) -> None:
        """Called after an error has been shown and the outputs have been emptied."""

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

    if TYPE_CHECKING:

        def SetPore(self, pore: PoreLike | None) -> None: ...
        def SetOutside(self, outside: OutsideLike | None) -> None: ...
        def SetCylinder(self, cylinder: CylinderLike | None) -> None: ...
        def SetBoundary(self, boundary: str) -> None: ...
        def SetAxes(self, axes: str) -> None: ...
        def SetWalls(self, walls: str) -> None: ...
        def SetTolerance(self, tolerance: float) -> None: ...
        def SetMethod(self, method: str) -> None: ...
        def SetMaxIterations(self, limit: int) -> None: ...

    def _change(self, **changes: Any) -> None:
        settings = replace(self.settings, **changes)
        if settings != self.settings:
            self.settings = settings
            self.Modified()

    def FillOutputPortInformation(self, port: int, information: vtkInformation) -> int:
        information.Set(vtkDataObject.DATA_TYPE_NAME(), self.output_types[port])
        return 1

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

    def RequestData(self, request: vtkInformation, inputs: Inputs, outputs: vtkInformationVector) -> int:
        team = pipeline_team()
        try:
            with team.guard():
                self.execute(team, *self._problem(team, inputs), outputs)
        except Exception as error:
            for port in range(len(self.output_types)):
                vtkDataObject.GetData(outputs, port).Initialize()
            self.failed(team, report_error(team, self.title, error), outputs)
        return 1

    def _array(self, team: Team, inputs: Inputs) -> ArrayChoice:
        return choose_array(
            team, vtkImageData.GetData(inputs[0]), self.settings.array, self.settings.on_points
        )

    def _problem(self, team: Team, inputs: Inputs) -> tuple[Voxels, Options]:
        settings = self.settings
        extent = whole_extent(inputs[0].GetInformationObject(0))
        image = vtkImageData.GetData(inputs[0])
        with team.together():
            options, segmenting = picked(Options, settings.options), picked(Segmenting, settings.options)
            if not settings.pore_range[0] <= settings.pore_range[1]:
                raise InputError(
                    f"Pore Range must go from low to high, not {pore_text(settings.pore_range)}."
                )
        if segmenting.pore is None and settings.pore_range != Settings.pore_range:
            segmenting = replace(segmenting, pore=settings.pore_range)
        voxels = read_voxels(team, image, extent, self._array(team, inputs), segmenting, options)
        with team.together():
            size, doubts = voxel_size(settings.voxel_size, settings.length_unit, voxels.placement.spacing)
            if set(options.axes) & set(voxels.flat_axes):
                in_plane = "".join(axis for axis in "xyz" if axis not in voxels.flat_axes)
                raise InputError(
                    "The image is a single slice; open a stack with the Porous Image reader, "
                    f"or set Axes to {in_plane} for a flow in the plane."
                )
        medium = replace(voxels.medium, voxel_size=size, warnings=voxels.medium.warnings + doubts)
        return replace(voxels, medium=medium), options


def _ask_for_piece(team: Team, source: vtkInformation, request: vtkInformation) -> None:
    """Take whatever piece the source gives this rank: some readers crash when asked for a chosen extent."""
    request.Set(Pipeline.UPDATE_EXTENT(), whole_extent(source), 6)
    request.Set(Pipeline.UPDATE_PIECE_NUMBER(), team.rank)
    request.Set(Pipeline.UPDATE_NUMBER_OF_PIECES(), team.size)
    request.Set(Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS(), 0)
