"""What can be read off a medium without solving, and the boundary that follows from it."""

from dataclasses import dataclass

from permaview.solver.base.arrays import Integers
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.boundaries import BOUNDARIES, Side
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.medium import Medium
from permaview.solver.geometry.surface import count_walls, looks_periodic, specific_surface
from permaview.solver.parallel.team import Team


@dataclass(frozen=True, eq=False)
class Survey:
    """The same on every rank."""

    porosity: float
    walls: list[Integers]  # as `count_walls` gives them
    periodic: bool  # whether it looks so

    @classmethod
    def of(cls, domain: Domain) -> "Survey":
        """Collective."""
        porosity, walls = domain.medium.porosity(domain.team), count_walls(domain)
        return cls(porosity, walls, looks_periodic(walls, porosity, domain.voxels))

    def boundary(self, medium: Medium, asked: str) -> str:
        """The boundary that "auto" stands for. Refuses one under which nothing would hold the flow back."""
        boundary = asked if asked != "auto" else "periodic" if self.periodic else "mirror"
        if self.porosity == 1 and not medium.depth and BOUNDARIES[boundary][1] != Side.WALL:
            raise Team.shared(
                InputError(
                    f"The image has no solid, so with the boundary '{boundary}' its permeability is "
                    "infinite; check the pore value, or use 'sealed' for an empty duct."
                )
            )
        return boundary

    def specific_surface(self, medium: Medium, boundary: str) -> float:
        plates = 2 * self.porosity / medium.depth if medium.depth else 0
        return specific_surface(self.walls, boundary == "periodic", medium.edges, medium.voxels) + plates
