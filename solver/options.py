"""The settings of a solve, checked once."""

from dataclasses import dataclass
from math import isfinite
from numbers import Integral, Real

from permaview.solver.base.boxes import AXES, Box, Triple
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.boundaries import BOUNDARIES

BOUNDARY_CHOICES = ("auto", *BOUNDARIES)
METHODS = ("multigrid", "pseudo-transient")
TIGHTEST_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Options:
    """Raises InputError for a setting that cannot be used."""

    voxel_size: tuple[float, float, float] | None = None  # metres; None gives results in voxel^2
    boundary: str = "auto"
    axes: str = AXES
    tolerance: float = 1e-3  # the error in K, as a share of its largest component
    max_iterations: int | None = None  # for each axis
    method: str = "multigrid"
    viscosity: float = 1e-3  # Pa s; scales the fields only
    pressure_gradient: float = 1.0  # Pa/m; scales the fields only
    threads: int | None = None  # on each rank
    decomposition: Triple | None = None  # ranks along x, y and z; a 0 is chosen automatically
    depth: float | None = None  # the image's height along z, if it fills the gap between two plates
    region: Box | None = None  # a part of the image whose own permeability is wanted too

    def __post_init__(self) -> None:
        if self.voxel_size is not None and (
            len(self.voxel_size) != 3 or not all(map(_positive, self.voxel_size))
        ):
            raise InputError(f"The voxel size must be positive along x, y and z, not {self.voxel_size}.")
        for name, choices in (("boundary", BOUNDARY_CHOICES), ("method", METHODS)):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"The {name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}."
                )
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
        if self.depth is not None and "z" in self.axes:
            raise InputError("Nothing flows along z between two plates; give the axes x, y or both.")

    @property
    def flow_axes(self) -> list[int]:
        return [axis for axis, name in enumerate(AXES) if name in self.axes]


def _positive(value: object) -> bool:
    return isinstance(value, Real) and isfinite(value) and float(value) > 0
