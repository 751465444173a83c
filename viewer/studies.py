"""Save the figure of a study. These need no OpenGL."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from permaview.studies.resolution_result import ResolutionStudy
from permaview.studies.rev_result import RevStudy
from permaview.studies.study import Study
from permaview.studies.threshold_result import ThresholdStudy
from permaview.viewer import style
from permaview.viewer.resolution_figure import resolution_figure
from permaview.viewer.rev_figure import rev_figure
from permaview.viewer.saving import save_page
from permaview.viewer.threshold_figure import threshold_figure

_FIGURES: dict[type, Callable[[Any], Figure]] = {
    ResolutionStudy: resolution_figure,
    RevStudy: rev_figure,
    ThresholdStudy: threshold_figure,
}


def save_figure(study: Study, paths: Sequence[Path]) -> None:
    with style.figure_style():
        page = _FIGURES[type(study)](study)
        for path in paths:
            save_page(page, path, overwrite=True)  # the study has checked that it may
