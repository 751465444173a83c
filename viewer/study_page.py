"""What the figures of studies share."""

import textwrap
from typing import Any

from matplotlib.figure import Figure

from permaview.solver.findings import MILLIDARCY
from permaview.studies.study import Study
from permaview.viewer import style

LOOKS: tuple[dict[str, Any], ...] = (  # for each boundary
    {"marker": "o", "markersize": 3, "linewidth": 0.9},
    {"marker": "s", "markersize": 3, "linewidth": 0.7, "linestyle": "--", "markerfacecolor": "white"},
    {"marker": "^", "markersize": 3, "linewidth": 0.7, "linestyle": ":", "markerfacecolor": "white"},
)


def shown_unit(study: Study) -> tuple[float, str]:
    return (MILLIDARCY, "mD") if study.voxel_size else (1.0, style.area_unit(study.unit))


def study_page(study: Study, size: tuple[float, float], caption: str) -> Figure:
    page = Figure(size, layout="constrained", facecolor="white")
    sides = f" {style.TIMES} ".join(map(str, study.shape))
    caption = f"{sides} voxels, porosity {study.porosity:.3f}. {caption}"
    caption += "" if study.converged else " NOT CONVERGED."
    colour = style.INK if study.converged else style.WARNING
    page.supxlabel(textwrap.fill(caption, int(21 * size[0])), x=0.01, ha="left", size="small", color=colour)
    return page
