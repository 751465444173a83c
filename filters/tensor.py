"""The Permeability Tensor and Conductivity Tensor filters."""

from typing import TYPE_CHECKING

from permaview.filters.tensor_filter import TensorFilter
from permaview.solver.base.labelled import LabelledLike
from permaview.solver.conduction.result import ConductivityResult
from permaview.solver.permeability.result import Result


class PermeabilityTensor(TensorFilter[Result], quantity="permeability"):
    """The permeability of a segmented vtkImageData, whose voxels are its points or its cells.

    Port 0 is the flow, port 1 the tensor's ellipsoid, port 2 a one-row table, and port 3 a few lines of text.
    The ports from 4 on are a scene, and empty unless it is asked for.
    The last solve is kept, so only a change of the pores or of how they are solved leads to another.
    """

    if TYPE_CHECKING:

        def SetPorous(self, porous: LabelledLike | None) -> None: ...
        def SetPorousMap(self, porous_map: str | None) -> None: ...
        def SetWalls(self, walls: str) -> None: ...
        def SetMethod(self, method: str) -> None: ...
        def SetViscosity(self, viscosity: float) -> None: ...
        def SetPressureGradient(self, gradient: float) -> None: ...


class ConductivityTensor(TensorFilter[ConductivityResult], quantity="conductivity"):
    """The conductivity of the pores of a segmented vtkImageData, or of its phases.

    The ports are those of PermeabilityTensor. Port 0 has the flux and the potential at a mean gradient of 1.
    """

    if TYPE_CHECKING:

        def SetPhases(self, phases: LabelledLike | None) -> None: ...
