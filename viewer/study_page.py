"""What the figures of studies share."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from permaview.solver.quantity.table import USUAL
from permaview.studies.study import Study
from permaview.viewer import style
from permaview.viewer.captions import porosity_words, remarks
from permaview.viewer.footer import Footer

LINE_STYLES: tuple[dict[str, Any], ...] = (  # for each boundary
    {"marker": "o", "markersize": 3, "linewidth": 0.9},
    {"marker": "s", "markersize": 3, "linewidth": 0.7, "linestyle": "--", "markerfacecolor": "white"},
    {"marker": "^", "markersize": 3, "linewidth": 0.7, "linestyle": ":", "markerfacecolor": "white"},
)


def legend_above(axes: Axes, columns: int = 1) -> None:
    """There it hides nothing."""
    axes.legend(
        ncols=columns,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        fontsize="small",
        borderaxespad=0.1,
        borderpad=0.1,
        columnspacing=0.9,
        handletextpad=0.4,
        labelspacing=0.25,
    )


def study_page(study: Study, size: tuple[float, float], caption: str) -> Figure:
    """`size` is that of the plots; the footer comes under them."""
    sides = f" {style.TIMES} ".join(map(str, study.shape))
    sides = sides if study.quantity == USUAL else f"{study.quantity.capitalize()} of {sides}"
    facts = f"{sides} voxels, {porosity_words(study)}. {caption}"
    paragraphs = remarks(facts, study.notes, study.warnings)
    if not study.converged:
        paragraphs.append(("NOT CONVERGED: the values are provisional.", style.WARNING))
    footer = Footer(paragraphs, size[0])
    page = Figure((size[0], size[1] + footer.inches), facecolor="white")
    foot = footer.share_of(page, style.FONT_SIZE)
    page.set_layout_engine(ConstrainedLayoutEngine(rect=(0, foot, 1, 1 - foot)))
    footer.draw(page, style.FONT_SIZE)
    return page
