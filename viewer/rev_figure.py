"""The figure of a study of the representative volume."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES
from permaview.solver.reporting.summary import share_name, with_unit
from permaview.studies.rev_result import RevStudy, Size, verdict
from permaview.viewer import quantities, style
from permaview.viewer.study_page import LINE_STYLES, legend_above, study_page

_COLOURS = (style.INK, "#b8508a", "#cf8a00")
_STYLE_OF = {"sealed": 1, "open": 2}  # any other boundary has the first
_BESIDE = (1, 1.06, 0.94)  # so that the boundaries do not hide each other
_ZERO_ROW = 0.055  # the height that each boundary takes under the scale, as a share of it


def rev_figure(study: RevStudy) -> Figure:
    caption = f"{study.walls.capitalize()} walls."
    caption += " Dots are blocks, lines their medians and bars the middle two thirds."
    ending, study = verdict(study), study.in_plane()
    every = np.array([one.principal_values for one in study.blocks])
    if (every <= 0).any():
        caption += f" Under the scale stand the numbers of blocks with {quantities.COMPONENT} = 0."
    page = study_page(study, (style.PAGE_WIDTH, 4.5), f"{caption} {ending}")
    size, unit, _ = quantities.customary_unit(study, study.under(study.boundaries[0])[-1].principal_values)
    (pores, walls, spreads), principal = page.subplots(2, 3, sharex=True, height_ratios=(4, 5))
    rows = study.under(study.boundaries[0])
    _scatter(pores, rows, [np.array([one.porosity for one in study.blocks_of(row)]) for row in rows], 0)
    pores.axhline(study.porosity, color=style.FAINT, linewidth=0.6, linestyle=":", label="whole image")
    pores.set_ylabel(share_name(study).capitalize())
    legend_above(pores)
    for rank, axes in enumerate(principal):
        if np.isnan(every[:, rank]).all():
            axes.set_axis_off()
            (pores, walls, spreads)[rank].tick_params(labelbottom=True)
            continue
        _principal(axes, study, rank, size, every / size)
        axes.set(xlabel="Block size (voxels a side)", ylabel=with_unit(quantities.PRINCIPAL[rank], unit))
    legend_above(principal[0], 3)
    _walls(walls, study)
    _spreads(spreads, study, rows)
    sizes = [row.size for row in rows]
    pores.set_xscale("log")
    pores.set_xticks(sizes, list(map(str, sizes)))
    pores.set_xticks([], minor=True)
    pores.set_xlim(sizes[0] / 1.2, sizes[-1] * 1.2)
    return page


def _scatter(
    axes: Axes,
    rows: Sequence[Size],
    values: Sequence[Floats],
    look: int,
    label: str = "",
    zero: float = 0,
    beside: float = 1,
) -> None:
    """The median is drawn and not the mean, which one block with a wide pore can lift far above the rest."""
    places, colour = np.array([row.size for row in rows]) * beside, _COLOURS[look]
    levels = np.maximum([np.quantile(ours, [1 / 6, 1 / 2, 5 / 6]) for ours in values], zero)
    for place, ours, (low, _, high) in zip(places, values, levels, strict=True):
        axes.plot([place] * len(ours), np.maximum(ours, zero), ".", color=colour, ms=2.8, alpha=0.4, mew=0)
        axes.plot([place, place], [low, high], color=colour, linewidth=0.6)
    axes.plot(places, levels[:, 1], color=colour, label=label, **LINE_STYLES[look])


def _principal(axes: Axes, study: RevStudy, rank: int, size: float, every: Floats) -> None:
    """On one logarithmic scale for `every` value, with a level below it for those that are 0."""
    positive = every[every > 0]
    low, high = (positive.min() / 1.5, positive.max() * 1.5) if positive.size else (0.5, 2)
    step = (high / low) ** _ZERO_ROW
    zero = low / step
    with_zeros = {one.block.boundary for one in study.blocks if (one.principal_values <= 0).any()}
    counted = [boundary for boundary in study.boundaries if boundary in with_zeros]
    axes.set_yscale("log")
    for boundary in study.boundaries:
        look, rows = _STYLE_OF.get(boundary, 0), study.under(boundary)
        values = [
            np.array([one.principal_values[rank] / size for one in study.blocks_of(row)]) for row in rows
        ]
        _scatter(axes, rows, values, look, boundary, zero, _BESIDE[study.boundaries.index(boundary)])
        for row, ours in zip(rows, values, strict=True):
            if count := np.count_nonzero(ours <= 0):
                height = zero / step ** (1.2 * (counted.index(boundary) + 1))
                axes.text(
                    row.size, height, str(count), c=_COLOURS[look], size="x-small", ha="center", va="center"
                )
    ticks = _scale_ticks(axes, low, high) if positive.size else {}
    if counted:
        ticks[zero] = "0"
        axes.axhline(low, color=style.FAINT, linewidth=0.4)
        low = zero / step ** (1.2 * len(counted) + 0.9)
    axes.set_yticks(list(ticks), list(ticks.values()))
    if not positive.size:
        axes.set_yticks([], minor=True)
    axes.set_ylim(low, high)


def _scale_ticks(axes: Axes, low: float, high: float) -> dict[float, str]:
    """Set the minor ticks of a logarithmic scale, and return the major ones."""

    def within(*steps: float) -> list[float]:
        found = LogLocator(subs=steps, numticks=99).tick_values(low, high)
        return [tick for tick in np.asarray(found).tolist() if low <= tick <= high]

    axes.set_yticks(within(*range(1, 10)), minor=True)
    axes.yaxis.set_minor_formatter(NullFormatter())
    if high > 300 * low:
        return {tick: style.power_of_ten(style.exponent(tick)) for tick in within(1)}
    return {
        tick: style.number(tick, 1) for tick in (within(1, 2, 5) if high > 6 * low else within(*range(1, 10)))
    }


def _walls(axes: Axes, study: RevStudy) -> None:
    if len(study.boundaries) < 2:
        axes.set_axis_off()
        return
    first, *others = study.boundaries
    rows, solved = study.under(first), np.isfinite(study.sizes[0].directional) & (np.array(study.shape) > 1)
    shown = [1.0]
    for axis in np.flatnonzero(solved):
        for boundary in others:
            look = _STYLE_OF.get(boundary, 0)
            ratios = [
                ours.directional[axis] / theirs.directional[axis]
                if min(ours.directional[axis], theirs.directional[axis]) > 0
                else np.nan
                for ours, theirs in zip(study.under(boundary), rows, strict=True)
            ]
            manner: dict[str, Any] = LINE_STYLES[look] | {
                "marker": "x1+"[axis],
                "markersize": 4,
                "markeredgewidth": 0.7,
            }
            label = f"{boundary}, {AXES[axis]}"
            axes.plot([row.size for row in rows], ratios, color=_COLOURS[look], label=label, **manner)
            shown += ratios
    axes.axhline(1, color=style.FAINT, linewidth=0.6, linestyle=":")
    axes.set_ylabel(f"Mean {quantities.COMPONENT}, over that with {first}")
    axes.set_yscale("log")
    low, high = np.nanmin(shown) / 1.15, np.nanmax(shown) * 1.15
    ticks = _scale_ticks(axes, low, high)
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(low, high)
    legend_above(axes, 3)


def _spreads(axes: Axes, study: RevStudy, rows: Sequence[Size]) -> None:
    lines = np.transpose([[row.porosity_spread, *row.principal_spread] for row in rows])
    names = [share_name(study), *quantities.PRINCIPAL]
    for name, colour, values in zip(names, (style.INK, *style.AXIS_COLOURS), lines, strict=True):
        if np.isfinite(values).any():
            axes.plot(
                [row.size for row in rows], values, color=colour, label=name, clip_on=False, **LINE_STYLES[0]
            )
    axes.axhline(study.target_spread, color=style.FAINT, linewidth=0.6, linestyle=":", label="target")
    if study.rev_size is not None:
        axes.axvline(study.rev_size, color=style.FAINT, linewidth=0.6, label="REV")
    axes.set_ylabel(f"Spread, {study.boundaries[0]} (%)")
    axes.set_ylim(bottom=0)
    legend_above(axes, 3)
