"""Where a solve stands."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import log

from permaview.solver.base.boxes import AXES


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. Every rank is told the same."""

    axis: str  # "x", "y" or "z"; empty before the first axis
    iteration: int
    estimated_error: float  # inf until there is an estimate
    fraction: float  # of the whole solve, from 0 to 1
    text: str  # a few words for a progress bar


Tell = Callable[[Progress], None]


def axis_reporter(tell: Tell, axis: int, axes: list[int], tolerance: float) -> Callable[[int, float], None]:
    """Turns one axis's iterations and estimated errors into progress that never goes back."""
    furthest = 0.0

    def report(iteration: int, error: float) -> None:
        nonlocal furthest
        if error < 1:
            furthest = max(furthest, log(max(error, tolerance)) / log(tolerance))
        text = f"flow along {AXES[axis]}: " + (f"iteration {iteration}" if iteration else "setting up")
        tell(Progress(AXES[axis], iteration, error, (axes.index(axis) + furthest) / len(axes), text))

    return report


def share_of(tell: Tell | None, start: float, end: float, name: str) -> Tell:
    """For a step that takes a longer job from `start` to `end`."""

    def told(progress: Progress) -> None:
        if tell is not None:
            fraction = start + (end - start) * progress.fraction
            tell(replace(progress, fraction=fraction, text=f"{name}: {progress.text}"))

    return told
