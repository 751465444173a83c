"""The settings of a solve, checked once."""

from dataclasses import dataclass, replace
from math import isfinite
from numbers import Integral, Real
from typing import ClassVar, TypeVar

from permaview.solver.base.boxes import AXES, Triple
from permaview.solver.base.declarations import option
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import LABELLED, Labelled, LabelledLike
from permaview.solver.geometry.boundaries import BOUNDARIES
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.named import parse_phases

BOUNDARY_CHOICES = ("auto", *BOUNDARIES)
WALLS = ("voxel", "smooth")
METHODS = ("multigrid", "pseudo-transient")
TIGHTEST_TOLERANCE = 1e-10
_CONDUCTION_BOUNDARIES = tuple(name for name in BOUNDARY_CHOICES if name != "open")
S = TypeVar("S", bound="Options")


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a medium is solved, whatever for. Raises InputError for a setting that cannot be used."""

    quantity: ClassVar[str]
    _boundaries: ClassVar[tuple[str, ...]] = BOUNDARY_CHOICES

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
        "The image's axes along which a flow or a current is driven. The full tensor needs all three.",
        words="LETTERS",
        choices=("xyz", "x", "y", "z", "xy", "xz", "yz"),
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

    def __post_init__(self) -> None:
        _check_choice("boundary", self.boundary, self._boundaries)
        if not isinstance(self.axes, str) or not self.axes or not set(self.axes) <= set(AXES):
            raise InputError(f"The axes must be letters out of x, y and z, such as 'xz', not {self.axes!r}.")
        if not _positive(self.tolerance) or not TIGHTEST_TOLERANCE <= self.tolerance < 1:
            raise InputError(
                f"The tolerance must be at least {TIGHTEST_TOLERANCE:g} and below 1, not {self.tolerance}."
            )
        for name, what in (("max_iterations", "iteration limit"), ("threads", "number of threads")):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and _positive(value)):
                raise InputError(f"The {what} must be a whole number of at least 1, not {value}.")
        if self.decomposition is not None and (
            len(self.decomposition) != 3
            or not all(isinstance(n, Integral) and n >= 0 for n in self.decomposition)
        ):
            raise InputError(f"The decomposition must be three numbers of ranks, not {self.decomposition}.")

    def suited_to(self: S, medium: Medium) -> S:
        """Without the axes along which this medium cannot be driven."""
        axes = "".join(axis for axis in self.axes if AXES.index(axis) not in medium.sleeved)
        if medium.depth is not None and not (axes := axes.replace("z", "")):
            raise Team.shared(
                InputError("Nothing flows along z between two plates; give the axes x, y or both.")
            )
        return replace(self, axes=axes)

    @property
    def smooth_walls(self) -> bool:
        return False

    @property
    def named_phases(self) -> Labelled | None:
        return None

    @property
    def flow_axes(self) -> list[int]:
        return [axis for axis, name in enumerate(AXES) if name in self.axes]


@dataclass(frozen=True, kw_only=True)
class PermeabilityOptions(Options):
    """For a permeability."""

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
        _check_choice("walls", self.walls, WALLS)
        _check_choice("method", self.method, METHODS)
        if self.smooth_walls and self.method != "multigrid":
            raise InputError(f"The {self.method} method has voxel walls only; smooth walls need multigrid.")
        for name in ("viscosity", "pressure_gradient"):
            if not _positive(getattr(self, name)):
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


@dataclass(frozen=True, kw_only=True)
class ConductivityOptions(Options):
    """For a conductivity."""

    quantity = "conductivity"
    _boundaries = _CONDUCTION_BOUNDARIES
    boundary: str = option(
        "auto",
        "solver",
        "What happens at the sides of the box. 'periodic' is for a unit cell. 'mirror' and 'sealed' both fix "
        "the potential at two ends and insulate the other sides; 'periodic-slip' and 'periodic-sealed' both "
        "wrap along the gradient only. 'auto' takes 'periodic' if opposite faces match, "
        "and otherwise 'mirror'.",
        words="NAME",
        choices=_CONDUCTION_BOUNDARIES,
        panel="basic",
    )
    phases: LabelledLike | None = option(
        None,
        "image",
        "The conductivity of each label, in any one unit, such as 0=1 85=0.2; other labels insulate. "
        "By default the pores conduct with 1.",
        words=LABELLED,
        spaced=True,
        canonical=parse_phases,
        panel="basic",
        after="pore",
    )

    def __post_init__(self) -> None:
        if self.boundary == "open":
            raise InputError(
                "The boundary 'open' is for flow only; for conduction give 'mirror' or 'periodic'."
            )
        super().__post_init__()
        object.__setattr__(self, "phases", parse_phases(self.phases))

    @property
    def named_phases(self) -> Labelled | None:
        return parse_phases(self.phases)


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"The {name} must be one of {', '.join(choices)}, not {value!r}.")


def _positive(value: object) -> bool:
    return isinstance(value, Real) and isfinite(value) and float(value) > 0
