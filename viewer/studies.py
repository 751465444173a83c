"""The figures of a resolution study and of an REV study. They need no OpenGL."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from permaview.formats.files.atomic import atomic_path
from permaview.solver.base.boxes import AXES
from permaview.solver.findings import MILLIDARCY
from permaview.studies.resolution_result import ResolutionStudy
from permaview.studies.rev_result import RevStudy, Size, verdict
from permaview.studies.study import Study
from permaview.viewer import style

_LOOKS: tuple[dict[str, Any], ...] = (  # for each boundary
    {"marker": "o", "markersize": 3, "linewidth": 0.9},
    {"marker": "s", "markersize": 3, "linewidth": 0.7, "linestyle": "--", "markerfacecolor": "white"},
    {"marker": "^", "markersize": 3, "linewidth": 0.7, "linestyle": ":", "markerfacecolor": "white"},
)


def save_figure(study: Study, paths: Sequence[Path]) -> None:
    with style.figure_style():
        page = _rev(study) if isinstance(study, RevStudy) else _resolution(study)
        for path in paths:
            with atomic_path(path) as temporary:
                page.savefig(temporary)


def _unit(study: Study) -> tuple[float, str]:
    return (MILLIDARCY, "mD") if study.voxel_size else (1.0, style.area_unit(study.unit))


def _page(study: Study, size: tuple[float, float], caption: str) -> Figure:
    page = Figure(size, layout="constrained", facecolor="white")
    sides = f" {style.TIMES} ".join(map(str, study.shape))
    caption = f"{sides} voxels, porosity {study.porosity:.3f}. {caption}"
    caption += "" if study.converged else " NOT CONVERGED."
    colour = style.INK if study.converged else style.WARNING
    page.supxlabel(textwrap.fill(caption, int(21 * size[0])), x=0.01, ha="left", size="small", color=colour)
    return page


def _resolution(study: Study) -> Figure:
    assert isinstance(study, ResolutionStudy)
    caption = f"Boundary {study.boundary}. The limit is that of the staircase geometry."
    if study.sub_blocks:
        caption += f" Open points are scaled from {len(study.sub_blocks)} sub-blocks."
    page, (size, unit) = _page(study, (4.2, 3.2), caption), _unit(study)
    axes, edges = page.subplots(), 1 / np.array(study.levels)
    for axis in np.flatnonzero(np.isfinite(study.directional[0])):
        colour, values = style.AXIS_COLOURS[axis], study.directional[:, axis] / size
        limit, doubt = study.limit[axis] / size, study.uncertainty[axis] / size
        label = f"{style.number(limit)} ± {style.number(doubt, 2)}" if limit > 0 else "no limit"
        label = f"along {AXES[axis]}: {label if values[0] else 'blocked'}"
        if np.isfinite(study.order[axis]):
            label += f", observed order {study.order[axis]:.2f}"
        if not values[0]:
            axes.plot([], [], " ", label=label)
            continue
        face = "white" if study.sub_blocks else colour
        axes.plot(edges, values, color=colour, markerfacecolor=face, label=label, **_LOOKS[0])
        axes.plot(1, values[0], color=colour, **_LOOKS[0])
        beside = 0.012 * (axis - 1)  # so that equal limits do not hide each other
        axes.plot([edges[-1], beside], [values[-1], limit], ":", color=colour, linewidth=0.9)
        axes.errorbar(beside, limit, doubt, color=colour, marker="D", markersize=3, linewidth=0.9, capsize=2)
    axes.set_xticks([0, *edges], ["limit", "1", *(f"1/{level}" for level in study.levels[1:])])
    axes.set(xlim=(-0.06, 1.06), xlabel="Voxel edge, over the image's", ylabel=f"Permeability ({unit})")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.2)
    return page


def _rev(study: RevStudy) -> Figure:
    caption = f"Dots are blocks, lines their means and bars the middle two thirds. {verdict(study)}"
    caption, study = caption.replace(" um)", " µm)"), study.in_plane()
    page, (size, unit) = _page(study, (style.PAGE_WIDTH, 4.6), caption), _unit(study)
    (pores, walls, spreads), principal = page.subplots(2, 3, sharex=True)
    rows = study.under(study.boundaries[0])
    porosities = [[one.porosity for one in study.blocks_of(row)] for row in rows]
    _scatter(pores, rows, porosities, style.INK, 0)
    pores.axhline(study.porosity, color=style.FAINT, linewidth=0.6, linestyle=":", label="whole image")
    pores.set_ylabel("Porosity")
    pores.legend()
    for rank, axes in enumerate(principal):
        if all(np.isnan(row.principal_values[rank]) for row in rows):
            axes.set_axis_off()
            (pores, walls, spreads)[rank].tick_params(labelbottom=True)
            continue
        for look, boundary in enumerate(study.boundaries):
            ours = study.under(boundary)
            values = [[one.principal_values[rank] / size for one in study.blocks_of(row)] for row in ours]
            _scatter(axes, ours, values, style.AXIS_COLOURS[rank], look, boundary)
        axes.set(xlabel="Block size (voxels a side)", ylabel=f"k{style.SUBSCRIPTS[rank]} ({unit})")
    _share_scale(principal, [value / size for row in study.sizes for value in row.principal_values])
    principal[0].legend(loc="upper right")
    _walls(walls, study)
    _spreads(spreads, study, rows)
    sizes = [row.size for row in rows]
    pores.set_xscale("log")
    pores.set_xticks(sizes, list(map(str, sizes)))
    pores.set_xticks([], minor=True)
    return page


def _scatter(
    axes: Axes,
    rows: Sequence[Size],
    values: Sequence[Sequence[float]],
    colour: str,
    look: int,
    label: str = "",
) -> None:
    places = np.array([row.size for row in rows]) * (1, 1.04, 0.96)[look]
    for place, ours in zip(places, values, strict=True):
        axes.plot([place] * len(ours), ours, ".", color=colour, markersize=2.5, alpha=0.35, mew=0)
        low, high = np.quantile(ours, [1 / 6, 5 / 6])
        axes.plot([place, place], [low, high], color=colour, linewidth=0.6)
    axes.plot(places, [np.mean(ours) for ours in values], color=colour, label=label, **_LOOKS[look])


def _share_scale(panels: Sequence[Axes], means: Sequence[float]) -> None:
    """Logarithmic, since a small block that holds one wide pore would flatten all the rest."""
    positive = [mean for mean in means if mean > 0]
    for axes in panels if positive else ():
        axes.set_ylim(min(positive) / 4, max(positive) * 4)
        axes.set_yscale("log")


def _walls(axes: Axes, study: RevStudy) -> None:
    if len(study.boundaries) < 2:
        axes.set_axis_off()
        return
    first, *others = study.boundaries
    rows, solved = study.under(first), np.isfinite(study.sizes[0].directional) & (np.array(study.shape) > 1)
    for look, boundary in enumerate(others, 1):
        with np.errstate(invalid="ignore", divide="ignore"):
            ratios = np.array([row.directional for row in study.under(boundary)]) / [
                row.directional for row in rows
            ]
        for axis in np.flatnonzero(solved):
            colour, label = style.LINE_COLOURS[3 + axis], f"{boundary}, {AXES[axis]}"
            axes.plot([row.size for row in rows], ratios[:, axis], color=colour, label=label, **_LOOKS[look])
    axes.axhline(1, color=style.FAINT, linewidth=0.6, linestyle=":")
    axes.set_ylabel(f"Mean k, over that with {first}")
    axes.set_ymargin(0.1)
    axes.legend(
        ncols=len(others), columnspacing=0.8, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.1
    )


def _spreads(axes: Axes, study: RevStudy, rows: Sequence[Size]) -> None:
    lines = np.transpose([[row.porosity_spread, *row.principal_spread] for row in rows])
    names = ["porosity", *(f"k{subscript}" for subscript in style.SUBSCRIPTS)]
    for name, colour, values in zip(names, (style.INK, *style.AXIS_COLOURS), lines, strict=True):
        if np.isfinite(values).any():
            axes.plot(
                [row.size for row in rows], values, color=colour, label=name, clip_on=False, **_LOOKS[0]
            )
    axes.axhline(study.target_spread, color=style.FAINT, linewidth=0.6, linestyle=":", label="target")
    if study.rev_size is not None:
        axes.axvline(study.rev_size, color=style.FAINT, linewidth=0.6, label="REV")
    axes.set_ylabel(f"Spread, {study.boundaries[0]} (%)")
    axes.set_ylim(bottom=0)
    axes.legend()
