"""Principal values, anisotropy and tortuosity factors over a series of images."""

import os
from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from permaview.formats.files.figures import figure_path
from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.base.boxes import AXES
from permaview.solver.base.errors import InputError
from permaview.solver.reporting.plane import in_plane
from permaview.solver.reporting.summary import share_name, with_unit
from permaview.solver.reporting.warnings import lacks_a_tensor
from permaview.studies.series import Series
from permaview.viewer import quantities, style
from permaview.viewer.chart import chart

AGAINST = ("porosity", "step")
_UNRELIABLE = (
    "Hollow points are unreliable: those images have no sound tensor, so use their directional values."
)


def plot_series(series: Series, output: str | os.PathLike[str], *, against: str = "porosity") -> None:
    """Save the principal values and their ratio, against "porosity" or "step", as PNG, PDF or SVG.

    Where one phase conducts, a third panel has the tortuosity factors.
    """
    if against not in AGAINST:
        raise InputError(f"A series is drawn against {' or '.join(AGAINST)}, not {against!r}.")
    path = figure_path(output)
    units = Counter(quantities.unit_name(result) for result in series.results if result)
    if not units:
        raise InputError("No image of the series was solved, so there is nothing to draw.")
    unit = units.most_common(1)[0][0]
    shown = [
        (entry.step, in_plane(entry.result))
        for entry in series.entries
        if entry.result and quantities.unit_name(entry.result) == unit
    ]
    x = np.array([step if against == "step" else result.porosity for step, result in shown])
    values = np.array([result.principal_values for _, result in shown])
    ratios = np.array([result.anisotropy for _, result in shown], float)
    unconverged = np.array([not result.converged for _, result in shown])
    unreliable = np.array([lacks_a_tensor(result) for _, result in shown])
    # Lines follow the series, and would only tangle where it goes back and forth.
    steady = (np.diff(x) >= 0).all() or (np.diff(x) <= 0).all()
    line: dict[str, Any] = {"linestyle": "-" if steady else "", "linewidth": 0.9, "markersize": 3}

    first = shown[0][1]
    with_factors = getattr(first, "tortuosity_factor", None) is not None

    with chart(path, 3 if with_factors else 2) as panels:
        left, right = panels[:2]
        if with_factors:
            _plot_factors(panels[2], x, [result for _, result in shown], line)
        solved = np.flatnonzero(np.isfinite(values).any(0))
        for n in solved:
            k, colour, name = values[:, n], style.AXIS_COLOURS[n], quantities.PRINCIPAL[n]
            _plot(
                left, x, np.where(k > 0, k, np.nan), unreliable, marker="os^"[n], c=colour, label=name, **line
            )
            if (none := k <= 0).any():  # a logarithmic axis has no place for these
                foot, label = np.full(none.sum(), 0.025 + 0.035 * (solved[-1] - n)), f"{name} = 0, blocked"
                label = label if (k[none] == 0).all() else f"{name} ≤ 0"
                look: dict[str, Any] = {"marker": "v", "linestyle": "", "c": colour, "markersize": 3.5}
                _plot(
                    left,
                    x[none],
                    foot,
                    unreliable[none],
                    label=label,
                    transform=left.get_xaxis_transform(),
                    **look,
                )
        _plot(right, x, ratios, unreliable, marker="o", c=style.INK, **line)
        if unreliable.any():
            left.figure.supxlabel(_UNRELIABLE, x=0.01, ha="left", size="medium", color=style.WARNING)
        if unconverged.any():
            ring: dict[str, Any] = {
                "color": style.WARNING,
                "markersize": 7,
                "markerfacecolor": "none",
                "markeredgewidth": 0.6,
            }
            marked = np.where(values > 0, values, np.nan)[unconverged]
            left.plot(np.repeat(x[unconverged], 3), marked.ravel(), "o", label="not converged", **ring)
            right.plot(x[unconverged], ratios[unconverged], "o", **ring)
        positive = values[values > 0]
        if positive.size and positive.max() > 10 * positive.min():
            left.set_yscale("log")
            left.set_ymargin(0.12)
        else:
            _start_at(left, 0)
            left.ticklabel_format(axis="y", useMathText=True)
        left.set_ylabel(with_unit(f"Principal {first.quantity}", unit))
        left.legend()
        ratio = f", {quantities.PRINCIPAL[0]} / {quantities.PRINCIPAL[len(solved) - 1]}"
        right.set_ylabel(f"Anisotropy{ratio}" if len(solved) > 1 else "Anisotropy")
        if np.nanmax(ratios, initial=1) > 20:
            right.set_yscale("log")
        _start_at(right, 1)
        share = share_name(first).capitalize()
        for axes in panels[1:]:
            axes.set_xlim(left.get_xlim())
        for axes in panels:
            axes.set_xlabel(series.step_label if against == "step" else share, parse_math=False)
            axes.locator_params("x", nbins=4 if with_factors else "auto")
            if against == "step" and (x == x.round()).all():
                axes.locator_params("x", integer=True)
        missing, why = len(series.entries) - len(shown), " or are in another unit" if unit else ""
        note = f" {missing} of {len(series.entries)} images failed{why}." if missing else ""
        walls = f", {first.walls} walls" if first.walls else ""
        left.set_title(f"Boundary {series.boundary}{walls}.{note}", loc="left", color=style.FAINT)
        if warned := sum(bool(result.warnings) for _, result in shown):
            panels[-1].set_title(
                f"Results with warnings: {warned} of {len(shown)}", loc="right", color=style.WARNING
            )


def _plot_factors(axes: Axes, x: Floats, results: list[Any], line: dict[str, Any]) -> None:
    """A blocked axis has no point."""
    factors = np.array([result.tortuosity_factor for result in results])
    factors[~np.isfinite(factors)] = np.nan
    for n in np.flatnonzero(np.isfinite([np.diag(result.tensor) for result in results]).any(0)):
        colour = style.LINE_COLOURS[3 + n]  # the first three stand for the principal values
        axes.plot(x, factors[:, n], marker="DvP"[n], c=colour, label=f"along {AXES[n]}", **line)
    if np.nanmax(factors, initial=1) > 20:
        axes.set_yscale("log")
    axes.set_ylim(bottom=1)
    axes.set_ylabel("Tortuosity factor")
    axes.legend()


def _start_at(axes: Axes, bottom: float) -> None:
    """With a margin on top that suits the whole height, or the highest point would sit on the frame."""
    axes.update_datalim([(0, bottom)], updatex=False)
    axes.autoscale_view()
    axes.set_ylim(bottom=bottom)


def _plot(axes: Axes, x: Floats, y: Floats, hollow: Mask, label: str = "", **look: Any) -> None:
    axes.plot(x, y, markevery=np.flatnonzero(~hollow).tolist(), label=label, **look)
    if hollow.any():
        look |= {"linestyle": "", "markerfacecolor": "white", "markeredgewidth": 0.7, "markersize": 4}
        axes.plot(x[hollow], y[hollow], **look)
