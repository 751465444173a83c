"""Where a solve stands."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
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


def axis_reporters(
    tell: ProgressCallback, solved_for: str, axes: list[int], tolerance: float, together: bool
) -> dict[int, Callable[[int, float], None]]:
    """For each axis, a function that turns its iteration and its estimated error into a Progress.

    An axis is as far along as the logarithm of its least error is towards that of the tolerance. The axes
    are solved one after the other, or all `together`. `solved_for` is a word such as "flow".
    """
    done = dict.fromkeys(axes, 0.0)

    def report(axis: int, iteration: int, error: float) -> None:
        if error < 1:
            done[axis] = max(done[axis], log(max(error, tolerance)) / log(tolerance))
        if together:
            letters, finished = "".join(AXES[one] for one in axes), sum(done.values())
        else:
            letters, finished = AXES[axis], axes.index(axis) + done[axis]
        step = f"iteration {iteration}" if iteration else "setting up"
        text = f"{solved_for} along {listed(letters)}: {step}"
        tell(Progress(letters, iteration, error, finished / len(axes), text))

    return {axis: partial(report, axis) for axis in axes}
