"""The settings that only a permeability has."""

from dataclasses import dataclass

from permaview.solver.base.declarations import option
from permaview.solver.base.errors import InputError
from permaview.solver.base.typed import read_typed
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options, check_choice, is_positive
from permaview.solver.parallel.team import Team

WALLS = ("voxel", "smooth")
METHODS = ("multigrid", "pseudo-transient")


@dataclass(frozen=True, kw_only=True)
class PermeabilityOptions(Options):
    quantity = "permeability"
    walls: str = option(
        "voxel",
        "solver",
        "'voxel' takes the voxels' faces as the walls. 'smooth' puts them on a smooth surface: where the "
        "grey values or signed distances cross the end of the pore range, or else through the mask's steps.",
        words="KIND",
        choices=WALLS,
        panel="basic",
        after="axes",
    )
    method: str = option(
        "multigrid",
        "solver",
        "'multigrid' is the fast one. 'pseudo-transient' is the method of POREMAPS, and needs less memory.",
        words="NAME",
        choices=METHODS,
        panel="advanced",
        after="tolerance",
    )
    viscosity: float = option(
        1e-3, "fields", "In Pa s. It scales the velocities only.", words="PA_S", kind=float, panel="advanced"
    )
    pressure_gradient: float = option(
        1.0,
        "fields",
        "What drives each flow, in Pa/m. It scales the fields only.",
        words="PA_PER_M",
        kind=float,
        panel="advanced",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        read_typed(self, "viscosity", "pressure_gradient")
        check_choice("walls", self.walls, WALLS)
        check_choice("method", self.method, METHODS)
        if self.smooth_walls and self.method != "multigrid":
            raise InputError(f"The {self.method} method has voxel walls only; smooth walls need multigrid.")
        for name in ("viscosity", "pressure_gradient"):
            if not is_positive(getattr(self, name)):
                raise InputError(f"The {name.replace('_', ' ')} must be positive, not {getattr(self, name)}.")

    def suited_to(self, medium: Medium) -> "PermeabilityOptions":
        if medium.porous is not None and self.method != "multigrid":
            raise Team.shared(
                InputError(f"The {self.method} method has no porous voxels; they need multigrid.")
            )
        return super().suited_to(medium)

    @property
    def smooth_walls(self) -> bool:
        return self.walls == "smooth"
