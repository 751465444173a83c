"""One tensor for each block of a grid that covers the image."""

from collections.abc import Sequence
from dataclasses import replace

from permaview.solver.base.boxes import Triple, triple
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.progress import ProgressCallback
from permaview.solver.options import PermeabilityOptions
from permaview.solver.parallel.team import Team
from permaview.studies.blocks import Block, Solved, doubts, solve_blocks
from permaview.studies.tiling import covering, middle_side

_USUAL_COUNT, _SMALLEST_USUAL = 4, 16  # blocks along the middle side, and voxels a side


def block_counts(shape: Triple, sizes: Sequence[int]) -> Triple:
    """The blocks along each axis that come nearest to these sizes in voxels; a 0 is chosen."""
    if min(sizes) < 0:
        raise InputError(
            f"A block size must be a number of voxels, or 0 to have it chosen, not {min(sizes)}."
        )
    usual = max(middle_side(shape) / _USUAL_COUNT, _SMALLEST_USUAL)
    return triple(max(round(side / (size or usual)), 1) for side, size in zip(shape, sizes, strict=True))


def solve_map(
    medium: Medium,
    counts: Triple,
    options: PermeabilityOptions,
    team: Team,
    progress: ProgressCallback | None = None,
) -> tuple[list[Solved], tuple[str, ...]]:
    """Collective. The blocks, x running fastest, and warnings. The boundary "auto" stands for "mirror"."""
    options = replace(options, boundary="mirror") if options.boundary == "auto" else options
    blocks = [Block(box, options.boundary) for box in covering(medium.shape, counts)]
    solved = solve_blocks(medium, blocks, options, team, progress)
    warnings = doubts(solved)
    if uneven := sum(one.diagonal_only for one in solved):
        warnings += (
            f"Of {len(solved)} blocks, {uneven} are too small or too uneven to have a tensor, so they hold "
            "their directional values on the diagonal.",
        )
    return solved, warnings
