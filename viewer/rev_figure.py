"""The figure of a study of the representative volume."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from permaview.solver.base.boxes import AXES
from permaview.studies.rev_result import RevStudy, Size, verdict
from permaview.viewer import style
from permaview.viewer.study_page import LOOKS, shown_unit, study_page


def rev_figure(study: RevStudy) -> Figure:
    caption = f"Dots are blocks, lines their means and bars the middle two thirds. {verdict(study)}"
    caption, study = caption.replace(" um)", " µm)"), study.in_plane()
    page, (size, unit) = study_page(study, (style.PAGE_WIDTH, 4.6), caption), shown_unit(study)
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
    axes.plot(places, [np.mean(ours) for ours in values], color=colour, label=label, **LOOKS[look])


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
            axes.plot([row.size for row in rows], ratios[:, axis], color=colour, label=label, **LOOKS[look])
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
            axes.plot([row.size for row in rows], values, color=colour, label=name, clip_on=False, **LOOKS[0])
    axes.axhline(study.target_spread, color=style.FAINT, linewidth=0.6, linestyle=":", label="target")
    if study.rev_size is not None:
        axes.axvline(study.rev_size, color=style.FAINT, linewidth=0.6, label="REV")
    axes.set_ylabel(f"Spread, {study.boundaries[0]} (%)")
    axes.set_ylim(bottom=0)
    axes.legend()
