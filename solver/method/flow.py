"""The fields of one flow. They are kept on the pore voxels only, and made dense when somebody asks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Mask
from permaview.solver.base.boxes import AXES, Box

Array = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class Packed:
    """An array [z, y, x, ...] that is 0 but in some voxels."""

    shape: tuple[int, ...]  # z, y, x
    bits: Flags  # [z, byte]: those voxels, as `plane_bits` gives them
    values: Array  # [voxel, ...], in the order of the image

    def planes(self) -> Iterator[Array]:
        """[y, x, ...] for each z in turn."""
        (_, ny, nx), components, start = self.shape, self.values.shape[1:], 0
        for bits in self.bits:
            places = np.flatnonzero(np.unpackbits(bits, count=ny * nx).view(bool))
            plane = np.zeros((ny * nx, *components), self.values.dtype)
            plane[places] = self.values[start : start + len(places)]
            start += len(places)
            yield plane.reshape(ny, nx, *components)

    def dense(self) -> Array:
        array = np.empty(self.shape + self.values.shape[1:], self.values.dtype)
        for z, plane in enumerate(self.planes()):
            array[z] = plane
        return array


def plane_bits(mask: Mask) -> Flags:
    nz, ny, nx = mask.shape
    return np.packbits(mask.reshape(nz, ny * nx), axis=1)


class _DenseWhenRead:
    """An attribute that may be given a Packed. The first to read it swaps that for the dense array."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, flow: "Flow", value: Array | Packed) -> None:
        vars(flow)[self._name] = value

    def __get__(self, flow: "Flow | None", owner: type) -> Array:
        if flow is None:
            raise AttributeError(self._name)  # which tells the dataclass that there is no default
        held: Array | Packed = vars(flow)[self._name]
        if isinstance(held, Packed):
            held = vars(flow)[self._name] = held.dense()
        return held


@dataclass(frozen=True, repr=False)
class Flow:
    """One rank's part of the flow that is driven along one axis. Without a voxel size a voxel is 1 m."""

    axis: int
    box: Box
    velocity: _DenseWhenRead = _DenseWhenRead()  # [z, y, x, component] at voxel centres, m/s
    pressure: _DenseWhenRead = _DenseWhenRead()  # [z, y, x] in Pa, with the mean gradient; 0 without flow

    def __repr__(self) -> str:
        return f"Flow(along {AXES[self.axis]}, {self.box})"

    @property
    def flux(self) -> Array:
        """The velocity's name in conduction, where the mean gradient is 1."""
        return self.velocity

    @property
    def potential(self) -> Array:
        """The pressure's name in conduction."""
        return self.pressure


def held_fields(flow: Flow) -> tuple[Any, Any]:
    """The velocity and the pressure as they are held: each an array or a Packed."""
    return vars(flow)["velocity"], vars(flow)["pressure"]


def planes_of(flow: Flow) -> list[Iterable[Array]]:
    """The z planes of the velocity and those of the pressure, without making either dense."""
    return [field.planes() if isinstance(field, Packed) else field for field in held_fields(flow)]


def packed(flow: Flow) -> Flow:
    """The same flow, without the voxels in which all is 0."""
    if all(isinstance(field, Packed) for field in held_fields(flow)):
        return flow
    return pack_planes(flow.axis, flow.box, zip(*planes_of(flow), strict=True))


def pack_planes(axis: int, box: Box, planes: Iterable[Sequence[Array]]) -> Flow:
    """From the velocity and the pressure of each z plane in turn."""
    if not box.voxels:
        return still_flow(axis, box)
    kept = []
    for velocity, pressure in planes:
        used = (pressure != 0) | (velocity[..., 0] != 0) | (velocity[..., 1] != 0) | (velocity[..., 2] != 0)
        kept.append((plane_bits(used[None]), velocity[used], pressure[used]))
    bits, *fields = map(np.concatenate, zip(*kept, strict=True))
    return Flow(axis, box, *(Packed(box.shape[::-1], bits, values) for values in fields))


def still_flow(axis: int, box: Box) -> Flow:
    """Along an axis that is blocked."""
    shape = box.shape[::-1]
    bits = plane_bits(np.zeros(shape, bool))
    velocity, pressure = (Packed(shape, bits, np.zeros(rows, np.float32)) for rows in ((0, 3), 0))
    return Flow(axis, box, velocity, pressure)
