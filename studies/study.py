"""What the results of all studies hold."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from permaview.solver.base.boxes import Triple
from permaview.solver.base.caveats import Warned
from permaview.solver.base.declarations import decisive_values
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import Labelled
from permaview.solver.base.text import Table, aligned
from permaview.solver.base.version import VERSION
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import USUAL, quantity_of
from permaview.solver.reporting.summary import image_facts, titled

_WIDTH = 90


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(Warned):
    """What was solved, and how. Vectors are in x, y, z order; NaN is "not known"."""

    quantity: str = USUAL
    unit: str  # "m^2" or "voxel^2" for a permeability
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
    phases: Labelled | None = None
    phase_fractions: tuple[float, ...] | None = None
    walls: str = "voxel"
    method: str = "multigrid"
    tolerance: float
    converged: bool  # every solve
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    version: str = VERSION
    _codes: Mapping[str, str] = field(default_factory=dict, repr=False)

    def _page(self, title: str, boundary: str, tables: Iterable[Table], notes: Iterable[str]) -> str:
        """A study's text, around the parts that are its own."""
        if self.quantity != USUAL:
            title += f", for the {self.quantity}"
        facts = [*image_facts(self), ("Boundary", boundary), ("Walls", self.walls)]
        width = max(12, *(len(name) + 1 for name, _ in facts))
        return "\n\n".join(
            [
                titled(title, self.converged),
                "\n".join(name.ljust(width) + value for name, value in facts),
                *map(aligned, tables),
                *(textwrap.fill(note, _WIDTH) for note in notes),
                *(f"Note: {sentence}" for sentence in self.notes),
                *(f"Warning: {sentence}" for sentence in self.warnings),
            ]
        )


def conditions(medium: Medium, options: Options, team: Team) -> dict[str, Any]:
    """Collective. The fields of a Study that are known before it starts."""
    settings = decisive_values(options)
    return {
        **medium.origin,
        **{name: settings[name] for name in ("walls", "method", "tolerance") if name in settings},
        "quantity": options.quantity,
        "unit": quantity_of(options).unit(medium.voxel_size),
        "shape": medium.shape,
        "voxel_size": medium.voxel_size,
        "porosity": medium.porosity(team),
        "sample_fraction": medium.sample_fraction(team),
        "porous_fractions": medium.porous_fractions(team) or None,
        "phases": medium.phases,
        "phase_fractions": medium.phase_fractions(team) or None,
    }


def rising(numbers: Any, name: str, least: int) -> tuple[int, ...]:
    """Whole numbers of at least `least`, sorted and each once."""
    given = list(numbers) if isinstance(numbers, Iterable) else [numbers]
    if not given or not all(isinstance(number, Integral) and int(number) >= least for number in given):
        raise InputError(f"The {name} must be whole numbers of at least {least}, not {numbers!r}.")
    return tuple(sorted(set(map(int, given))))
