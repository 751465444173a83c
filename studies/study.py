"""What the results of all studies hold."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from permaview.solver.base.boxes import Triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.version import VERSION
from permaview.solver.options import Options


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """What was solved, and how. Vectors are in x, y, z order; NaN is "not known"."""

    unit: str  # "m^2" or "voxel^2"
    shape: Triple
    voxel_size: tuple[float, float, float] | None
    pore: tuple[float, float] | None = None
    porosity: float
    method: str
    tolerance: float
    converged: bool  # every solve
    warnings: tuple[str, ...]
    version: str = VERSION

    def __str__(self) -> str:
        from permaview.studies.reports import as_text

        return "\n\n".join([as_text(self), *(f"Warning: {sentence}" for sentence in self.warnings)])


def conditions(shape: Triple, options: Options) -> dict[str, Any]:
    """The fields of a Study that are known before it starts."""
    return {
        "unit": "m^2" if options.voxel_size else "voxel^2",
        "shape": shape,
        "voxel_size": options.voxel_size,
        "method": options.method,
        "tolerance": options.tolerance,
    }


def rising(numbers: Any, name: str, least: int) -> tuple[int, ...]:
    """Whole numbers of at least `least`, sorted and each once."""
    given = list(numbers) if isinstance(numbers, Iterable) else [numbers]
    if not given or not all(isinstance(number, Integral) and int(number) >= least for number in given):
        raise InputError(f"The {name} must be whole numbers of at least {least}, not {numbers!r}.")
    return tuple(sorted(set(map(int, given))))
