"""The settings of a solve, checked once."""

from dataclasses import dataclass, replace
from math import isfinite
from numbers import Integral, Real
from typing import ClassVar, TypeVar

from permaview.solver.base.boxes import AXES, Triple
from permaview.solver.base.declarations import option
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import Labelled
from permaview.solver.base.typed import read_typed
from permaview.solver.geometry.boundaries import BOUNDARIES
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.team import Team

BOUNDARY_CHOICES = ("auto", *BOUNDARIES)
TIGHTEST_TOLERANCE = 1e-10
S = TypeVar("S", bound="Options")


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a medium is solved, whatever for. Raises InputError for a setting that cannot be used."""

    quantity: ClassVar[str]  # the name of the Quantity that a subclass is for
    boundaries: ClassVar[tuple[str, ...]] = BOUNDARY_CHOICES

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
        read_typed(self, "tolerance")
        check_choice("boundary", self.boundary, self.boundaries)
        if not isinstance(self.axes, str) or not self.axes or not set(self.axes) <= set(AXES):
            raise InputError(f"The axes must be letters out of x, y and z, such as 'xz', not {self.axes!r}.")
        if not is_positive(self.tolerance) or not TIGHTEST_TOLERANCE <= self.tolerance < 1:
            raise InputError(
                f"The tolerance must be at least {TIGHTEST_TOLERANCE:g} and below 1, not {self.tolerance}."
            )
        for name, what in (("max_iterations", "iteration limit"), ("threads", "number of threads")):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and is_positive(value)):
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


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"The {name} must be one of {', '.join(choices)}, not {value!r}.")


def is_positive(value: object) -> bool:
    return isinstance(value, Real) and isfinite(value) and float(value) > 0
