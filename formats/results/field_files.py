"""The flows of a run on disk: one growing .vti piece for each rank, until the run is complete."""

import os
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.files.errors import unreadable
from permaview.formats.files.vti import VtiLayout
from permaview.formats.readers.blocks import Block
from permaview.solver.base.boxes import AXES, Box, Piece
from permaview.solver.base.lengths import Spacing
from permaview.solver.job import Job
from permaview.solver.method.flow import Flow, planes_of
from permaview.solver.quantity.table import AnyQuantity

_REAL = np.dtype("<f4")
FRAME = "frame"  # stands for all of a piece that is not an array's values
Checksums = dict[str, int]  # of one piece, by the names of its arrays


def field_layout(
    crop: Box, voxel_size: Spacing | None, axes: Sequence[int], masks: Iterable[str], quantity: AnyQuantity
) -> VtiLayout:
    """The fields of a crop lie where that crop does in the whole scan."""
    arrays: dict[str, tuple[np.dtype[Any], int]] = dict.fromkeys(masks, (np.dtype(np.uint8), 1))
    for velocity, pressure in map(quantity.array_names, axes):
        arrays |= {velocity: (_REAL, 3), pressure: (_REAL, 1)}
    spacing = voxel_size or (1.0, 1.0, 1.0)
    x, y, z = np.multiply(crop.low, spacing).tolist()
    return VtiLayout(Box.whole(crop.shape), arrays, spacing, (x, y, z))


def job_layout(job: Job) -> VtiLayout:
    medium = job.medium
    return field_layout(medium.crop, medium.voxel_size, job.options.flow_axes, medium.masks, job.quantity)


@dataclass(frozen=True)
class FieldFiles:
    """The pieces for one division of the image. A run that divides it anew starts the next generation."""

    folder: Path
    whole: VtiLayout
    boxes: tuple[Box, ...] = ()  # by rank
    generation: int = 0

    @property
    def ranks(self) -> list[int]:
        """Those that have a piece."""
        return [rank for rank, box in enumerate(self.boxes) if box.voxels]

    def path(self, rank: int) -> Path:
        return self.folder / f"flow-{self.generation}-{rank}.part"

    def layout(self, rank: int) -> VtiLayout:
        return replace(self.whole, box=self.boxes[rank])

    def names(self, axis: int) -> list[str]:
        """Of a flow's two arrays."""
        return [name for name in self.whole.arrays if name.endswith(f"_{AXES[axis]}flow")]

    def start(
        self, rank: int, masks: Mapping[str, Piece], earlier: "FieldFiles", axes: Sequence[int]
    ) -> Checksums:
        """Make a rank's piece, with the flows along `axes` copied from the earlier generation."""
        layout, sums = self.layout(rank), {}
        with self.path(rank).open("wb") as file:
            layout.write_frame(file)
            for name, mask in masks.items():
                sums[name] = _write(layout, file, name, mask.values[layout.box.slices(mask.box)])
            for name in (name for axis in axes for name in self.names(axis)):
                sums[name] = _write(layout, file, name, earlier.planes(name, layout.box))
        return sums

    def add(self, rank: int, flow: Flow) -> Checksums:
        sums = {}
        with self.path(rank).open("rb+") as file:
            for name, planes in zip(self.names(flow.axis), planes_of(flow), strict=True):
                sums[name] = _write(self.layout(rank), file, name, planes)
            file.flush()
            os.fsync(file.fileno())  # the checkpoint that follows promises that this flow is on disk
        return sums

    def damaged_parts(self, rank: int, path: Path, axes: Iterable[int], sums: Checksums) -> set[str]:
        """Of a rank's piece, which lies at `path` and should hold the masks and the flows along `axes`.

        An array that has no checksum, as the first releases wrote it, is as good as the frame round it.
        """
        layout = self.layout(rank)
        unwritten = {name for axis in {0, 1, 2}.difference(axes) for name in self.names(axis)}
        written = [name for name in layout.arrays if name not in unwritten]
        try:
            with path.open("rb") as file:
                found = set() if layout.has_frame(file, written) else {FRAME, *set(written).difference(sums)}
                checked = (name for name in written if name in sums)
                return found | {name for name in checked if layout.checksum(file, name) != sums[name]}
        except PermissionError as error:  # nothing says that it is damaged
            raise unreadable(path, error) from error
        except OSError:
            return {FRAME, *written}

    def planes(self, name: str, box: Box) -> Iterator[NDArray[Any]]:
        """An array's [y, x, component] for each z of `box`, from whichever pieces hold it."""
        components = self.whole.arrays[name][1]
        vector = np.dtype((np.void, components * _REAL.itemsize))
        blocks = {
            held: Block(self.path(rank), held.shape, vector, self.layout(rank).start(name))
            for rank, held in enumerate(self.boxes)
            if (held & box).voxels
        }
        for z in range(box.low[2], box.high[2]):
            layer = Box((*box.low[:2], z), (*box.high[:2], z + 1))
            plane = np.empty(layer.shape[::-1], vector)
            for held, block in blocks.items():
                if (part := held & layer).voxels:
                    x, y, first = held.low
                    plane[part.slices(layer)] = block.read_plain(part.moved((-x, -y, -first)))
            yield plane.view(_REAL)


def _write(layout: VtiLayout, file: IO[bytes], name: str, planes: Iterable[NDArray[Any]]) -> int:
    """Returns the array's checksum, which is taken while each plane is still in the processor's cache."""
    checksum = 0

    def summed() -> Iterator[NDArray[Any]]:
        nonlocal checksum
        for plane in planes:
            stored = np.ascontiguousarray(plane, layout.arrays[name][0])
            checksum = zlib.crc32(stored.data, checksum)
            yield stored

    layout.write_array(file, name, summed())
    return checksum
