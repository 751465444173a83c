"""The numbers that go with a picture: what was solved, and the tensor."""

import numpy as np
from matplotlib.axes import Axes

from permaview.solver.base.boxes import AXES
from permaview.solver.plane import in_plane
from permaview.solver.result import Result
from permaview.viewer import style
from permaview.viewer.ellipsoid import Principal


def conditions(result: Result) -> str:
    voxels = f" {style.TIMES} ".join(map(str, result.shape)) + " voxels"
    if result.voxel_size is None:
        voxels += " of no given size"
    else:
        sizes = result.voxel_size[: 1 if len(set(result.voxel_size)) == 1 else 3]
        voxels += " of " + f" {style.TIMES} ".join(style.quantity(size, "m") for size in sizes)
    voxels += f", {result.sample_fraction:.0%} of them sample" * (result.sample_fraction < 1)
    return f"{voxels}, porosity {result.porosity:.3f}, {result.boundary} boundary"


def caveats(result: Result) -> str:
    """What a reader of the picture alone must know; empty for a plain result."""
    notes = [] if result.converged else ["not converged"]
    for what, axes in (("blocked", result.directional == 0), ("not solved", np.isnan(result.directional))):
        if axes.any():
            notes.append(f"{', '.join(np.array(list(AXES))[axes])} {what}")
    if (result.principal_values < -1e-6 * np.abs(np.nan_to_num(result.tensor)).max()).any():
        notes.append("a principal value is negative")
    return "; ".join(notes)


def draw_numbers(axes: Axes, result: Result) -> None:
    """The tensor as a matrix, and under it the principal values with their directions."""
    result = in_plane(result)
    axes.set_axis_off()
    axes.set(xlim=(0, 1), ylim=(10.5, 0))
    power = style.exponent(float(np.abs(np.nan_to_num(result.tensor)).max()))
    factor = f"{style.power_of_ten(power)} " if power else ""
    axes.text(0, 0.6, f"In {factor}{style.area_unit(result.unit)}", va="center")
    axes.text(0, 3, "K =", va="center")
    for (row, column), value in np.ndenumerate(result.tensor / 10.0**power):
        axes.text(0.415 + 0.275 * column, 2 + row, _fixed(value, 3), ha="right", va="center")
    for edge, inward in ((0.145, 0.02), (0.995, -0.02)):
        bracket = [edge + inward, edge, edge, edge + inward], [1.45, 1.45, 4.5, 4.5]
        axes.plot(*bracket, color=style.INK, linewidth=axes.spines["top"].get_linewidth(), clip_on=False)

    shown = Principal.of(result)
    if not (shown.values > 0).any():
        return
    axes.text(0, 5.9, "Principal values and axes", va="center")
    for index, (name, value, axis) in enumerate(zip(shown.names, shown.values, shown.axes, strict=True)):
        line = 7.1 + 1.05 * index
        axes.text(0, line, name, va="center", color=style.AXIS_COLOURS[index])
        axes.text(0.37, line, _fixed(value / 10.0**power, 3), ha="right", va="center")
        for column, part in enumerate(axis):
            place = 0.6 + 0.2 * column, line
            axes.text(*place, _fixed(part, 2), ha="right", va="center", size="small", color=style.FAINT)


def _fixed(value: float, decimals: int) -> str:
    if np.isnan(value):
        return "\N{EN DASH}"
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", style.MINUS)
