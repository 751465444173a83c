"""A series of images: what each gave, and the table that holds it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from permaview.solver.base.boxes import AXES
from permaview.solver.base.text import aligned
from permaview.solver.findings import MILLIDARCY
from permaview.solver.plane import in_plane
from permaview.solver.result import AnyResult, ConductivityResult, LoadedResult, Result


@dataclass(frozen=True)
class Entry:
    name: str
    step: float
    result: LoadedResult | None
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
    def results(self) -> list[LoadedResult | None]:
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
        return [_row(entry, self.boundary, self.results) for entry in self.entries]

    def __str__(self) -> str:
        first, remark = next(filter(None, self.results), None), ""
        columns = {"step": self.step_label, "porosity": "porosity", "k_1": "k1", "k_2": "k2", "k_3": "k3"}
        if not isinstance(first, ConductivityResult):
            columns |= {"unit": "unit"}
        elif first.phases:
            columns |= {"porosity": "conducting share"}
        columns |= {"anisotropy": "anisotropy"}
        if isinstance(first, ConductivityResult) and first.tortuosity_factor is not None:
            solved = np.isfinite(np.diag(in_plane(first).tensor))
            axes = [axis for axis, shown in zip(AXES, solved, strict=True) if shown]
            columns |= {f"tortuosity_factor_{axis}": f"tau {axis}" for axis in axes}
            remark = "; tau is the tortuosity factor"
        table = [["Image", *columns.values(), "status"]]
        for entry in self.entries:
            row = _row(replace(entry, result=entry.result and in_plane(entry.result)), self.boundary, [first])
            table.append([row["image"], *(_cell(row[key]) for key in columns), row["status"]])
        name = (first or Result).quantity.capitalize()
        return f"{name} of {len(self.entries)} images, boundary {self.boundary}{remark}\n\n{aligned(table)}"


def _cell(value: float | str | None) -> str:
    return value if isinstance(value, str) else "-" if value is None or np.isnan(value) else f"{value:.4g}"


def _row(entry: Entry, boundary: str, every: Sequence[AnyResult | None]) -> dict[str, Any]:
    """`every` result decides the columns, which an image that failed has too."""
    result, first = entry.result, next(filter(None, every), None)

    def named(*keys: str) -> dict[str, Any]:
        return {key: getattr(result, key, None) for key in keys}

    def by_axis(key: str, start: str = "") -> dict[str, Any]:
        values = getattr(result, key, None)
        return {
            (start or f"{key}_") + axis: None if values is None else values[n] for n, axis in enumerate(AXES)
        }

    row: dict[str, Any] = {"image": entry.name, "step": entry.step, "status": entry.status}
    row |= named("porosity", "connected_porosity")
    if isinstance(first, ConductivityResult):
        row |= _tensor_columns(result) | named("anisotropy", "converged")
        row |= by_axis("formation_factor") | by_axis("tortuosity_factor")
        shares = getattr(result, "phase_fractions", None)
        row |= {
            f"fraction_{label:.9g}": shares and shares[n] for n, (label, _) in enumerate(first.phases or ())
        }
    else:
        row |= named("unit") | _tensor_columns(result)
        in_metres = result is not None and result.voxel_size is not None
        row |= {f"k_{n}_mD": row[f"k_{n}"] / MILLIDARCY if in_metres else None for n in (1, 2, 3)}
        row |= named("anisotropy", "specific_surface", "converged") | by_axis("tortuosity")
        if any(getattr(one, "porous", None) for one in every):
            row |= _porous_columns(result, every) | by_axis("pores_connect")
    row |= by_axis("shape", "n") | by_axis("voxel_size", "d")
    if any(getattr(one, "region", None) for one in every):
        region = getattr(result, "region", None)
        inside = {"porosity": getattr(region, "porosity", None)} | _tensor_columns(region)
        row |= {f"region_{key}": value for key, value in inside.items()}
    row |= named("sample_fraction")
    row |= {"boundary": boundary, "message": " ".join(result.warnings) if result else entry.error}
    return {key: value.item() if isinstance(value, np.generic) else value for key, value in row.items()}


def _porous_phases(result: AnyResult | None) -> list[str]:
    """As the columns end. A map is one phase."""
    porous = getattr(result, "porous", None) or ()
    return ["porous"] if isinstance(porous, str) else [f"{label:.9g}" for label, _ in porous]


def _porous_columns(result: AnyResult | None, every: Sequence[AnyResult | None]) -> dict[str, float | None]:
    """Each phase's share of the sample, and of the flow along each axis."""
    phases, own = (
        list(dict.fromkeys(name for one in every for name in _porous_phases(one))),
        _porous_phases(result),
    )
    fractions = dict(zip(own, getattr(result, "porous_fractions", None) or (), strict=True))
    columns = {f"fraction_{name}": fractions.get(name) for name in phases}
    for axis, shares in zip(AXES, getattr(result, "flow_shares", None) or (None,) * 3, strict=True):
        found = dict(zip(["open", *own], shares, strict=True)) if shares else {}
        columns |= {f"flow_share_{name}_{axis}": found.get(name) for name in ("open", *phases)}
    return columns


def _tensor_columns(found: Any) -> dict[str, float]:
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
