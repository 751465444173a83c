"""The settings of a solve, checked once."""

from dataclasses import dataclass, replace
from math import isfinite
from numbers import Integral, Real

from permaview.solver.base.boxes import AXES, Triple
from permaview.solver.base.declarations import option
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.boundaries import BOUNDARIES
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.team import Team

BOUNDARY_CHOICES = ("auto", *BOUNDARIES)
WALLS = ("voxel", "smooth")
METHODS = ("multigrid", "pseudo-transient")
TIGHTEST_TOLERANCE = 1e-10


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a medium is solved. Raises InputError for a setting that cannot be used."""

    boundary: str = option(
        "auto",
        "solver",
        "What happens at the sides of the box. 'periodic' is for a unit cell, 'mirror' for a piece of a "
        "larger medium and 'sealed' for a sample in a sleeve; 'periodic-slip' and 'periodic-sealed' wrap "
        "along the flow only. 'open' lets the flow through all sides, for slanted fractures. "
        "'auto' takes 'periodic' if opposite faces match, and otherwise 'mirror'.",
        words="NAME",
        choices=BOUNDARY_CHOICES,
        panel="basic",
    )
    axes: str = option(
        AXES,
        "solver",
        "The image's axes along which a flow is driven, one solve each. The full tensor needs all three.",
        words="LETTERS",
        choices=("xyz", "x", "y", "z", "xy", "xz", "yz"),
        panel="basic",
    )
    walls: str = option(
        "voxel",
        "solver",
        "'voxel' takes the voxels' faces as the walls. 'smooth' puts them on a smooth surface: where the "
        "grey values or signed distances cross the end of the pore range, or else through the mask's steps.",
        words="KIND",
        choices=WALLS,
        panel="basic",
    )
    tolerance: float = option(
        1e-3,
        "solver",
        "The error that the solver may leave in the tensor, as a share of its largest component.",
        words="ERROR",
        kind=float,
        panel="basic",
    )
    method: str = option(
        "multigrid",
        "solver",
        "'multigrid' is the fast one. 'pseudo-transient' is the method of POREMAPS, and needs less memory.",
        words="NAME",
        choices=METHODS,
        panel="advanced",
    )
    max_iterations: int | None = option(
        None, "solver", "Give up on an axis after this many.", words="N", kind=int, panel="advanced"
    )
    threads: int | None = option(
        None,
        "solver",
        "On each rank; by default its share of the cores.",
        words="N",
        kind=int,
        decisive=False,
    )
    decomposition: Triple | None = option(
        None,
        "solver",
        "Ranks along each axis; a 0 is chosen.",
        words=("X", "Y", "Z"),
        kind=int,
        decisive=False,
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
        for name, choices in (("boundary", BOUNDARY_CHOICES), ("walls", WALLS), ("method", METHODS)):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"The {name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}."
                )
        if self.smooth_walls and self.method != "multigrid":
            raise InputError(f"The {self.method} method has voxel walls only; smooth walls need multigrid.")
        if not isinstance(self.axes, str) or not self.axes or not set(self.axes) <= set(AXES):
            raise InputError(f"The axes must be letters out of x, y and z, such as 'xz', not {self.axes!r}.")
        if not _positive(self.tolerance) or not TIGHTEST_TOLERANCE <= self.tolerance < 1:
            raise InputError(
                f"The tolerance must be at least {TIGHTEST_TOLERANCE:g} and below 1, not {self.tolerance}."
            )
        for name in ("viscosity", "pressure_gradient"):
            if not _positive(getattr(self, name)):
                raise InputError(f"The {name.replace('_', ' ')} must be positive, not {getattr(self, name)}.")
        for name, what in (("max_iterations", "iteration limit"), ("threads", "number of threads")):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and _positive(value)):
                raise InputError(f"The {what} must be a whole number of at least 1, not {value}.")
        if self.decomposition is not None and (
            len(self.decomposition) != 3
            or not all(isinstance(n, Integral) and n >= 0 for n in self.decomposition)
        ):
            raise InputError(f"The decomposition must be three numbers of ranks, not {self.decomposition}.")

    def suited_to(self, medium: Medium) -> "Options":
        """Without the axes along which this medium cannot be driven."""
        axes = "".join(axis for axis in self.axes if AXES.index(axis) not in medium.sleeved)
        if medium.depth is not None and not (axes := axes.replace("z", "")):
            raise Team.shared(
                InputError("Nothing flows along z between two plates; give the axes x, y or both.")
            )
        return replace(self, axes=axes)

    @property
    def smooth_walls(self) -> bool:
        return self.walls == "smooth"

    @property
    def flow_axes(self) -> list[int]:
        return [axis for axis, name in enumerate(AXES) if name in self.axes]


def _positive(value: object) -> bool:
    return isinstance(value, Real) and isfinite(value) and float(value) > 0
