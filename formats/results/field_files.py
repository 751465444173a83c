"""The flows of a run on disk: one growing .vti piece for each rank, until the run is complete."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.files.vti import VtiLayout
from permaview.formats.readers.blocks import Block
from permaview.solver.base.boxes import AXES, Box, Piece
from permaview.solver.method.flow import Flow, planes_of
from permaview.solver.quantity.table import AnyQuantity

_REAL = np.dtype("<f4")


def field_arrays(
    axes: Sequence[int], masks: Iterable[str], quantity: AnyQuantity
) -> dict[str, tuple[np.dtype[Any], int]]:
    arrays: dict[str, tuple[np.dtype[Any], int]] = dict.fromkeys(masks, (np.dtype(np.uint8), 1))
    for velocity, pressure in map(quantity.array_names, axes):
        arrays |= {velocity: (_REAL, 3), pressure: (_REAL, 1)}
    return arrays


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

    def _names(self, axis: int) -> list[str]:
        """Of a flow's two arrays."""
        return [name for name in self.whole.arrays if name.endswith(f"_{AXES[axis]}flow")]

    def start(
        self, rank: int, masks: Mapping[str, Piece], earlier: "FieldFiles", axes: Sequence[int]
    ) -> None:
        """Make a rank's piece, with the flows along `axes` copied from the earlier generation."""
        layout = self.layout(rank)
        with self.path(rank).open("wb") as file:
            layout.write_frame(file)
            for name, mask in masks.items():
                layout.write_array(file, name, mask.values[layout.box.slices(mask.box)])
            for name in (name for axis in axes for name in self._names(axis)):
                layout.write_array(file, name, earlier.planes(name, layout.box))

    def add(self, rank: int, flow: Flow) -> None:
        with self.path(rank).open("rb+") as file:
            for name, planes in zip(self._names(flow.axis), planes_of(flow), strict=True):
                self.layout(rank).write_array(file, name, planes)
            file.flush()
            os.fsync(file.fileno())  # the checkpoint that follows promises that this flow is on disk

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
