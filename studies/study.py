"""What the results of all studies hold."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from permaview.solver.base.boxes import Triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import Labelled
from permaview.solver.base.text import Table, aligned, voxel_size_text
from permaview.solver.base.version import VERSION
from permaview.solver.geometry.medium import Medium
from permaview.solver.options import PermeabilityOptions
from permaview.solver.parallel.team import Team
from permaview.solver.summary import image_facts, porous_facts

_WIDTH = 90


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """What was solved, and how. Vectors are in x, y, z order; NaN is "not known"."""

    unit: str  # "m^2" or "voxel^2"
    shape: Triple
    voxel_size: tuple[float, float, float] | None
    pore: tuple[float, float] | None = None
    pore_labels: tuple[float, ...] | None = None
    outside: float | str | None = None
    cylinder: tuple[float, float, float] | None = None
    sample_fraction: float = 1.0
    porosity: float
    porous: Labelled | str | None = None
    porous_fractions: tuple[float, ...] | None = None
    walls: str = "voxel"
    method: str
    tolerance: float
    converged: bool  # every solve
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    version: str = VERSION

    def _page(self, title: str, boundary: str, tables: Iterable[Table], notes: Iterable[str]) -> str:
        """A study's text, around the parts that are its own."""
        facts = {
            **dict(image_facts(self)),
            "Porosity": f"{self.porosity:.5f}" + ", in open pores" * bool(self.porous_fractions),
            **dict(porous_facts(self.porous, self.porous_fractions, self.unit)),
            "Voxel size": voxel_size_text(self.voxel_size),
            "Boundary": boundary,
            "Walls": self.walls,
        }
        return "\n\n".join(
            [
                title + ("" if self.converged else ": NOT CONVERGED, the values are provisional"),
                "\n".join(f"{name:<12}{value}" for name, value in facts.items() if value),
                *map(aligned, tables),
                *(textwrap.fill(note, _WIDTH) for note in notes),
                *(f"Note: {sentence}" for sentence in self.notes),
                *(f"Warning: {sentence}" for sentence in self.warnings),
            ]
        )


def conditions(medium: Medium, options: PermeabilityOptions, team: Team) -> dict[str, Any]:
    """Collective. The fields of a Study that are known before it starts."""
    known = {name: getattr(medium, name) for name in ("unit", "shape", "voxel_size")} | medium.origin
    known |= {"porosity": medium.porosity(team), "sample_fraction": medium.sample_fraction(team)}
    known["porous_fractions"] = medium.porous_fractions(team) or None
    return known | {"walls": options.walls, "method": options.method, "tolerance": options.tolerance}


def rising(numbers: Any, name: str, least: int) -> tuple[int, ...]:
    """Whole numbers of at least `least`, sorted and each once."""
    given = list(numbers) if isinstance(numbers, Iterable) else [numbers]
    if not given or not all(isinstance(number, Integral) and int(number) >= least for number in given):
        raise InputError(f"The {name} must be whole numbers of at least {least}, not {numbers!r}.")
    return tuple(sorted(set(map(int, given))))
