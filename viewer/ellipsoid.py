"""The tensor as an ellipsoid with labelled principal axes, or as an ellipse for a flat sample."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pyvista as pv

from permaview.filters.glyph import PART, semi_axes_and_tips, two_way_glyphs
from permaview.filters.principal_axes import label_places
from permaview.solver.base.arrays import Floats, Numbers
from permaview.solver.quantity.contract import Unit
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.plane import normal_axis, principal_of_part
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import quantities, style
from permaview.viewer.annotations import add_label, add_lines, draw_triad
from permaview.viewer.stage import Stage

_HALF_LABEL = np.array([0.3, 0.25])  # half the width and height that are kept free for one, in radii
_BODY, _RINGS = "#b9cfee", "#55657a"


@dataclass(frozen=True, eq=False)
class Principal:
    """The solved principal values that a picture shows, largest first, with their axes as rows."""

    names: list[str]
    values: Floats
    axes: Floats

    @classmethod
    def of(cls, result: TensorResult) -> "Principal":
        """For a flat sample, those of the part of the tensor that lies in its plane."""
        stage = Stage.of(result)
        if stage.normal is None:
            solved = np.isfinite(result.principal_values)
            names = [quantities.COMPONENT] if solved.sum() == 1 else quantities.PRINCIPAL[: solved.sum()]
            return cls(names, result.principal_values[solved], result.principal_axes[solved])
        plane = [axis for axis in stage.axes if np.isfinite(result.tensor[axis, axis])]
        within = np.isin(range(3), plane)
        values, axes = principal_of_part(result, np.where(np.outer(within, within), result.tensor, np.nan))
        names = quantities.PRINCIPAL_IN_PLANE if len(plane) == 2 else [quantities.COMPONENT] * len(plane)
        return cls(names, values[: len(plane)], axes[: len(plane)])


def shown_directional(result: TensorResult) -> Floats:
    """With NaN across a 2D image, where its pores are endless tubes."""
    values = result.directional.copy()
    if (normal := normal_axis(result.shape, np.flatnonzero(np.isfinite(values)).tolist())) is not None:
        values[normal] = np.nan
    return values


def unit_of(result: TensorResult) -> Unit:
    """The one in which a picture gives all its values."""
    values = [*shown_directional(result), *Principal.of(result).values]
    return quantities.customary_unit(result, values)


def add_ellipsoid(
    plotter: pv.Plotter, result: TensorResult, *, centre: Numbers | None = None, radius: float | None = None
) -> pv.Actor | None:
    """Add the tensor, with semi-axes in proportion to the principal values; return its body's actor.

    `radius` is the longest semi-axis. By default the glyph is centred on the sample and fits inside it.
    Where nothing flows there is a note in its place, and None is returned.
    """
    stage = Stage.of(result)
    middle = stage.in_front(stage.extent / 2) if centre is None else np.asarray(centre, float)
    return _draw(plotter, result, stage, middle, radius or 0.35 * stage.size, unit_of(result))


def best_stage(result: TensorResult) -> Stage:
    """The view in which the principal axes are told apart."""
    return Stage.of(result).showing(np.vstack([np.eye(3), Principal.of(result).axes]))


def draw_alone(plotter: pv.Plotter, result: TensorResult, stage: Stage) -> None:
    """The glyph with a triad of its own, to stand beside a table of the values."""
    if _draw(plotter, result, stage, np.zeros(3), stage.size, None) is None:
        return
    shown = Principal.of(result)
    _, tips = semi_axes_and_tips(shown.values, shown.axes, 1)
    ends = (tips + 0.2 * shown.axes) @ stage.screen[:2].T
    ends = np.vstack([ends, -ends])
    corners = [np.array([side, -drop]) for drop in np.arange(1.3, 2.6, 0.1) for side in (-1.45, 1.0)]
    middle = next(one for one in corners if np.abs(ends - one - 0.2).max(axis=1).min() > 0.8)
    corner = np.array([middle[0], middle[1] + (0.45 if stage.rows_down else 0), 0]) @ stage.screen
    draw_triad(plotter, stage, stage.size * corner, 0.45 * stage.size)


def _draw(
    plotter: pv.Plotter,
    result: TensorResult,
    stage: Stage,
    middle: Floats,
    radius: float,
    unit: Unit | None,
) -> pv.Actor | None:
    """With a unit, the labels give the values too."""
    shown = Principal.of(result)
    if not (shown.values > 0).any():
        note = f"No {quantity_of(result).moving.lower()}" if shown.values.size else "Not solved"
        add_label(plotter, note + ("" if stage.normal is None else " in this plane"), middle, (0, 0))
        return None

    for glyph in map(pv.wrap, two_way_glyphs(shown.values, shown.axes, middle, radius)):
        for index in range(len(shown.values)):
            _add_part(plotter, stage, glyph, index + 1, color=style.AXIS_COLOURS[index])

    turn = np.linspace(0, 2 * np.pi, 181)[:, None]
    semi_axes, tips = semi_axes_and_tips(shown.values, shown.axes, radius)
    for first, second in combinations(semi_axes, 2):
        ring = pv.lines_from_points(middle + 1.004 * (np.cos(turn) * first + np.sin(turn) * second))
        add_lines(plotter, ring, _RINGS, 1.0)

    tips, ends, _ = label_places(semi_axes, tips, stage.screen, radius * _HALF_LABEL)
    for index, (tip, away) in enumerate(zip(tips, ends, strict=True)):
        place, colour = np.append(away, tip @ stage.screen[2]) @ stage.screen, style.AXIS_COLOURS[index]
        if np.linalg.norm(place - tip) > 0.2 * radius:
            add_lines(plotter, pv.lines_from_points(middle + np.array([tip, place])), colour, 0.7)
        right, up = away
        text = shown.names[index]
        if unit is not None:
            text += ("\n" if abs(right) > 0.55 * abs(up) else " = ") + quantities.amount(
                shown.values[index], unit
            )
        add_label(plotter, text, middle + place, away, colour)
    return _add_part(plotter, stage, glyph, 0, color=_BODY, opacity=0.5, specular=0.3, culling="back")


def _add_part(plotter: pv.Plotter, stage: Stage, glyph: pv.PolyData, part: int, **look: Any) -> pv.Actor:
    mesh = glyph.remove_cells(glyph.cell_data[PART] != part)
    look |= {"ambient": 0.35, "diffuse": 0.7, "specular_power": 30, "lighting": stage.normal is None}
    actor = plotter.add_mesh(mesh, render=False, **look)
    actor.prop.interpolation = "phong"
    return actor
