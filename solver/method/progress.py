"""Where a solve stands."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. Every rank is told the same."""

    axis: str  # "x", "y" or "z"; empty before the first axis
    iteration: int
    estimated_error: float  # inf until there is an estimate
    fraction: float  # of the whole solve, from 0 to 1
    text: str  # a few words for a progress bar
