"""The Conductivity Tensor filter."""

from typing import TYPE_CHECKING

from permaview.filters.captions import factor_lines, phases_line, sample_line
from permaview.filters.fields import Fields
from permaview.filters.properties import with_setters
from permaview.filters.quantities import CONDUCTIVITY
from permaview.filters.tensor_filter import TensorFilter
from permaview.filters.tensor_scene import Subject
from permaview.filters.tints import tints_for
from permaview.filters.voxels import InputImage
from permaview.solver.base.labelled import LabelledLike
from permaview.solver.geometry.medium import Medium
from permaview.solver.options import ConductivityOptions
from permaview.solver.parallel.team import Team
from permaview.solver.requests import Requests
from permaview.solver.result import ConductivityResult


@with_setters(ConductivityOptions, "image", "solver")
class ConductivityTensor(TensorFilter[ConductivityOptions, ConductivityResult]):
    """The conductivity of the pores of a segmented vtkImageData, or of its phases.

    The ports are those of PermeabilityTensor. Port 0 has the flux and the potential at a mean gradient of 1.
    """

    title, quantity, solving = "Conductivity Tensor", CONDUCTIVITY, ConductivityOptions

    if TYPE_CHECKING:

        def SetPhases(self, phases: LabelledLike | None) -> None: ...

    def solve(
        self, team: Team, medium: Medium, options: ConductivityOptions, wanted: Requests
    ) -> ConductivityResult:
        with team.together():
            from permaview.solver.driver import conduct

        return conduct(medium, options, team, wanted)

    def scales(self, length: float, options: ConductivityOptions) -> tuple[float, float]:
        return 1.0, length

    def subject(
        self, result: ConductivityResult, fields: Fields, options: ConductivityOptions, voxels: InputImage
    ) -> Subject:
        facts = [phases_line(result), sample_line(result.porosity, voxels.medium, result.boundary)]
        if not result.phases:
            facts = [f"{facts[1]}. {facts[0]}"]
        return Subject.of(
            CONDUCTIVITY,
            result,
            fields.owned(),
            in_si=True,
            drive="a gradient of 1",
            mean_flux=result.directional,
            facts=(*factor_lines(result), *facts, *voxels.advice),
            tints=tints_for(result.phases, result.phase_fractions),
        )
