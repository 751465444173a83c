"""What a method gives for each axis, in plain numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from permaview.solver.base.arrays import Floats, RelativeError
from permaview.solver.geometry.medium import Medium

if TYPE_CHECKING:  # it has kernels, which need the compiler's libraries
    from permaview.solver.geometry.statistics import ImageStatistics

T = TypeVar("T")
Directions = tuple[Floats, ...]  # orthonormal


@dataclass(frozen=True)
class AxisRun:
    """The outcome of driving the flow along one axis, in plain numbers, the same on every rank."""

    axis: int
    # The mean velocity at unit viscosity and gradient; over the sample, once it has units.
    flux: Annotated[tuple[float, ...], 3]
    drive: Annotated[tuple[float, ...], 3]  # the mean driving gradient; 1 along `axis`
    iterations: int
    estimated_error: RelativeError
    converged: bool
    connected_porosity: float  # of the clusters that carry this flow; 0 if the axis is blocked
    tortuosity: float | None = None
    throat_width: float | None = None  # in voxels
    region: tuple[float, ...] | None = None  # the flux and then the drive within the region of interest
    stranded_porosity: float = 0.0  # of the slanted clusters that closed sides keep from carrying this flow
    short_cuts: bool = False  # all of it passes from one open side to the next, and none through the sample
    broke_down: bool = False  # the iteration could not go on
    history: tuple[RelativeError, ...] = ()  # the estimated error each time that the method gave one
    # Among porous voxels, which `connected_porosity` then counts too: the open pores that carry this flow by
    # themselves, and the shares of the mean velocity that lie in open pores and in each porous phase.
    open_porosity: float | None = None
    flow_shares: tuple[float, ...] = ()
    tightened_to: float | None = None  # the error that the axis was last solved again for, if it was
    boundary: str = ""  # never "auto"; empty if a release that did not store it has solved the axis


@dataclass(frozen=True, eq=False)
class SolvedAxes:
    """All that a result is made from. Only the medium's voxels differ between the ranks."""

    medium: Medium
    statistics: "ImageStatistics"
    options: Any  # the quantity's own
    boundary: str  # never "auto"
    runs: Sequence[AxisRun]  # by rising axis, with their units
    shut: Directions = ()  # slanted directions along which no path leads, so that K is exactly 0
    had_room: bool = True  # for double precision, where a small principal value needed that

    def by_axis(self, value: Callable[[AxisRun], T]) -> tuple[T | None, ...]:
        """For x, y and z; None where nothing was solved."""
        found = {run.axis: value(run) for run in self.runs}
        return tuple(found.get(axis) for axis in range(3))
