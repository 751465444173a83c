"""The jobs that a study asks for: blocks of one image, which are cut out only when their turn comes."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import TypeVar

import numpy as np

from permaview.solver.base.boxes import Box, Triple, triple
from permaview.solver.footprint import bytes_needed
from permaview.solver.geometry.boundaries import BOUNDARIES, Side
from permaview.solver.geometry.medium import Medium
from permaview.solver.job import Job
from permaview.solver.method.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.result import TensorResult

T = TypeVar("T")

MOST_PER_POROUS = 2.2  # the memory of a voxel among porous ones, over that of a plain pore


@dataclass(frozen=True)
class Block:
    """A box of the image, to be solved with each voxel cut into `split` parts a side."""

    box: Box
    boundary: str
    split: int = 1

    @property
    def walled(self) -> bool:
        return Side.WALL in BOUNDARIES.get(self.boundary, ())

    @property
    def factors(self) -> Triple:
        """Nothing varies across an image that is one voxel thick."""
        return triple(self.split if size > 1 else 1 for size in self.box.shape)

    @property
    def shape(self) -> Triple:
        return triple(np.multiply(self.box.shape, self.factors))

    @property
    def voxels(self) -> int:
        return prod(self.shape)

    def bytes_needed(self, porosity: float, options: Options) -> int:
        return bytes_needed(self.voxels, int(porosity * self.voxels), options)


@dataclass(frozen=True, eq=False)
class Batch:
    """One job for each block. None depends on another, so they may be solved in any order, or at once."""

    medium: Medium
    options: Options
    blocks: Sequence[Block]
    label: str = ""  # for the progress, such as "smooth walls"
    span: tuple[float, float] = (0.0, 1.0)  # the part of the study's progress that it takes
    free: float | None = None  # the bytes that it may take over all ranks; by default, what is free
    name: str = ""  # under which the result of a single job is to be stored

    def job(self, block: Block, part: Medium, team: Team) -> Job:
        """Collective over the `team` that will solve it. `part` is what this rank holds of the block."""
        options, cut_out = (
            replace(self.options, boundary=block.boundary),
            block.box.shape != self.medium.shape,
        )
        needs_walls = quantity_of(options).wall_friction and cut_out and not block.walled
        if needs_walls and not team.any(not part.pores.all()):
            # Without any solid its tensor would be infinite, so it is sealed. In 2D, top and bottom are far.
            edges = np.array(part.edges)
            edges[np.equal(block.shape, 1)] = 100 * (edges * block.shape).max()
            part, options = (
                replace(part, voxel_size=tuple(edges.tolist()), flat_has_walls=True),
                replace(options, boundary="sealed"),
            )
        return Job(part.with_permeabilities_times(block.split**2).repeated(block.factors), options)


# A study is a generator. It yields batches, is sent the results of each, and returns what it makes of them.
# An InputError that a job meets is raised where the batch was yielded.
Steps = Generator[Batch, list[TensorResult], T]


def whole_image(medium: Medium, boundary: str) -> list[Block]:
    return [Block(Box.whole(medium.shape), boundary)]
