"""The flow through the voxels as they are drawn: split them, solve again and extrapolate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf, isnan, nan, sqrt

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES, Box
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by
from permaview.solver.footprint import pore_equivalents
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel.team import Team
from permaview.studies.batches import MOST_PER_POROUS, Block
from permaview.studies.blocks import Solved
from permaview.studies.extrapolation import Limit, extrapolate
from permaview.studies.tiling import cube, scattered

_SUB_BLOCKS, _LEAST_SUB_BLOCKS = 8, 3
_SUB_BLOCK_VOXELS, _SMALLEST_SUB_BLOCK = 100**3, 8
_STANDARD_ERRORS = 3.0  # of the sub-blocks' mean correction; Student's t at 98 % for eight of them
_TOO_COARSE = 4.0  # voxels across a throat, below which two levels can miss the limit
# Unless the user asks for more, split voxels get this many solves' worth of work, within these voxels.
_SOLVES, _WORK = 3, (2_300_000, 76_000_000)


@dataclass(frozen=True)
class Splitting:
    """The solves with split voxels: of the whole image, or else of sub-blocks."""

    levels: tuple[int, ...]
    blocks: list[Block]
    sub_blocks: tuple[Box, ...]
    short_of_memory: bool


def work_allowed(medium: Medium, thrifty: bool) -> tuple[float, float]:
    """The split voxels to solve: as a rule, and if sub-blocks give no limit."""
    return (
        (float(np.clip(_SOLVES * Box.whole(medium.shape).voxels, *_WORK)), _WORK[1])
        if thrifty
        else (inf, inf)
    )


def plan_splitting(
    medium: Medium,
    levels: tuple[int, ...],
    work: float,
    options: Options,
    free: float,
    team: Team,
) -> Splitting:
    """Collective."""
    whole, porosity = Box.whole(medium.shape), medium.porosity(team)
    blocks = [Block(whole, options.boundary, split) for split in levels[1:]]
    share = int(team.sum(pore_equivalents(medium, options, team))) / whole.voxels
    fullest = max(min(1.5 * porosity, 1) if medium.porous is None else MOST_PER_POROUS, share)
    fitting = [block for block in blocks if block.bytes_needed(share, options) <= free]
    affordable = sum(block.voxels for block in fitting) <= work
    if fitting and affordable:
        return Splitting((1, *(block.split for block in fitting)), fitting, (), len(fitting) < len(blocks))
    boxes = _sub_blocks(medium.inscribed or whole, levels, fullest, options, free, work)
    parts = [Block(box, "mirror", split) for box in boxes for split in levels]
    return Splitting(levels, parts, tuple(boxes), not fitting and work == inf)


def _sub_blocks(
    sample: Box,
    levels: tuple[int, ...],
    fullest: float,
    options: Options,
    free: float,
    work: float,
) -> list[Box]:
    """The largest that fit at the finest level, even with the share `fullest` of pores."""
    for size in range(max(sample.shape) // 2, _SMALLEST_SUB_BLOCK - 1, -1):
        blocks = [Block(Box.whole(cube(sample.shape, size)), "mirror", split) for split in levels]
        fits = blocks[-1].bytes_needed(fullest, options) <= free
        if (
            fits
            and blocks[0].voxels <= _SUB_BLOCK_VOXELS
            and _SUB_BLOCKS * sum(one.voxels for one in blocks) <= work
        ):
            boxes = scattered(sample.shape, size, _SUB_BLOCKS)
            if len(boxes) >= _LEAST_SUB_BLOCKS:
                return [box.moved(sample.low) for box in boxes]
    raise Team.shared(
        InputError(
            f"{free / 1e9:.2g} GB of memory are too little to split the voxels of even a small block "
            f"{levels[-1]} times a side; allow more, or choose lower levels."
        )
    )


def staircase_limits(first: Solved, solved: Sequence[Solved], plan: Splitting) -> tuple[list[Limit], Floats]:
    """By axis; and the directional values at each level. `first` is the image as given."""
    if not plan.sub_blocks:
        return [_limit([first, *solved], axis) for axis in range(3)], np.array(
            [one.directional for one in (first, *solved)]
        )
    count = len(plan.levels)
    series = [solved[start : start + count] for start in range(0, len(solved), count)]
    found = [_corrected(first, series, axis) for axis in range(3)]
    return [limit for limit, _ in found], np.transpose([values for _, values in found])


def _limit(series: Sequence[Solved], axis: int) -> Limit:
    values = [float(one.directional[axis]) for one in series]
    error = max(float(one.estimated_error[axis]) for one in series)
    return extrapolate([one.block.split for one in series], values, error)


def _corrected(first: Solved, blocks: Sequence[Sequence[Solved]], axis: int) -> tuple[Limit, Floats]:
    """The image's value times the mean change of the blocks that conduct: in the limit, and at each level."""
    start, levels = float(first.directional[axis]), len(blocks[0])
    # A block without solid was sealed, and says nothing of the image's own walls.
    flowing = [
        series for series in blocks if series[0].directional[axis] > 0 and series[0].boundary == "mirror"
    ]
    if not start > 0:
        return Limit(start, start), np.full(levels, start)
    if len(flowing) < _LEAST_SUB_BLOCKS:
        return Limit(nan, nan), np.r_[start, np.full(levels - 1, nan)]
    values = np.array([[one.directional[axis] for one in series] for series in flowing])
    changes = (values / values[:, :1]).mean(0)
    error = max(float(one.estimated_error[axis]) for series in (*flowing, [first]) for one in series)
    mean = extrapolate([one.block.split for one in flowing[0]], changes.tolist(), error)
    each = [_limit(series, axis).value / series[0].directional[axis] for series in flowing]
    scatter = _STANDARD_ERRORS * float(np.std(each, ddof=1)) / sqrt(len(each))
    return replace(
        mean, value=start * mean.value, uncertainty=start * (mean.uncertainty + scatter)
    ), start * changes


def about_limits(first: Solved, limits: Sequence[Limit], plan: Splitting) -> Iterator[Caveat]:
    levels, boxes, too_large = (
        plan.levels,
        plan.sub_blocks,
        "The image does not fit in memory with its voxels split",
    )
    if boxes:
        how = f"the way to the limit was measured on {len(boxes)} sub-blocks of {by(boxes[0].shape)} voxels"
        if plan.short_of_memory:
            yield Caveat("sub_blocks", f"{too_large}, so {how}.")
        else:
            yield Caveat("sub_blocks", f"To save time, {how}; --levels 1 2 3 splits the whole image.")
    elif plan.short_of_memory:
        yield Caveat("levels_left_out", f"{too_large} more than {levels[-1]} times a side.")
    if len(levels) == 2:
        yield Caveat(
            "two_levels",
            "Two levels do not show the order of convergence, so the limit is the middle of a bracket.",
        )
        if np.any(first.throat_width < _TOO_COARSE):
            yield Caveat(
                "rough_limit",
                f"With throats under {_TOO_COARSE:g} voxels wide, the limit may lie outside that bracket.",
            )
    for name, start, limit in zip(AXES, first.directional, limits, strict=True):
        if isnan(limit.value) and start > 0:
            yield Caveat("no_limit", f"Too few of the sub-blocks conduct along {name} to give a limit there.")
        elif limit.erratic:
            yield Caveat(
                "rough_limit",
                f"Along {name} the levels do not settle yet, so the limit is rough; add finer ones, as in "
                f"--levels {' '.join(map(str, (*levels, 2 * levels[-2], 2 * levels[-1])))}.",
            )
