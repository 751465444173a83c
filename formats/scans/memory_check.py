"""Refuse a job that is clearly too large for the machines, before minutes are spent on reading it."""

import platform
from collections import Counter
from dataclasses import dataclass
from math import ceil, inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.readers.image import Image
from permaview.solver.base.boxes import Box, Triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import Labelled
from permaview.solver.base.text import by
from permaview.solver.footprint import bytes_needed
from permaview.solver.method.options import Options
from permaview.solver.parallel import memory
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of
from permaview.solver.segmentation.choices import PoreChoice, among

_SAMPLED_SLICES = 5
_QUICKLY_SAMPLED = 1 << 20  # voxels in a slice
_USUAL_POROSITY = 0.25  # for the advice, where the image cannot be sampled


@dataclass(frozen=True, eq=False)
class Porous:
    """Porous voxels, as the user names them."""

    source: Labelled | Image  # labels with their permeabilities, or a map
    edge: float  # the voxels' shortest

    def permeabilities(self, values: NDArray[Any], box: Box) -> NDArray[Any]:
        """In voxel^2, over a box where the image has these values."""
        if isinstance(self.source, Image):
            return np.divide(self.source.read(box), self.edge**2, dtype=float)
        found = np.zeros(values.shape)
        for label, k in self.source:
            found[among(values, (label, label))] = k / self.edge**2
        return found


def check_memory(
    image: Image,
    own: Box,
    shape: Triple,
    pore: PoreChoice,
    porous: Porous | None,
    options: Options | None,
    team: Team,
) -> None:
    """Collective. `own` is this rank's part of a crop of `shape`; with `options` the crop is to be solved.

    Only a lower bound refuses here. The solver decides the close cases, once it has counted the pores.
    """
    host, free = platform.node(), memory.available_bytes()
    hosts = team.allgather(host)
    free_each = free / Counter(hosts)[host]
    images = [image, porous.source] if porous and isinstance(porous.source, Image) else [image]
    least = likely = own.voxels * (sum(one.dtype.itemsize for one in images) + 1)
    with team.together():
        fullest = own.voxels
        if porous and options:
            fullest = quantity_of(options).porous_equivalents(own.voxels, own.voxels, 0, options)
        if options is not None and bytes_needed(own.voxels, fullest, options) > free_each:
            quick = pore != "otsu" and all(_is_quickly_sampled(one, own, free_each) for one in images)
            sampled = [_porosity(image, layer, pore, porous, options) for layer in _layers(own) if quick]
            porosities = (min(sampled), np.mean(sampled)) if sampled else (0, _USUAL_POROSITY)
            low, middle = (int(own.voxels * porosity) for porosity in porosities)
            least = max(least, bytes_needed(own.voxels, low // 2, options))
            likely = max(likely, bytes_needed(own.voxels, middle, options))
    machines: dict[str, np.ndarray] = {}
    for name, needs in zip(hosts, team.allgather((least, likely, free_each)), strict=True):
        machines[name] = machines.get(name, np.zeros(3)) + needs
    if all(needs[0] <= needs[2] for needs in machines.values()):
        return
    _, needed, available = max(machines.values(), key=lambda needs: needs[0] / max(needs[2], 1))
    excess = needed / max(available, 1)
    cut = max(sum(side > 1 for side in shape), 1)
    crop = [max(1, int(side * (0.9 / excess) ** (1 / cut))) for side in shape]
    raise team.shared(
        InputError(
            f"{by(shape)} voxels of {image.name} need about {needed / 1e9:,.1f} GB of memory on a machine "
            f"that has {available / 1e9:,.1f} GB free; use ranks on {ceil(excess * len(machines)):,} such "
            f"machines, or --crop {','.join(f'0:{side}' for side in crop)}."
        )
    )


def _layers(box: Box) -> list[Box]:
    first = Box(box.low, (*box.high[:2], box.low[2] + 1))
    return [first.moved((0, 0, z)) for z in np.linspace(0, box.shape[2] - 1, _SAMPLED_SLICES).astype(int)]


def _is_quickly_sampled(image: Image, box: Box, free: float) -> bool:
    layer = box.shape[0] * box.shape[1]
    if not image.random_access or 2 * layer * image.dtype.itemsize > free:
        return False
    # Otherwise it is refused in any case, and a slice may cut through gigabytes of chunks.
    return box.voxels * image.dtype.itemsize <= free or layer <= _QUICKLY_SAMPLED


def _porosity(image: Image, layer: Box, pore: PoreChoice, porous: Porous | None, options: Options) -> float:
    """With porous voxels, the one at which plain pores would cost as much."""
    assert pore != "otsu"
    values = image.read(layer)
    pores = among(values, pore or (float(image.dtype == bool), float(image.dtype == bool)))
    if porous is None or not (matter := ((k := porous.permeabilities(values, layer)) > 0) & ~pores).any():
        return float(pores.mean())
    fluid = int(np.count_nonzero(pores | matter))
    least = k.min(where=matter, initial=inf)
    return quantity_of(options).porous_equivalents(layer.voxels, fluid, least, options) / layer.voxels
