"""The time and memory that a solve is likely to take, from measured rates."""

from dataclasses import dataclass
from math import log, log10

from permaview.solver.footprint import bytes_needed, pore_equivalents
from permaview.solver.geometry.medium import Medium
from permaview.solver.options import Options, PermeabilityOptions
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import default_threads

_CORE_SECONDS = 1.0e-6  # for each pore voxel and axis, at the default tolerance
_FIELD_SECONDS = 0.035e-6  # in conduction, for each voxel and axis
_CONDUCTOR_SECONDS = 0.3e-6  # and for each that conducts, whatever the number of axes
_PER_DECADE = 0.25  # what a factor of ten between conductivities adds to that
_SET_UP = 0.3  # the share of those which does not depend on the tolerance
_BUSY_THREADS = 8  # of a rank; beyond these the memory bus sets the pace
_LONG = 10  # seconds


@dataclass(frozen=True)
class Forecast:
    seconds: float  # with multigrid
    at_least: bool  # another method takes longer, by a factor that depends on the pores
    size: float  # bytes

    @classmethod
    def of(cls, team: Team, medium: Medium, options: Options, blocks: int | None = None) -> "Forecast":
        """Collective. For a solve that keeps its fields, or for so many blocks one after another."""
        options = options.suited_to(medium)
        pores, axes = int(team.sum(pore_equivalents(medium, options, team))), len(options.flow_axes)
        cores = int(team.sum(min(default_threads(team), _BUSY_THREADS)))
        effort = _SET_UP + (1 - _SET_UP) * log(options.tolerance) / log(PermeabilityOptions.tolerance)
        size: float = bytes_needed(medium.voxels, pores, options, 0 if blocks else axes)
        size *= min(cores / blocks, 1) if blocks else 1
        if isinstance(options, PermeabilityOptions):
            return cls(_CORE_SECONDS * pores * axes * effort / cores, options.method != "multigrid", size)
        effort *= 1 + _PER_DECADE * log10(medium.contrast)
        return cls(
            (_FIELD_SECONDS * medium.voxels * axes + _CONDUCTOR_SECONDS * pores * effort) / cores, False, size
        )

    @property
    def is_long(self) -> bool:
        return self.at_least or self.seconds > _LONG

    def __str__(self) -> str:
        memory = f"{self.size / 1e9:.1f} GB" if self.size > 1e9 else f"{max(self.size / 1e6, 1):.0f} MB"
        return f"{'over' if self.at_least else 'about'} {duration(self.seconds)} and {memory}"


def duration(seconds: float) -> str:
    unit, size = ("h", 3600) if seconds > 6000 else ("min", 60) if seconds > 99 else ("s", 1)
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"
