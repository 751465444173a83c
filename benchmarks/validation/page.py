"""The page that the benchmarks fill in. Its prose stays, and each table lies between two comments."""

import re
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

import permaview
from permaview.formats.files.atomic import write_text
from permaview.viewer.chart import chart

DOTS: dict[str, Any] = {"marker": "o", "markersize": 3, "linewidth": 0.9}
REFERENCE: dict[str, Any] = {"color": "black", "linewidth": 0.7, "zorder": 1.9}


@dataclass(frozen=True)
class Page:
    folder: Path
    coarse: bool
    data: Path | None

    @property
    def path(self) -> Path:
        return self.folder / "validation.md"

    def table(self, name: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = (
            f"| {' | '.join(map(str, cells))} |\n" for cells in (headings, ["---"] * len(headings), *rows)
        )
        self._replace(name, "".join(lines))

    def clear_tables(self) -> None:
        self._replace(r"[\w-]+", "")

    def _replace(self, name: str, table: str) -> None:
        pattern = re.compile(rf"(<!-- table: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
        text, count = pattern.subn(
            lambda found: f"{found[1]}\n{table}\n{found[2]}", self.path.read_text("utf-8")
        )
        if not count:
            raise SystemExit(f"{self.path} has no place for the table {name}.")
        write_text(self.path, text)

    def plot(self, name: str, panels: int) -> AbstractContextManager[list[Axes]]:
        return chart(self.folder / "images" / f"validation-{name}.png", panels, 130)


def solved(image: Any, **keywords: Any) -> permaview.Result:
    """A result whose own error is far below the discretisation's."""
    keywords.setdefault("tolerance", 1e-4)
    result = permaview.permeability(image, **keywords)
    if not result.converged:
        raise SystemExit(" ".join(result.warnings))
    return result


def percent(value: float, reference: float) -> str:
    return f"{100 * (value / reference - 1):+.2f}"


def resolution_axis(axes: Axes, sizes: Sequence[int], label: str) -> None:
    axes.set(xscale="log", xlabel=label)
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_xticks([], minor=True)
