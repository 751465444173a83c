"""The flows that a child process hands to its parent: packed, in one file for each rank."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from permaview.solver.base.boxes import Box
from permaview.solver.method.flow import Array, Flow, Packed, held_fields, pack_planes, packed, planes_of


def _path(folder: Path, axis: int, rank: int) -> Path:
    return folder / f"flow-{axis}-{rank}.npz"


def write_flow(folder: Path, rank: int, flow: Flow) -> None:
    velocity, pressure = held_fields(packed(flow))
    np.savez(_path(folder, flow.axis, rank), velocity.bits, velocity.values, pressure.values)


def take_flow(folder: Path, axis: int, boxes: Sequence[Box], whole: Box) -> Flow:
    """The flow over the whole box, from the ranks' files, which are then removed."""
    parts = []
    for rank, box in enumerate(boxes):
        with np.load(_path(folder, axis, rank), allow_pickle=False) as file:
            bits, *fields = file.values()
        _path(folder, axis, rank).unlink()
        if box.voxels:
            parts.append(Flow(axis, box, *(Packed(box.shape[::-1], bits, values) for values in fields)))
    return parts[0] if len(parts) == 1 else pack_planes(axis, whole, _joined_planes(parts, whole))


def _joined_planes(parts: Sequence[Flow], whole: Box) -> Iterator[tuple[Array, Array]]:
    sources = [(part.box, zip(*planes_of(part), strict=True)) for part in parts]
    (nx, ny, nz), dtype = whole.shape, held_fields(parts[0])[1].values.dtype
    for z in range(nz):
        velocity, pressure = np.zeros((ny, nx, 3), dtype), np.zeros((ny, nx), dtype)
        for box, planes in sources:
            if box.low[2] <= z < box.high[2]:
                velocity[box.slices()[1:]], pressure[box.slices()[1:]] = next(planes)
        yield velocity, pressure
