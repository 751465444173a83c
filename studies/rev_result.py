"""What a study of the representative volume finds, and how people read it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isnan

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Triple
from permaview.solver.base.text import Table, number_text, percent_text, voxel_size_text
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.plane import plane_part
from permaview.solver.reporting.tensor import principal
from permaview.studies.blocks import Solved
from permaview.studies.study import Study

LEAST_BLOCKS = 4  # of one size, for their spread to decide anything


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
    spread: float  # the largest of those, in a 2D image's plane; NaN for one block, or if none conducts


@dataclass(frozen=True, eq=False, kw_only=True)
class RevStudy(Study):
    """Porosity and tensor of blocks of growing size. The first boundary decides `rev_size`."""

    rev_size: int | None  # voxels a side, from which the spread stays under the target; None if never
    projected_size: int | None  # without an REV, where a random medium would reach it
    target_spread: float  # per cent
    boundaries: tuple[str, ...]
    sizes: tuple[Size, ...]  # by boundary, and then by size
    blocks: tuple[Solved, ...]

    def under(self, boundary: str) -> list[Size]:
        return [size for size in self.sizes if size.boundary == boundary]

    def blocks_of(self, size: Size) -> list[Solved]:
        return blocks_with(self.blocks, size.size, size.boundary)

    def in_plane(self) -> "RevStudy":
        """For people to read: with the principal values in a 2D image's plane."""
        if 1 not in self.shape:
            return self
        blocks = [replace(one, principal_values=_plane_values(one, self.shape)) for one in self.blocks]
        sizes = (statistics(row.size, row.boundary, blocks, self.shape) for row in self.sizes)
        return replace(self, sizes=tuple(sizes), blocks=tuple(blocks))

    def __str__(self) -> str:
        tables = [_size_table(self.in_plane(), name) for name in self.boundaries]
        return self._page(
            "Representative volume", " and ".join(self.boundaries), tables, [_legend(self), verdict(self)]
        )


def blocks_with(solved: Sequence[Solved], size: int, boundary: str) -> list[Solved]:
    return [one for one in solved if max(one.block.box.shape) == size and one.block.boundary == boundary]


def verdict(study: RevStudy) -> str:
    target = f"{study.target_spread:g} %"
    if study.rev_size is not None:
        return f"The spread is under {target} from blocks of {_length(study, study.rev_size)} a side."
    rows = [row for row in study.under(study.boundaries[0]) if row.count >= LEAST_BLOCKS]
    if not rows:
        return f"The scan is too small to show a spread: it takes {LEAST_BLOCKS} blocks of one size."
    largest = f"blocks of {_length(study, rows[-1].size)}"
    if isnan(rows[-1].spread):
        return f"No representative volume was found: none of the {largest} conducts."
    start = f"The scan is too small to show a spread under {target}"
    if 2 * (rows[-1].size + 1) <= sorted(study.shape)[1]:
        start = f"No size that was tried has a spread under {target}"
    text = f"{start}: {largest} still differ by {rows[-1].spread:.3g} %."
    if study.projected_size is not None:
        text += f" A random medium would get there at about {_length(study, study.projected_size)}"
        text += (
            ", which the whole scan exceeds." if study.projected_size < min(set(study.shape) - {1}) else "."
        )
    return text


def _length(study: Study, size: int) -> str:
    if study.voxel_size is None or len(set(study.voxel_size)) > 1:
        return f"{size} voxels"
    metres = float(f"{size * study.voxel_size[0]:.3g}")
    return f"{size} voxels ({voxel_size_text([metres])})"


def _legend(study: RevStudy) -> str:
    quantity = quantity_of(study)
    own, shown = study.unit, quantity.units(study.voxel_size)[-1]
    unit = shown.name if shown.size == 1 else f"{shown.name} ({shown.size:.4g} {own})"
    values = f" and {quantity.plural} in {unit}" if unit else ""
    return (
        f"Sizes are in voxels a side{values}. Each mean over the blocks is followed by its spread: the "
        "standard deviation over the mean."
    )


def _size_table(study: RevStudy, boundary: str) -> Table:
    unit, first = quantity_of(study).units(study.voxel_size)[-1].size, study.boundaries[0]
    share = "share" if study.phases else "porosity"
    table = [[f"Size, {boundary}", "blocks", share, "+-", "k1", "+-", "k2", "+-", "k3", "+-"]]
    if boundary != first:
        table[0].append(f"against {first}")
    for row, other in zip(study.under(boundary), study.under(first), strict=True):
        cells = [
            str(row.size),
            str(row.count),
            f"{row.porosity:.4f}",
            percent_text(row.porosity_spread, ".1f"),
        ]
        for value, spread in zip(row.principal_values, row.principal_spread, strict=True):
            cells += [number_text(value / unit, ".5g"), percent_text(spread, ".1f")]
        if boundary != first:
            ours, theirs = (
                sum(k for k, side in zip(one.directional, study.shape, strict=True) if k > 0 and side > 1)
                for one in (row, other)
            )
            cells.append(percent_text(100 * (ours / theirs - 1), "+.1f") if theirs else "-")
        table.append(cells)
    return table


def _plane_values(solved: Solved, shape: Triple) -> Floats:
    """A block's principal values; those of a 2D image in its plane."""
    return principal(plane_part(solved.tensor, shape))[0] if 1 in shape else solved.principal_values


def _means_and_spreads(values: Floats) -> tuple[Floats, Floats]:
    """Of each column, which has a row for each block."""
    mean = values.mean(0)
    if len(values) == 1:
        return mean, np.full(len(mean), np.nan)
    # A value that is 0 in every block, as across parallel channels, has no spread.
    return mean, 100 * (values - values[0]).std(0, ddof=1) / np.where(mean == 0, 1, mean)


def statistics(size: int, boundary: str, blocks: Sequence[Solved], shape: Triple) -> Size:
    """Of those among the blocks that have this size and boundary. `shape` is the image's."""
    solved = blocks_with(blocks, size, boundary)
    mean, spreads = _means_and_spreads(np.array([[one.porosity, *one.principal_values] for one in solved]))
    in_plane = np.array([[one.porosity, *_plane_values(one, shape)] for one in solved])
    plane_mean, deciding = _means_and_spreads(in_plane)
    return Size(
        size=size,
        boundary=boundary,
        count=len(solved),
        porosity=float(mean[0]),
        principal_values=mean[1:],
        directional=np.mean([one.directional for one in solved], 0),
        porosity_spread=float(spreads[0]),
        principal_spread=spreads[1:],
        spread=float(np.nanmax(deciding)) if len(solved) > 1 and plane_mean[1] > 0 else np.nan,
    )
