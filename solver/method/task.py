"""What the driver asks of a method, for one axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import log
from typing import Protocol, runtime_checkable

from permaview.solver.base.boxes import Box, Triple
from permaview.solver.geometry.boundaries import Sides
from permaview.solver.method.flow import Flow, still_flow
from permaview.solver.method.options import Options
from permaview.solver.method.outcome import AxisRun

SINGLE_PRECISION_TOLERANCE = 1e-4  # below it, the solve is in double precision from the start
SINGLE_PRECISION_PERMEABILITY = 1e-4  # and so it is with a porous voxel below this k, in voxel^2
_SINGLE_CONTRAST = 1e6  # times the tolerance: the largest contrast in conductivity for single precision
_SET_UP = 0.3  # the share of a solve's time that does not depend on the tolerance

Keep = Callable[[AxisRun, Flow | None], None]


def needs_double(tolerance: float, contrast: float = 1.0) -> bool:
    return tolerance < SINGLE_PRECISION_TOLERANCE or contrast > _SINGLE_CONTRAST * tolerance


def effort(tolerance: float) -> float:
    """The time of a multigrid solve, over that at the default tolerance."""
    return _SET_UP + (1 - _SET_UP) * log(tolerance) / log(Options.tolerance)


@dataclass(frozen=True)
class Task:
    axis: int
    sides: Sides
    tolerance: float
    max_iterations: int | None
    across: tuple[int, ...]  # the other axes that the tensor has, whose fluxes and slopes must converge too
    report: Callable[[int, float], None]  # an iteration and its estimated error; collective
    scales: tuple[float, float] | None  # for velocity and pressure, if the flow is wanted
    staggered: bool  # whether its velocity is to be that on each voxel's low faces
    smooth_walls: bool = False

    @property
    def closed_across(self) -> list[int]:
        """The axes along which a slope builds up."""
        return [axis for axis in self.across if self.sides[axis].closed]

    def turned(self, order: Triple) -> "Task":
        """For a domain with two axes swapped."""
        return replace(
            self,
            axis=order[self.axis],
            sides=tuple(self.sides[axis] for axis in order),
            across=tuple(order[axis] for axis in self.across),
        )

    def blocked(self, box: Box, stranded: float) -> tuple[AxisRun, Flow | None]:
        """The outcome when no cluster can carry this flow."""
        drive = tuple(float(axis == self.axis) for axis in range(3))
        run = AxisRun(self.axis, (0.0,) * 3, drive, 0, 0.0, True, 0.0, stranded_porosity=stranded)
        return run, None if self.scales is None else still_flow(self.axis, box)


class Method(Protocol):
    """Made from a Domain. It works at unit viscosity and gradient, in units of the shortest voxel edge."""

    def run(self, task: Task) -> tuple[AxisRun, Flow | None]: ...


@runtime_checkable
class JointMethod(Protocol):
    """One that solves its axes at once, and then hands their outcomes to `keep`, in any order."""

    def run_together(self, tasks: Sequence[Task], keep: Keep) -> None: ...
