"""The figure of a resolution study."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from permaview.solver.base.boxes import AXES
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.summary import with_unit
from permaview.studies.resolution_result import ResolutionStudy, has_estimate
from permaview.viewer import quantities, style
from permaview.viewer.study_page import LINE_STYLES, study_page


def resolution_figure(study: ResolutionStudy) -> Figure:
    caption = f"Boundary {study.boundary}."
    if has_estimate(study):
        caption += " Rough grains put the truth nearer the voxel value."
    caption += " The limit is the answer for a shape that was drawn in voxels."
    if study.sub_blocks:
        caption += f" Its open points are scaled from {len(study.sub_blocks)} sub-blocks."
    plane_values = study.directional[0, np.array(study.shape) > 1]
    page = study_page(study, (style.PAGE_WIDTH, 2.9), caption)
    size, unit, _ = quantities.customary_unit(study, plane_values)
    titles = ["Estimate", "Limit"] if has_estimate(study) else ["Limit"]
    panels = page.subplots(1, len(titles), sharey=True, squeeze=False)[0]
    walls, drawn = panels[0], panels[-1]
    solved = np.flatnonzero(np.isfinite(study.directional[0])).tolist()
    for axis in [axis for axis in solved if study.shape[axis] > 1] or solved:
        if not study.directional[0, axis] > 0:
            for axes in panels:
                axes.plot([], [], " ", label=f"along {AXES[axis]}: blocked")
            continue
        _splits(drawn, study, axis, size)
        if has_estimate(study):
            _walls(walls, study, axis, size)
    panels[0].set_ylabel(with_unit(quantity_of(study).title, unit))
    if has_estimate(study):
        walls.set_xticks([0, 1], ["smooth", "voxel"])
        walls.set(xlim=(-0.4, 1.4), xlabel="Walls")
    drawn.set_xticks(
        [0, *(1 / level for level in study.levels)],
        ["limit", "1", *(f"1/{level}" for level in study.levels[1:])],
    )
    drawn.set(xlim=(1.06, -0.06), xlabel="Voxel edge of the staircase, over the image's")
    for axes, title in zip(panels, titles, strict=True):
        axes.legend(title=title, alignment="left", loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.2)
    return page


def _label(axis: int, value: float, doubt: float) -> str:
    margin = "" if np.isnan(doubt) else f" ± {style.number(doubt, 2)}"
    return f"along {AXES[axis]}: " + (style.number(value) + margin if value > 0 else "none")


def _walls(axes: Axes, study: ResolutionStudy, axis: int, size: float) -> None:
    estimate, doubt = study.estimate[axis] / size, study.estimate_uncertainty[axis] / size
    colour = style.AXIS_COLOURS[axis]
    beside = 0.06 * (axis - 1)  # so that equal values do not hide each other
    axes.plot(
        [beside, 1 + beside],
        [estimate, study.directional[0, axis] / size],
        color=colour,
        label=_label(axis, estimate, doubt),
        **LINE_STYLES[0],
    )
    axes.errorbar(beside, estimate, doubt, color=colour, marker="D", markersize=4, linewidth=0.9, capsize=2)


def _splits(axes: Axes, study: ResolutionStudy, axis: int, size: float) -> None:
    edges, values = 1 / np.array(study.levels), study.directional[:, axis] / size
    limit, doubt = study.limit[axis] / size, study.uncertainty[axis] / size
    colour, beside, label = style.AXIS_COLOURS[axis], 0.012 * (axis - 1), _label(axis, limit, doubt)
    if np.isfinite(study.order[axis]):
        label += f", observed order {study.order[axis]:.2f}"
    face = "white" if study.sub_blocks else colour
    axes.plot(edges, values, color=colour, markerfacecolor=face, label=label, **LINE_STYLES[0])
    axes.plot(1, values[0], color=colour, **LINE_STYLES[0])
    axes.plot([edges[-1], beside], [values[-1], limit], ":", color=colour, linewidth=0.9)
    axes.errorbar(beside, limit, doubt, color=colour, marker="D", markersize=3, linewidth=0.9, capsize=2)
