"""A series of images: what each gave, and the table that holds it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permaview.solver.base.boxes import AXES
from permaview.solver.base.caveats import Caveat, caveats_of, codes_of
from permaview.solver.base.text import aligned
from permaview.solver.permeability.result import LoadedResult
from permaview.solver.quantity.table import USUAL, AnyQuantity, quantity_named
from permaview.solver.reporting.columns import (
    axis_columns,
    component_columns,
    direction_columns,
    principal_columns,
)
from permaview.solver.reporting.plane import in_plane
from permaview.solver.reporting.result import TensorResult
from permaview.solver.reporting.summary import share_name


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
        return tuple(map(str, self._caveats()))

    @property
    def warning_codes(self) -> tuple[str, ...]:
        """One stable word for each warning."""
        return codes_of(self._caveats())

    def _caveats(self) -> list[Caveat]:
        about: dict[Caveat, list[str]] = {}
        for entry in self.entries:
            unsolved = [Caveat("not_solved", f"Not solved. {entry.error}")]
            for sentence in caveats_of(entry.result) if entry.result else unsolved:
                about.setdefault(sentence, []).append(entry.name)
        return [Caveat(sentence.code, _about(sentence, names)) for sentence, names in about.items()]

    def rows(self) -> list[dict[str, Any]]:
        """The rows of series.csv."""
        solved = list(filter(None, self.results))
        return [_row(entry, self.boundary, solved) for entry in self.entries]

    def __str__(self) -> str:
        solved, remark = list(filter(None, self.results))[:1], ""
        quantity, share = _quantity(solved), share_name(solved[0]) if solved else "porosity"
        columns = {"step": self.step_label, "porosity": share, "k_1": "k1", "k_2": "k2", "k_3": "k3"}
        if quantity.length_power:
            columns["unit"] = "unit"
        columns["anisotropy"] = "anisotropy"
        if solved and getattr(solved[0], "tortuosity_factor", None) is not None:
            axes = np.flatnonzero(np.isfinite(np.diag(in_plane(solved[0]).tensor)))
            columns |= {f"tortuosity_factor_{AXES[axis]}": f"tau {AXES[axis]}" for axis in axes}
            remark = "; tau is the tortuosity factor"
        table = [["Image", *columns.values(), "status"]]
        for entry in self.entries:
            row = _row(replace(entry, result=entry.result and in_plane(entry.result)), self.boundary, solved)
            table.append([row["image"], *(_cell(row[key]) for key in columns), row["status"]])
        title = f"{quantity.title} of {len(self.entries)} images, boundary {self.boundary}{remark}"
        return f"{title}\n\n{aligned(table)}"


def _about(sentence: str, names: Sequence[str]) -> str:
    if len(names) > 1:
        return f"{names[0]} and {len(names) - 1} more: {sentence}"
    named = re.search(rf"(?<!\S){re.escape(names[0])}[,;.]?(?!\S)", sentence)
    return sentence if named else f"{names[0]}: {sentence}"


def _quantity(solved: Sequence[TensorResult]) -> AnyQuantity:
    return quantity_named(solved[0].quantity if solved else USUAL)


def _cell(value: float | str | None) -> str:
    return value if isinstance(value, str) else "-" if value is None or np.isnan(value) else f"{value:.4g}"


def _row(entry: Entry, boundary: str, every: Sequence[TensorResult]) -> dict[str, Any]:
    """`every` result decides the columns, which an image that failed has too."""
    result, quantity = entry.result, _quantity(every)

    def named(*keys: str) -> dict[str, Any]:
        return {key: getattr(result, key, None) for key in keys}

    def by_axis(key: str, pattern: str) -> dict[str, Any]:
        values = getattr(result, key, None)
        return axis_columns(pattern, (None,) * 3 if values is None else values)

    row: dict[str, Any] = {"image": entry.name, "step": entry.step, "status": entry.status}
    row |= named("porosity", "connected_porosity")
    if quantity.length_power:
        row["unit"] = quantity.unit(result.voxel_size) if result else None
    row |= _tensor_columns(result)
    for unit in quantity.customary_units:
        in_metres = result is not None and result.voxel_size is not None
        row |= {f"k_{n}_{unit.name}": row[f"k_{n}"] / unit.size if in_metres else None for n in (1, 2, 3)}
    row |= named("anisotropy", *quantity.scalars[:1], "converged")
    for figure in (figure for figure in quantity.axis_figures if figure.in_series):
        row |= by_axis(figure.key, figure.key + "_{}")
    row |= quantity.series_columns(result, every) | by_axis("shape", "n{}") | by_axis("voxel_size", "d{}")
    if any(one.region for one in every):
        region = result.region if result else None
        inside = {"porosity": region and region.porosity} | _tensor_columns(region)
        row |= {f"region_{key}": value for key, value in inside.items()}
    row |= named("sample_fraction")
    row |= {"boundary": boundary, "message": " ".join(result.warnings) if result else entry.error}
    row["warning_codes"] = " ".join(result.warning_codes) if result else "not_solved"
    row |= named(*quantity.scalars[1:])  # last, since a program may count the released columns
    return {key: value.item() if isinstance(value, np.generic) else value for key, value in row.items()}


def _tensor_columns(found: Any) -> dict[str, float]:
    """The columns of a result or a region; NaN for None."""
    values, tensor, directional, axes = (
        getattr(found, key, None) for key in ("principal_values", "tensor", "directional", "principal_axes")
    )
    columns = principal_columns(values) | component_columns(tensor)
    return columns | axis_columns("directional_{}", directional) | direction_columns(axes)
