"""One tensor for each block of a grid that covers the image."""

from collections.abc import Sequence

from permaview.solver.base.boxes import Triple, triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.studies.batches import Batch, Block, Steps
from permaview.studies.blocks import Solved, doubts, solve_blocks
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


def study_map(
    medium: Medium, counts: Triple, options: Options
) -> Steps[tuple[list[Solved], tuple[Caveat, ...]]]:
    """The blocks, x running fastest, and warnings. The boundary "auto" stands for "mirror"."""
    boundary = "mirror" if options.boundary == "auto" else options.boundary
    blocks = [Block(box, boundary) for box in covering(medium.shape, counts)]
    solved = yield from solve_blocks(Batch(medium, options, blocks))
    warnings = doubts(solved)
    if uneven := sum(one.diagonal_only for one in solved):
        sentence = (
            f"Of {len(solved)} blocks, {uneven} are too small or too uneven to have a tensor, so they hold "
            "their directional values on the diagonal."
        )
        warnings += (Caveat("uneven_blocks", sentence),)
    return solved, warnings
