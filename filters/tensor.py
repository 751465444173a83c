"""The Permeability Tensor filter."""

from dataclasses import dataclass, replace
from hashlib import blake2b
from math import isfinite

import numpy as np
from vtkmodules.vtkCommonCore import vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData, vtkTable
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.filters.fields import Fields
from permaview.filters.glyph import RELATIVE_RADIUS, ellipsoid
from permaview.filters.placement import Placement
from permaview.filters.pore_filter import PoreFilter
from permaview.filters.reporting import NOT_CONVERGED, progress_bar, report_warnings, setbacks
from permaview.filters.tables import columns, fill_table, summary, wrapped
from permaview.filters.voxels import Voxels
from permaview.filters.world import resized, rotated
from permaview.solver.base.errors import InputError
from permaview.solver.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.result import Result

FIELDS, ELLIPSOID, TENSOR, SUMMARY = range(4)


@dataclass
class _Solution:
    """A solve at unit length, viscosity and gradient, from which all others follow by scaling."""

    problem: object
    result: Result
    fields: Fields
    warned: tuple[str, ...] = ()


class PermeabilityTensor(PoreFilter):
    """The permeability of a segmented vtkImageData, whose voxels are its points or its cells.

    Port 0 is the flow, port 1 the tensor's ellipsoid, port 2 a one-row table, and port 3 a few lines of text.
    The last solve is kept, so only a change of the pores or of how they are solved leads to another.
    """

    title = "Permeability Tensor"
    output_types = ("vtkImageData", "vtkPolyData", "vtkTable", "vtkTable")

    def __init__(self) -> None:
        super().__init__()
        self._glyph_scale = 1.0
        self._solution: _Solution | None = None
        self._result: Result | None = None

    def SetViscosity(self, viscosity: float) -> None:
        self._change(viscosity=viscosity)

    def SetPressureGradient(self, gradient: float) -> None:
        self._change(pressure_gradient=gradient)

    def SetGlyphScale(self, scale: float) -> None:
        if scale != self._glyph_scale:
            self._glyph_scale = scale
            self.Modified()

    def GetResult(self) -> Result | None:
        """The last update's result, in world axes and without fields; None if it failed."""
        return self._result

    def announce(self, placement: Placement, outputs: vtkInformationVector) -> None:
        # The other ports keep the input's whole extent. Without one, ParaView asks them for ghost cells.
        placement.announce(outputs.GetInformationObject(FIELDS))

    def execute(self, team: Team, voxels: Voxels, options: Options, outputs: vtkInformationVector) -> None:
        if not (isfinite(self._glyph_scale) and self._glyph_scale > 0):
            raise team.shared(InputError(f"Glyph Scale must be positive, not {self._glyph_scale:g}."))
        placement, solution = voxels.placement, self._solved(team, voxels, options)
        result = rotated(resized(solution.result, options.voxel_size), placement.rotation)
        result = replace(result, pore=self.settings.pore_range, warnings=voxels.warnings + result.warnings)

        with team.together():
            length = min(options.voxel_size or (1.0,))
            solution.fields.rescale(length, options.viscosity, options.pressure_gradient, placement.rotation)
        requests = map(outputs.GetInformationObject, range(len(self.output_types)))
        ghost_levels = team.max(
            max(request.Get(Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS()) for request in requests)
        )
        solution.fields.fill(team, vtkImageData.GetData(outputs, FIELDS), placement, int(ghost_levels))

        if team.rank == 0:
            radius = self._glyph_scale * RELATIVE_RADIUS * placement.sides.max()
            glyph = ellipsoid(result.principal_values, result.principal_axes, placement.centre, radius)
            vtkPolyData.GetData(outputs, ELLIPSOID).ShallowCopy(glyph)
            fill_table(vtkTable.GetData(outputs, TENSOR), columns(result))
            fill_table(vtkTable.GetData(outputs, SUMMARY), {"Text": summary(result, voxels.array.name)})
        report_warnings(team, self.title, (one for one in result.warnings if one not in solution.warned))
        solution.warned, self._result = result.warnings, result
        if not result.converged:
            setbacks.add(NOT_CONVERGED)

    def failed(self, team: Team, sentence: str, outputs: vtkInformationVector) -> None:
        self._result = None
        if team.rank == 0:
            fill_table(vtkTable.GetData(outputs, SUMMARY), {"Text": wrapped(f"No result. {sentence}")})

    def _solved(self, team: Team, voxels: Voxels, options: Options) -> _Solution:
        size = options.voxel_size or (1.0, 1.0, 1.0)
        x, y, z = (round(side / min(size), 12) for side in size)
        options = replace(options, voxel_size=(x, y, z), viscosity=1.0, pressure_gradient=1.0)
        # The pores themselves are compared, since a reader may run again and deliver the same image.
        pores, shape = voxels.pores, voxels.placement.shape
        problem = (options, shape, pores.box, blake2b(np.packbits(pores.values).data).digest())
        if team.any(self._solution is None or self._solution.problem != problem):
            self._solution = None  # frees the old fields first
            with team.together():
                from permaview.solver.driver import solve

            result = solve(pores, shape, options, team, fields=True, progress=progress_bar(self, team))
            self._solution = _Solution(problem, replace(result, pores=None, fields={}), Fields(result))
        assert self._solution is not None
        return self._solution
