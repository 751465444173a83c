"""A result as a one-row table, and as a few lines of text for the corner of the view."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkDoubleArray, vtkIntArray, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkTable

from permaview.filters.captions import factor_lines, phases_line
from permaview.solver.base.boxes import AXES
from permaview.solver.base.labelled import labelled_text
from permaview.solver.base.text import pore_text, voxel_size_text
from permaview.solver.findings import MILLIDARCY
from permaview.solver.result import AnyResult, ConductivityResult, Result
from permaview.solver.summary import porous_facts

Row = Mapping[str, float | int | str]
_TEXT_WIDTH = 60
_FACTORS = ("formation_factor", "tortuosity_factor")


def columns(result: AnyResult) -> Row:
    """All results of a kind have the same ones, so that they can be plotted over time; NaN is "not known"."""
    values: dict[str, Any] = {f"K_{AXES[i]}{AXES[j]}": result.tensor[i, j] for i, j in np.ndindex(3, 3)}
    values |= {f"k_{i + 1}": value for i, value in enumerate(result.principal_values)}
    values |= {f"k_{AXES[i]}flow": value for i, value in enumerate(result.directional)}
    row: dict[str, Any] = {}
    for name, value in values.items():
        row[name] = value
        if isinstance(result, Result):
            row[f"{name}_mD"] = value / MILLIDARCY if result.voxel_size else np.nan
    row |= {f"axis_{i + 1}_{AXES[j]}": result.principal_axes[i, j] for i, j in np.ndindex(3, 3)}
    by_axis = ("tortuosity", "throat_width") if isinstance(result, Result) else _FACTORS
    for i, axis in enumerate(AXES):
        for name in by_axis:
            row[f"{name}_{axis}"] = np.nan if (along := getattr(result, name)) is None else along[i]
        if isinstance(result, Result):
            shares = result.flow_shares[i] if result.flow_shares else (1.0,) * bool(result.directional[i] > 0)
            row[f"open_flow_share_{axis}"] = shares[0] if shares else np.nan
        row[f"iterations_{axis}"] = result.iterations[i] or 0
        row[f"estimated_error_{axis}"] = result.estimated_error[i]
        row[f"voxel_size_{axis}"] = result.voxel_size[i] if result.voxel_size else np.nan
    row["pore_low"], row["pore_high"] = map(float, result.pore or (np.nan, np.nan))
    row |= {
        "anisotropy": np.nan if result.anisotropy is None else float(result.anisotropy),
        "asymmetry": float(result.asymmetry),
        "symmetry_class": result.symmetry_class or "",
        "porosity": float(result.porosity),
        "sample_fraction": float(result.sample_fraction),
        "connected_porosity": float(result.connected_porosity),
    }
    if isinstance(result, Result):
        row["porous_fraction"] = float(sum(result.porous_fractions or ()))
        row["specific_surface"] = float(result.specific_surface)
        words = {"walls": result.walls, "method": result.method, "unit": result.unit}
    else:
        words = {"phases": labelled_text(result.phases or ())}
    row |= {"converged": int(result.converged), "boundary": result.boundary}
    return row | words | {"warnings": " ".join(result.warnings)}


def fill_table(table: vtkTable, row: Row) -> None:
    for name, value in row.items():
        kind = (
            vtkStringArray
            if isinstance(value, str)
            else vtkIntArray
            if isinstance(value, int)
            else vtkDoubleArray
        )
        column: Any = kind()
        column.SetName(name)
        column.InsertNextValue(value)
        table.AddColumn(column)


def summary(result: AnyResult, array: str) -> str:
    unit, size = "", 1.0
    if isinstance(result, Result):
        unit, size = (" mD", MILLIDARCY) if result.voxel_size else (f" {result.unit}", 1.0)
    lines = [] if result.converged else ["NOT CONVERGED"]
    for i in np.flatnonzero(np.isfinite(result.principal_values)):
        value = result.principal_values[i]
        in_si = f"{value:.3e} m^2 = " if size != 1 else ""
        direction = ", ".join(f"{round(part, 2) + 0:.2f}" for part in result.principal_axes[i])
        lines.append(f"k{i + 1} = {in_si}{_plain(value / size)}{unit} along ({direction})")
    for pairs in (((0, 0), (1, 1), (2, 2)), ((0, 1), (0, 2), (1, 2))):
        solved = [(i, j) for i, j in pairs if np.isfinite(result.tensor[i, j])]
        if solved:
            entries = (f"K{AXES[i]}{AXES[j]} = {_plain(result.tensor[i, j] / size)}" for i, j in solved)
            lines.append(f"{',  '.join(entries)}{unit}")
    if isinstance(result, ConductivityResult):
        lines += map(wrapped, [*factor_lines(result), phases_line(result)])
    if isinstance(result, ConductivityResult) and result.phases:
        lines.append(f"conducting share {result.porosity:.3f} (in {array!r})")
    else:
        pore = pore_text(result.pore, result.pore_labels)
        lines.append(f"porosity {result.porosity:.3f} (pore = {pore} in {array!r})")
    lines += _about_porous(result) if isinstance(result, Result) else []
    voxel = f"voxel {voxel_size_text(result.voxel_size)}, " if result.voxel_size else ""
    smooth = isinstance(result, Result) and result.walls == "smooth"
    lines.append(f"{voxel}boundary {result.boundary}" + ", smooth walls" * smooth)
    if result.sample_fraction < 1:
        lines.append(f"K and porosity are per sample, {result.sample_fraction:.1%} of the box")
    lines += map(wrapped, result.notes)
    return "\n".join(lines + [wrapped(f"Warning: {sentence}") for sentence in result.warnings])


def _about_porous(result: Result) -> list[str]:
    facts = porous_facts(result.porous, result.porous_fractions, result.unit)
    lines = [f"{name.lower()}: {text}" for name, text in facts]
    for axis, shares, joined in zip(AXES, result.flow_shares or (), result.pores_connect or (), strict=False):
        if shares:
            pores = "which connect" if joined else "which do not connect"
            lines.append(f"along {axis}, {shares[0]:.1%} of the flow is in open pores, {pores}")
    return lines


def wrapped(sentence: str) -> str:
    return textwrap.fill(sentence, _TEXT_WIDTH)


def _plain(value: float) -> str:
    return f"{value + 0:.4g}" if not 9999 <= abs(value) < 1e9 else f"{value:.0f}"
