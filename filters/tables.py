"""A result as a one-row table, and as a few lines of text for the corner of the view."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkDoubleArray, vtkIntArray, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkTable

from permaview.filters.captions import amount, figure_lines
from permaview.solver.base.boxes import AXES
from permaview.solver.base.text import pore_text, voxel_size_text
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.columns import (
    DIRECTIONAL,
    axis_columns,
    component_columns,
    direction_columns,
    principal_columns,
)
from permaview.solver.reporting.result import TensorResult
from permaview.solver.reporting.summary import porous_facts, share_name

Row = Mapping[str, float | int | str]
_TEXT_WIDTH = 64
_WHY_DIRECTIONAL = (
    "Those are what a laboratory measures along each axis of the image. K is in world axes, and allows for "
    "the gradient that closed sides build up across a flow."
)


def columns(result: TensorResult) -> Row:
    """All results of a kind have the same ones, so that they can be plotted over time; NaN is "not known"."""
    quantity = quantity_of(result)
    values = component_columns(result.tensor, all_nine=True) | principal_columns(result.principal_values)
    row: dict[str, Any] = {}
    for name, value in (values | axis_columns(DIRECTIONAL, result.directional)).items():
        row[name] = value
        for unit in quantity.customary_units:
            row[f"{name}_{unit.name}"] = value / unit.size if result.voxel_size else np.nan
    row |= direction_columns(result.principal_axes)
    # Programs may count the columns, so they keep their order: those by axis, other numbers, and then words.
    own = quantity.filter_columns(result)
    by_axis = [axis_columns(one.key + "_{}", getattr(result, one.key)) for one in quantity.axis_figures]
    by_axis += [own, axis_columns("iterations_{}", [count or 0 for count in result.iterations])]
    by_axis += [axis_columns(key + "_{}", getattr(result, key)) for key in ("estimated_error", "voxel_size")]
    for axis in AXES:
        row |= {name: value for some in by_axis for name, value in some.items() if name.endswith(f"_{axis}")}
    row["pore_low"], row["pore_high"] = map(float, result.pore or (np.nan, np.nan))
    row["anisotropy"] = np.nan if result.anisotropy is None else float(result.anisotropy)
    row |= {"asymmetry": float(result.asymmetry), "symmetry_class": result.symmetry_class or ""}
    row |= {key: float(getattr(result, key)) for key in ("porosity", "sample_fraction", "connected_porosity")}
    row |= {name: value for name, value in own.items() if not isinstance(value, str)}
    row |= {key: float(getattr(result, key)) for key in quantity.scalars}
    row |= {"converged": int(result.converged), "boundary": result.boundary, **own}
    return row | {"warnings": " ".join(result.warnings), "warning_codes": " ".join(result.warning_codes)}


def fill_table(table: vtkTable, row: Row) -> None:
    for name, value in row.items():
        kind = vtkIntArray if isinstance(value, int) else vtkDoubleArray
        column: Any = vtkStringArray() if isinstance(value, str) else kind()
        column.SetName(name)
        column.InsertNextValue(value)
        table.AddColumn(column)


def summary(result: TensorResult, array: str) -> str:
    quantity = quantity_of(result)
    own, *customary = quantity.units(result.voxel_size)
    size, name, _ = (customary or [own])[-1]
    unit = f" {name}".rstrip()
    lines = [] if result.converged else ["NOT CONVERGED"]
    for i in np.flatnonzero(np.isfinite(result.principal_values)):
        value = result.principal_values[i]
        in_si = f"{value:.3e} {own.name} = " if customary else ""
        direction = ", ".join(f"{round(part, 2) + 0:.2f}" for part in result.principal_axes[i])
        lines.append(f"k{i + 1} = {in_si}{amount(value / size, 4)}{unit} along ({direction})")
    for pairs in (((0, 0), (1, 1), (2, 2)), ((0, 1), (0, 2), (1, 2))):
        solved = [(i, j) for i, j in pairs if np.isfinite(result.tensor[i, j])]
        if solved:
            entries = (f"K{AXES[i]}{AXES[j]} = {amount(result.tensor[i, j] / size, 4)}" for i, j in solved)
            lines.append(f"{',  '.join(entries)}{unit}")
    axes = np.flatnonzero(np.isfinite(result.directional))
    along = {AXES[n]: amount(result.directional[n] / size, 4) for n in axes if result.shape[n] > 1}
    diagonal = {AXES[n]: amount(result.tensor[n, n] / size, 4) for n in range(3)}
    if not along.items() <= diagonal.items():
        values = ",   ".join(f"{axis}: {value}" for axis, value in along.items())
        lines += map(wrapped, [f"{quantity.title} along {values}{unit}", _WHY_DIRECTIONAL])
    lines += map(wrapped, [*figure_lines(result, headline=False), *quantity.about_medium(result)])
    source = [] if result.phases else [f"pore = {pore_text(result.pore, result.pore_labels)}"]
    if array:
        source.append(f"in {array!r}")
    shares = f"{share_name(result)} {result.porosity:.3f}" + (f" ({' '.join(source)})" if source else "")
    lines.append(f"{shares}, connected {result.connected_porosity:.3f}")
    lines += [wrapped(f"{name.lower()} {text}") for name, text in quantity.facts(result) if "surface" in name]
    lines += [f"{name.lower()}: {text}" for name, text in porous_facts(result)]
    lines += quantity.about_flows(result)
    voxel = f"voxel {voxel_size_text(result.voxel_size)}, " if result.voxel_size else ""
    lines.append(
        f"{voxel}boundary {result.boundary}" + (", smooth walls" if result.walls == "smooth" else "")
    )
    if result.sample_fraction < 1:
        lines.append(f"K and porosity are per sample, {result.sample_fraction:.1%} of the box")
    lines += map(wrapped, result.notes)
    return "\n".join(lines + [wrapped(f"Warning: {sentence}") for sentence in result.warnings])


def wrapped(sentence: str) -> str:
    return textwrap.fill(sentence, _TEXT_WIDTH)
