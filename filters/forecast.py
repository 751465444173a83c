"""The time and memory that a solve is likely to take, from measured rates."""

from dataclasses import dataclass

from permaview.solver.footprint import bytes_needed, pore_equivalents
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import default_threads
from permaview.solver.quantity.table import quantity_of

_BUSY_THREADS = 8  # of a rank; beyond these the memory bus sets the pace
_LONG = 10  # seconds


@dataclass(frozen=True)
class Forecast:
    seconds: float  # with multigrid
    at_least: bool  # another method takes longer, by a factor that depends on the pores
    size: float  # bytes

    @classmethod
    def of(
        cls, team: Team, medium: Medium, options: Options, blocks: int | None = None, dense: bool = True
    ) -> "Forecast":
        """Collective. For a solve that keeps its fields, or for so many blocks one after another."""
        options = options.suited_to(medium)
        pores, axes = int(team.sum(pore_equivalents(medium, options, team))), len(options.flow_axes)
        cores = int(team.sum(min(default_threads(team), _BUSY_THREADS)))
        seconds, at_least = quantity_of(options).core_seconds(medium, pores, options)
        if blocks:
            size = bytes_needed(medium.voxels, pores, options) * min(cores / blocks, 1)
        else:
            size = bytes_needed(medium.voxels, pores, options, axes, dense)
        return cls(seconds / cores, at_least, size)

    @property
    def is_long(self) -> bool:
        return self.at_least or self.seconds > _LONG

    def __str__(self) -> str:
        memory = f"{self.size / 1e9:.1f} GB" if self.size > 1e9 else f"{max(self.size / 1e6, 1):.0f} MB"
        return f"{'over' if self.at_least else 'about'} {duration(self.seconds)} and {memory}"


def duration(seconds: float) -> str:
    unit, size = ("h", 3600) if seconds > 6000 else ("min", 60) if seconds > 99 else ("s", 1)
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"
