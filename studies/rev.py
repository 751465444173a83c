"""The representative elementary volume: how large a block must be before its place stops mattering."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil, inf, isnan, prod
from numbers import Integral, Real
from typing import Any

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Piece, Triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by
from permaview.solver.options import Options
from permaview.solver.parallel.pieces import redistribute, slab
from permaview.solver.parallel.team import Team
from permaview.studies.blocks import Block, Solved, Tell, doubts, solve_blocks
from permaview.studies.study import Study, conditions, rising
from permaview.studies.tiling import cube, middle_side, scattered

SPREAD = 10.0  # per cent
TOLERANCE = 0.01  # of each block's solve; blocks differ from each other by far more
LEAST_BLOCKS = 4  # of one size, for their spread to decide anything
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


@dataclass(frozen=True, eq=False)
class Size:
    """The blocks of one size under one boundary. A spread is the standard deviation over the mean, in %."""

    size: int  # voxels a side
    boundary: str
    count: int
    porosity: float  # the mean, like the next two
    principal_values: Floats
    directional: Floats
    porosity_spread: float
    principal_spread: Floats
    spread: float  # the largest of those four; NaN for one block, or if none conducts


@dataclass(frozen=True, eq=False, kw_only=True)
class RevStudy(Study):
    """Porosity and permeability of blocks of growing size. The first boundary decides `rev_size`."""

    rev_size: int | None  # voxels a side, from which the spread stays under the target; None if never
    projected_size: int | None  # without an REV, where a random medium would reach it
    target_spread: float  # per cent
    boundaries: tuple[str, ...]
    sizes: tuple[Size, ...]  # by boundary, and then by size
    blocks: tuple[Solved, ...]

    def under(self, boundary: str) -> list[Size]:
        return [size for size in self.sizes if size.boundary == boundary]

    def blocks_of(self, size: Size) -> list[Solved]:
        return _of(self.blocks, cube(self.shape, size.size), size.boundary)


def study_rev(
    pores: Piece, shape: Triple, options: Options, plan: Plan, team: Team, progress: Tell | None = None
) -> RevStudy:
    """Collective. The boundary "auto" stands for "mirror" with "sealed" beside it."""
    with team.together():
        sizes = _sizes(shape, plan)
    # Sealing an image that is one voxel thick would put it between two plates.
    usual = ("mirror",) if 1 in shape else ("mirror", "sealed")
    boundaries = usual if options.boundary == "auto" else (options.boundary,)
    boxes = [box for size in sizes for box in scattered(shape, size, plan.blocks or _count(shape, size))]
    blocks = [Block(box, boundary) for boundary in boundaries for box in boxes]
    pores = redistribute(team, pores, slab(shape, team))
    solved = solve_blocks(pores, shape, blocks, options, team, progress)
    rows = [
        _statistics(size, boundary, _of(solved, cube(shape, size), boundary))
        for boundary in boundaries
        for size in sizes
    ]
    deciding = [row for row in rows[: len(sizes)] if row.count >= LEAST_BLOCKS]
    rev_size = None
    for row in reversed(deciding):
        if not row.spread < plan.spread:
            break
        rev_size = row.size
    return RevStudy(
        **conditions(shape, options),
        porosity=int(team.sum(np.count_nonzero(pores.values))) / prod(shape),
        converged=all(one.converged for one in solved),
        warnings=(*doubts(solved), *_warnings(solved, options)),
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


def _of(solved: Sequence[Solved], sides: Triple, boundary: str) -> list[Solved]:
    return [one for one in solved if one.block.box.shape == sides and one.block.boundary == boundary]


def _statistics(size: int, boundary: str, solved: Sequence[Solved]) -> Size:
    values = np.array([[one.porosity, *one.principal_values] for one in solved])
    mean, spreads = values.mean(0), np.full(4, np.nan)
    if len(solved) > 1:
        # A value that is 0 in every block, as across parallel channels, has no spread.
        spreads = 100 * (values - values[0]).std(0, ddof=1) / np.where(mean == 0, 1, mean)
    return Size(
        size=size,
        boundary=boundary,
        count=len(solved),
        porosity=float(mean[0]),
        principal_values=mean[1:],
        directional=np.mean([one.directional for one in solved], 0),
        porosity_spread=float(spreads[0]),
        principal_spread=spreads[1:],
        spread=float(np.nanmax(spreads)) if len(solved) > 1 and mean[1] > 0 else np.nan,
    )


def _projected(rows: Sequence[Size], shape: Triple, target: float) -> int | None:
    """In a random medium the spread falls as one over the square root of a block's volume."""
    if len(rows) < 2 or isnan(rows[-1].spread) or not rows[-1].spread < rows[-2].spread:
        return None
    dimensions = sum(side > rows[-1].size for side in shape)
    return ceil(rows[-1].size * (rows[-1].spread / target) ** (2 / dimensions))


def _warnings(solved: Sequence[Solved], options: Options) -> Iterator[str]:
    if uneven := [max(one.block.box.shape) for one in solved if one.diagonal_only]:
        yield (
            f"Of {len(solved)} solves, {len(uneven)} on blocks of up to {max(uneven)} voxels a side gave no "
            "usable tensor, so their directional values stand in for the principal ones."
        )
    if options.boundary.startswith("periodic"):
        yield "Blocks that are not whole cells of a periodic medium lose pores where their sides wrap."
    if options.voxel_size is None:
        yield "No voxel size is known, so permeabilities are in voxel^2."
