"""How much of a permeability is due to the size of the voxels: split them, solve again and extrapolate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf, isnan, nan, sqrt
from numbers import Real
from typing import Any

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES, Box
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.progress import Progress, Tell
from permaview.solver.options import Options
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.solver.warnings import UNDER_RESOLVED
from permaview.studies.blocks import Block, Solved, doubts, solve_blocks, team_free_bytes
from permaview.studies.extrapolation import Limit, extrapolate
from permaview.studies.resolution_result import ResolutionStudy
from permaview.studies.study import conditions, rising
from permaview.studies.tiling import cube, scattered

LEVELS = (1, 2, 3)
_SUB_BLOCKS, _LEAST_SUB_BLOCKS = 8, 3
_SUB_BLOCK_VOXELS, _SMALLEST_SUB_BLOCK = 100**3, 8
_STANDARD_ERRORS = 3.0  # of the sub-blocks' mean correction; Student's t at 98 % for eight of them
_TOO_COARSE = 4.0  # voxels across a throat, below which two levels can miss the limit


@dataclass(frozen=True)
class Plan:
    """What the user asks of a resolution study. Raises InputError for what cannot be used."""

    levels: Any = LEVELS
    memory: float | None = None  # GB on each machine

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", rising(self.levels, "levels", 1))
        if len(self.levels) < 2 or self.levels[0] != 1:
            raise InputError(f"The levels must be 1 and at least one more, not {list(self.levels)}.")
        if self.memory is not None and not (isinstance(self.memory, Real) and 0 < self.memory < inf):
            raise InputError(f"The memory must be a positive number of GB, not {self.memory!r}.")


def study_resolution(
    medium: Medium, options: Options, plan: Plan, team: Team, progress: Tell | None = None
) -> ResolutionStudy:
    """Collective. Every rank brings any part of the medium, and gets the same answer."""
    shape, whole, tell = medium.shape, Box.whole(medium.shape), progress or (lambda _: None)
    medium = medium.redistributed(team, slab(shape, team))
    porosity = medium.porosity(team) * medium.sample_fraction(team)  # of the box, for the memory
    options, sample = options.suited_to(medium), medium.inscribed or whole
    free = team_free_bytes(team, plan.memory and 1e9 * plan.memory)
    blocks = [Block(whole, options.boundary, split) for split in plan.levels]
    blocks[1:] = [block for block in blocks[1:] if block.bytes_needed(porosity, options) <= free]
    boxes = (
        [] if blocks[1:] else _sub_blocks(sample, plan.levels[-1], medium.porosity(team), options, free, team)
    )
    finer = blocks[1:] or [Block(box, "mirror", split) for box in boxes for split in plan.levels]
    share = whole.voxels / (whole.voxels + sum(block.voxels for block in finer))

    (first,) = solve_blocks(medium, blocks[:1], options, team, _part(tell, 0, share), free)
    if not boxes:
        finer = [replace(block, boundary=first.boundary) for block in finer]
    solved = solve_blocks(medium, finer, options, team, _part(tell, share, 1), free)
    if boxes:
        levels, count = plan.levels, len(plan.levels)
        series = [solved[start : start + count] for start in range(0, len(solved), count)]
        found = [_corrected(first, series, axis) for axis in range(3)]
        limits, directional = [limit for limit, _ in found], np.transpose([values for _, values in found])
    else:
        levels = tuple(block.split for block in blocks)
        limits = [_limit([first, *solved], axis) for axis in range(3)]
        directional = np.array([one.directional for one in (first, *solved)])
    limit, uncertainty, order = np.transpose([(one.value, one.uncertainty, one.order) for one in limits])
    return ResolutionStudy(
        **conditions(medium, options, team),
        converged=all(one.converged for one in (first, *solved)),
        warnings=(
            *medium.warnings,
            *_warnings(first, limits, levels, plan, boxes),
            *doubts([first, *solved]),
        ),
        limit=limit,
        uncertainty=uncertainty,
        bracket=np.transpose([np.maximum(limit - uncertainty, 0), limit + uncertainty]),
        order=order,
        levels=levels,
        directional=directional,
        throat_width=first.throat_width,
        boundary=first.boundary,
        sub_blocks=tuple(boxes),
    )


def _part(tell: Tell, start: float, end: float) -> Tell:
    def told(progress: Progress) -> None:
        text = f"{'split voxels' if start else 'as given'}: {progress.text}"
        tell(replace(progress, fraction=start + (end - start) * progress.fraction, text=text))

    return told


def _sub_blocks(
    sample: Box, split: int, porosity: float, options: Options, free: float, team: Team
) -> list[Box]:
    """The largest that fit at the finest level, even if they are half as porous again as the image."""
    shape = sample.shape
    for size in range(max(shape) // 2, _SMALLEST_SUB_BLOCK - 1, -1):
        block = Block(Box.whole(cube(shape, size)), "mirror", split)
        fits = block.bytes_needed(min(1.5 * porosity, 1), options) <= free
        if fits and block.box.voxels <= _SUB_BLOCK_VOXELS:
            boxes = scattered(shape, size, _SUB_BLOCKS)
            if len(boxes) >= _LEAST_SUB_BLOCKS:
                return [box.moved(sample.low) for box in boxes]
    raise team.shared(
        InputError(
            f"{free / 1e9:.2g} GB of memory are too little to split the voxels of even a small block "
            f"{split} times a side; allow more, or choose lower levels."
        )
    )


def _limit(series: Sequence[Solved], axis: int) -> Limit:
    values = [float(one.directional[axis]) for one in series]
    error = max(float(one.estimated_error[axis]) for one in series)
    return extrapolate([one.block.split for one in series], values, error)


def _corrected(first: Solved, blocks: Sequence[Sequence[Solved]], axis: int) -> tuple[Limit, Floats]:
    """The image's value times the mean change of the blocks that conduct: in the limit, and at each level."""
    start, levels = float(first.directional[axis]), len(blocks[0])
    flowing = [series for series in blocks if series[0].directional[axis] > 0 and series[0].porosity < 1]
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


def _warnings(
    first: Solved, limits: Sequence[Limit], levels: Sequence[int], plan: Plan, boxes: Sequence[Box]
) -> Iterator[str]:
    yield from (sentence for sentence in first.warnings if not sentence.startswith(UNDER_RESOLVED))
    if boxes:
        yield (
            f"The image does not fit in memory with its voxels split, so the correction was measured on "
            f"{len(boxes)} sub-blocks of {by(boxes[0].shape)} voxels and applied to the whole image's values."
        )
    elif len(levels) < len(plan.levels):
        yield f"The image does not fit in memory with its voxels split more than {levels[-1]} times a side."
    if len(levels) == 2:
        yield "Two levels do not show the order of convergence, so the limit is the middle of a bracket."
        if np.any(first.throat_width < _TOO_COARSE):
            yield f"With throats under {_TOO_COARSE:g} voxels wide, the limit may lie outside that bracket."
    for name, start, limit in zip(AXES, first.directional, limits, strict=True):
        if isnan(limit.value) and start > 0:
            yield f"Too few of the sub-blocks conduct along {name} to give a limit there; allow more memory."
        elif limit.erratic:
            yield (
                f"Along {name} the levels do not settle yet, so the limit is rough; add finer ones, as in "
                f"--levels {' '.join(map(str, (*levels, 2 * levels[-2], 2 * levels[-1])))}."
            )
