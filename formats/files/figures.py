"""The names under which a figure can be saved."""

import os
from collections.abc import Sequence
from pathlib import Path

from permaview.solver.base.errors import InputError

CHART_SUFFIXES = (".png", ".pdf", ".svg")


def figure_path(name: str | os.PathLike[str], suffixes: Sequence[str] = CHART_SUFFIXES) -> Path:
    path = Path(os.path.expanduser(name))
    if path.suffix.lower() not in suffixes:
        raise InputError(f"The figure's name must end in one of {', '.join(suffixes)}, unlike {name}.")
    return path
