"""Keep a filter's last solve, so that only another job leads to another."""

from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from permaview.filters.scene import PartCache
from permaview.solver.geometry.medium import Medium
from permaview.solver.job import Job
from permaview.solver.method.options import Options
from permaview.solver.quantity.table import quantity_of

S = TypeVar("S")


def unit_job(medium: Medium, options: Options) -> Job:
    """At unit length, viscosity and gradient, from which the answer at any others follows by scaling."""
    x, y, z = (round(edge / min(medium.edges), 12) for edge in medium.edges)
    medium = medium.with_permeabilities_times(min(medium.edges) ** -2).without_origin()
    ones: dict[str, Any] = {name: 1.0 for name, _ in quantity_of(options).drive}
    return Job(replace(medium, voxel_size=(x, y, z), corner=(0, 0, 0)), replace(options, **ones))


@dataclass
class LastSolve(Generic[S]):
    """Its key compares the voxels themselves, since a reader may run again and deliver the same image."""

    key: object
    solution: S
    place: object = None  # says in which folder, and with which units, it has been saved
    cache: PartCache = field(default_factory=PartCache)
