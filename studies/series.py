"""A series of images: what each gave, and the table that holds it."""

import re
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from permaview.solver.base.boxes import AXES
from permaview.solver.base.text import aligned
from permaview.solver.findings import MILLIDARCY
from permaview.solver.plane import in_plane
from permaview.solver.result import Result


@dataclass(frozen=True)
class Entry:
    name: str
    step: float
    result: Result | None
    error: str | None = None  # why there is no result

    @property
    def status(self) -> str:
        if self.result is None:
            return "failed"
        if not self.result.converged:
            return "not converged"
        blocked = [axis for axis, k in zip(AXES, self.result.directional, strict=True) if k == 0]
        return f"blocked along {', '.join(blocked)}" if blocked else "done"


@dataclass(frozen=True)
class Series:
    """One entry for each image, in order, all solved with one boundary."""

    entries: tuple[Entry, ...]
    boundary: str
    step_label: str = "step"

    @property
    def results(self) -> list[Result | None]:
        return [entry.result for entry in self.entries]

    @property
    def converged(self) -> bool:
        return all(result is None or result.converged for result in self.results)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each sentence once, with the images that it is about."""
        about: dict[str, list[str]] = {}
        for entry in self.entries:
            for sentence in entry.result.warnings if entry.result else [f"Not solved. {entry.error}"]:
                about.setdefault(sentence, []).append(entry.name)
        return tuple(
            sentence
            if len(names) == 1 and re.search(rf"(?<!\S){re.escape(names[0])}[,;.]?(?!\S)", sentence)
            else f"{names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {sentence}"
            for sentence, names in about.items()
        )

    def rows(self) -> list[dict[str, Any]]:
        """The rows of series.csv."""
        regions = any(result and result.region for result in self.results)
        return [_row(entry, self.boundary, regions) for entry in self.entries]

    def __str__(self) -> str:
        table = [["Image", self.step_label, "porosity", "k1", "k2", "k3", "unit", "anisotropy", "status"]]
        for entry in self.entries:
            row = _row(replace(entry, result=entry.result and in_plane(entry.result)), self.boundary, False)
            numbers = (row[key] for key in ("step", "porosity", "k_1", "k_2", "k_3", "anisotropy"))
            *first, ratio = (
                "-" if number is None or np.isnan(number) else f"{number:.4g}" for number in numbers
            )
            table.append([row["image"], *first, row["unit"] or "-", ratio, row["status"]])
        return f"Permeability of {len(self.entries)} images, boundary {self.boundary}\n\n{aligned(table)}"


def _row(entry: Entry, boundary: str, regions: bool) -> dict[str, Any]:
    result = entry.result
    row: dict[str, Any] = {"image": entry.name, "step": entry.step, "status": entry.status}
    row |= {key: getattr(result, key, None) for key in ("porosity", "connected_porosity", "unit")}
    row |= _permeabilities(result)
    in_metres = result is not None and result.voxel_size is not None
    row |= {f"k_{n}_mD": row[f"k_{n}"] / MILLIDARCY if in_metres else None for n in (1, 2, 3)}
    row |= {key: getattr(result, key, None) for key in ("anisotropy", "specific_surface", "converged")}
    for key, columns in (("tortuosity", "tortuosity_"), ("shape", "n"), ("voxel_size", "d")):
        values = getattr(result, key, None)
        row |= {columns + axis: None if values is None else values[n] for n, axis in enumerate(AXES)}
    if regions:
        region = result and result.region
        inside = {"porosity": getattr(region, "porosity", None)} | _permeabilities(region)
        row |= {f"region_{key}": value for key, value in inside.items()}
    row["sample_fraction"] = getattr(result, "sample_fraction", None)
    row |= {"boundary": boundary, "message": " ".join(result.warnings) if result else entry.error}
    return {key: value.item() if isinstance(value, np.generic) else value for key, value in row.items()}


def _permeabilities(found: Any) -> dict[str, float]:
    """The columns of a result or a region; NaN for None."""
    values, directional, tensor, axes = (
        getattr(found, key, np.full(shape, np.nan))
        for key, shape in (
            ("principal_values", 3),
            ("directional", 3),
            ("tensor", (3, 3)),
            ("principal_axes", (3, 3)),
        )
    )
    columns = {f"k_{n + 1}": values[n] for n in range(3)}
    columns |= {f"K_{AXES[i]}{AXES[j]}": tensor[i, j] for i, j in combinations_with_replacement(range(3), 2)}
    columns |= {f"directional_{AXES[i]}": directional[i] for i in range(3)}
    return columns | {f"axis_{n + 1}_{AXES[i]}": axes[n, i] for n in range(3) for i in range(3)}
