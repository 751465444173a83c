"""A series of images: which they are, what each gave, and the table and record that hold it."""

import glob
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.images import SUFFIXES
from permaview.formats.readers.image import unreadable
from permaview.formats.results import MILLIDARCY, Result, json_text, result_record
from permaview.solver.errors import InputError
from permaview.solver.options import AXES
from permaview.solver.summary import aligned

FORMAT = 1
_NUMBER = re.compile(r"([0-9]+(?:\.[0-9]+)?)")
_DATA_SUFFIXES = (".raw", ".gz")  # of a file that a header with the same stem stands for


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
            f"{names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {sentence}"
            for sentence, names in about.items()
        )

    def rows(self) -> list[dict[str, Any]]:
        """The rows of series.csv."""
        regions = any(result and result.region for result in self.results)
        return [_row(entry, self.boundary, regions) for entry in self.entries]

    def __str__(self) -> str:
        table = [["Image", self.step_label, "porosity", "k1", "k2", "k3", "unit", "anisotropy", "status"]]
        for row in self.rows():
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


def series_json(series: Series, settings: dict[str, Any] | None = None) -> str:
    entries = [
        {"image": entry.name, "step": entry.step, "status": entry.status, "error": entry.error}
        | {"result": entry.result and result_record(entry.result)}
        for entry in series.entries
    ]
    record = {
        "format": FORMAT,
        "boundary": series.boundary,
        "step_label": series.step_label,
        "entries": entries,
    }
    return json_text(record | ({"run": settings} if settings else {}))


def list_images(images: Any) -> list[Any]:
    """Expand patterns, and a folder that stands alone, in the order of the numbers in the names."""
    given = [images] if isinstance(images, str | os.PathLike) else list(images)
    found: list[Any] = []
    for image in given:
        if not isinstance(image, str | os.PathLike):
            found.append(image)
            continue
        path = Path(os.path.expanduser(image))
        if os.path.isdir(path) and len(given) == 1:
            try:
                found += _images_among(list(path.iterdir()))
            except OSError as error:
                raise unreadable(path, error) from error
        elif not os.path.exists(path) and (matches := glob.glob(str(path))):
            found += _images_among(list(map(Path, matches)))
        else:
            found.append(path)
    if not found:
        raise InputError("The series holds no images.")
    return found


def unshuffled(images: list[Any]) -> list[Any]:
    """In the order of their numbers, if these are files as a shell expands them."""
    expanded = all(isinstance(image, Path) for image in images) and _sorted_by_a_shell(images)
    return sorted(images, key=_natural) if expanded else images


def _images_among(paths: Sequence[Path]) -> list[Path]:
    headers = {path.with_suffix("") for path in paths if path.suffix.lower() in (".mhd", ".nhdr")}
    return sorted(
        (
            path
            for path in paths
            if not path.name.startswith(".")
            and (path.suffix.lower() in SUFFIXES or (path.is_dir() and not (path / "series.json").exists()))
            and not (path.suffix.lower() in _DATA_SUFFIXES and path.with_suffix("") in headers)
        ),
        key=_natural,
    )


def _natural(path: Path) -> list[Any]:
    return [float(word) if n % 2 else word.lower() for n, word in enumerate(_NUMBER.split(str(path)))]


def _sorted_by_a_shell(paths: Sequence[Path]) -> bool:
    """Names that differ only in their numbers and stand in the order of text, which puts 10 before 2."""
    names = list(map(str, paths))
    orders = sorted(names), sorted(names, key=lambda name: re.sub(r"[\W_]", "", name))
    return len({_NUMBER.sub("#", name) for name in names}) == 1 and names in orders
