"""Where a solve stands."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import log

from permaview.solver.base.boxes import AXES
from permaview.solver.base.text import listed


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. Every rank is told the same."""

    axis: str  # "x", "y" or "z", or all that are solved at once; empty before the first axis
    iteration: int
    estimated_error: float  # inf until there is an estimate
    fraction: float  # of the whole solve, from 0 to 1
    text: str  # a few words for a progress bar


ProgressCallback = Callable[[Progress], None]


def axis_reporter(
    tell: ProgressCallback, axis: int, axes: list[int], tolerance: float
) -> Callable[[int, float], None]:
    """Turns one axis's iterations and estimated errors into progress that never goes back."""
    furthest = 0.0

    def report(iteration: int, error: float) -> None:
        nonlocal furthest
        if error < 1:
            furthest = max(furthest, log(max(error, tolerance)) / log(tolerance))
        text = f"flow along {AXES[axis]}: " + (f"iteration {iteration}" if iteration else "setting up")
        tell(Progress(AXES[axis], iteration, error, (axes.index(axis) + furthest) / len(axes), text))

    return report


def joint_reporters(
    tell: ProgressCallback, axes: list[int], tolerance: float
) -> dict[int, Callable[[int, float], None]]:
    """The same for axes that are solved at once, each of which gives its own reporter the news."""
    done, letters = dict.fromkeys(axes, 0.0), "".join(AXES[axis] for axis in axes)

    def reporter(axis: int) -> Callable[[int, float], None]:
        def told(progress: Progress) -> None:
            done[axis] = progress.fraction
            text = f"potential along {listed(letters)}:{progress.text.partition(':')[2]}"
            tell(replace(progress, axis=letters, fraction=sum(done.values()) / len(axes), text=text))

        return axis_reporter(told, axis, [axis], tolerance)

    return {axis: reporter(axis) for axis in axes}


def share_of(tell: ProgressCallback | None, start: float, end: float, name: str) -> ProgressCallback:
    """For a step that takes a longer job from `start` to `end`."""

    def told(progress: Progress) -> None:
        if tell is not None:
            fraction = start + (end - start) * progress.fraction
            tell(replace(progress, fraction=fraction, text=f"{name}: {progress.text}"))

    return told
