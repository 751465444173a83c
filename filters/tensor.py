"""The Permeability Tensor filter."""

from typing import TYPE_CHECKING

from permaview.filters.captions import sample_line
from permaview.filters.fields import Fields
from permaview.filters.properties import with_setters
from permaview.filters.quantities import PERMEABILITY
from permaview.filters.tensor_filter import TensorFilter
from permaview.filters.tensor_scene import Subject
from permaview.filters.voxels import InputImage
from permaview.solver.base.labelled import LabelledLike
from permaview.solver.geometry.medium import Medium
from permaview.solver.options import PermeabilityOptions
from permaview.solver.parallel.team import Team
from permaview.solver.requests import Requests
from permaview.solver.result import Result


@with_setters(PermeabilityOptions, "image", "microporosity", "solver", "fields")
class PermeabilityTensor(TensorFilter[PermeabilityOptions, Result]):
    """The permeability of a segmented vtkImageData, whose voxels are its points or its cells.

    Port 0 is the flow, port 1 the tensor's ellipsoid, port 2 a one-row table, and port 3 a few lines of text.
    The ports from 4 on are a scene, and empty unless it is asked for.
    The last solve is kept, so only a change of the pores or of how they are solved leads to another.
    """

    title, quantity, solving = "Permeability Tensor", PERMEABILITY, PermeabilityOptions

    if TYPE_CHECKING:

        def SetPorous(self, porous: LabelledLike | None) -> None: ...
        def SetPorousMap(self, porous_map: str | None) -> None: ...
        def SetWalls(self, walls: str) -> None: ...
        def SetMethod(self, method: str) -> None: ...
        def SetViscosity(self, viscosity: float) -> None: ...
        def SetPressureGradient(self, gradient: float) -> None: ...

    def solve(self, team: Team, medium: Medium, options: PermeabilityOptions, wanted: Requests) -> Result:
        with team.together():
            from permaview.solver.driver import solve

        return solve(medium, options, team, wanted)

    def scales(self, length: float, options: PermeabilityOptions) -> tuple[float, float]:
        gradient = options.pressure_gradient
        return length**2 * gradient / options.viscosity, length * gradient

    def subject(
        self, result: Result, fields: Fields, options: PermeabilityOptions, voxels: InputImage
    ) -> Subject:
        facts = sample_line(
            result.porosity, voxels.medium, result.boundary, result.walls, result.porous_fractions
        )
        return Subject.of(
            PERMEABILITY,
            result,
            fields.owned(),
            in_si=result.voxel_size is not None,
            drive=f"{options.pressure_gradient:g} Pa/m",
            mean_flux=result.directional * options.pressure_gradient / options.viscosity,
            facts=(facts, *voxels.advice),
        )
