"""The representative elementary volume: how large a block must be before its place stops mattering."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil, inf, isnan, prod
from numbers import Integral, Real
from typing import Any

import numpy as np

from permaview.solver.base.boxes import Box, Triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.warnings import about_missing_size
from permaview.studies.batches import Batch, Block, Steps
from permaview.studies.blocks import Solved, doubts, solve_blocks
from permaview.studies.rev_result import LEAST_BLOCKS, RevStudy, Size, statistics
from permaview.studies.study import conditions, rising
from permaview.studies.tiling import cube, middle_side, scattered

SPREAD = 10.0  # per cent
TOLERANCE = 0.01  # of each block's solve; blocks differ from each other by far more
_DIVISORS = (12, 8, 6, 4, 3, 2)  # of the image's side, for the default sizes
_SMALLEST = 6  # voxels a side, among the default sizes
_USUAL_COUNTS = 8, 24
_USUAL_SHARE = 0.2  # of the image that the blocks of one size take, within those counts


@dataclass(frozen=True)
class Plan:
    """What the user asks of an REV study. Raises InputError for what cannot be used."""

    sizes: Any = None  # voxels a side
    blocks: int | None = None  # the most of each size
    spread: float = SPREAD

    def __post_init__(self) -> None:
        if self.sizes is not None:
            object.__setattr__(self, "sizes", rising(self.sizes, "sizes", 2))
        if self.blocks is not None and not (isinstance(self.blocks, Integral) and self.blocks >= 2):
            raise InputError(f"The number of blocks must be a whole number from 2 up, not {self.blocks!r}.")
        if not (isinstance(self.spread, Real) and 0 < self.spread < inf):
            raise InputError(f"The spread must be a positive percentage, not {self.spread!r}.")


def study_rev(medium: Medium, options: Options, plan: Plan, team: Team) -> Steps[RevStudy]:
    """The boundary "auto" stands for "mirror"; for a viscous flow, with "sealed" and "open" beside it.

    The blocks of a plug lie in its inscribed box.
    """
    sample = medium.inscribed or Box.whole(medium.shape)
    shape = sample.shape
    with team.together():
        sizes = _sizes(shape, plan)
    boundaries: tuple[str, ...] = ("mirror",)
    if options.boundary != "auto":
        boundaries = (options.boundary,)
    elif quantity_of(options).wall_friction:
        boundaries += ("open",) if 1 in shape else ("sealed", "open")
    boxes = [
        box.moved(sample.low)
        for size in sizes
        for box in scattered(shape, size, plan.blocks or _count(shape, size))
    ]
    blocks = [Block(box, boundary) for boundary in boundaries for box in boxes]
    solved = yield from solve_blocks(Batch(medium, options, blocks))
    rows = [statistics(size, boundary, solved, medium.shape) for boundary in boundaries for size in sizes]
    deciding = [row for row in rows[: len(sizes)] if row.count >= LEAST_BLOCKS]
    rev_size = None
    for row in reversed(deciding):
        if not row.spread < plan.spread:
            break
        rev_size = row.size
    known = conditions(medium, options, team)
    if medium.inscribed:
        known["notes"] = (f"The blocks lie in the {by(shape)} voxels that are inscribed in the sample.",)
    return RevStudy(
        **known,
        converged=all(one.converged for one in solved),
        warnings=(*medium.warnings, *doubts(solved), *_warnings(medium, solved, options)),
        rev_size=rev_size,
        projected_size=None if rev_size else _projected(deciding, shape, plan.spread),
        target_spread=float(plan.spread),
        boundaries=boundaries,
        sizes=tuple(rows),
        blocks=tuple(solved),
    )


def _sizes(shape: Triple, plan: Plan) -> Sequence[int]:
    if plan.sizes is not None:
        if plan.sizes[-1] > max(shape):
            raise InputError(f"A block of {plan.sizes[-1]} voxels a side exceeds the image's {by(shape)}.")
        return list(plan.sizes)
    sizes = sorted({middle_side(shape) // divisor for divisor in _DIVISORS} - set(range(_SMALLEST)))
    if not sizes:
        raise InputError(f"An image of {by(shape)} voxels is too small to cut into blocks; give --sizes.")
    return sizes


def _count(shape: Triple, size: int) -> int:
    """Few enough that all sizes together hold less than twice the voxels of a cubic image."""
    return int(np.clip(_USUAL_SHARE * prod(shape) / prod(cube(shape, size)), *_USUAL_COUNTS))


def _projected(rows: Sequence[Size], shape: Triple, target: float) -> int | None:
    """In a random medium the spread falls as one over the square root of a block's volume."""
    if len(rows) < 2 or isnan(rows[-1].spread) or not rows[-1].spread < rows[-2].spread:
        return None
    dimensions = sum(side > rows[-1].size for side in shape)
    return ceil(rows[-1].size * (rows[-1].spread / target) ** (2 / dimensions))


def _warnings(medium: Medium, solved: Sequence[Solved], options: Options) -> Iterator[Caveat]:
    if uneven := [max(one.block.box.shape) for one in solved if one.diagonal_only]:
        yield Caveat(
            "uneven_blocks",
            f"Of {len(solved)} solves, {len(uneven)} on blocks of up to {max(uneven)} voxels a side gave no "
            "usable tensor, so their directional values stand in for the principal ones.",
        )
    if options.boundary.startswith("periodic"):
        yield Caveat(
            "not_periodic",
            "Blocks that are not whole cells of a periodic medium lose pores where their sides wrap.",
        )
    if medium.voxel_size is None:
        yield from about_missing_size(quantity_of(options))
