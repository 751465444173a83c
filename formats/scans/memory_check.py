"""Refuse a job that is clearly too large for the machines, before minutes are spent on reading it."""

import platform
from collections import Counter
from math import ceil

import numpy as np

from permaview.formats.readers.image import Image
from permaview.solver.base.boxes import Box, Triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by
from permaview.solver.footprint import bytes_needed
from permaview.solver.options import Solving
from permaview.solver.parallel import memory
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.choices import PoreChoice, among

_SAMPLED_SLICES = 5
_QUICKLY_SAMPLED = 1 << 20  # voxels in a slice
_USUAL_POROSITY = 0.25  # for the advice, where the image cannot be sampled


def check_memory(
    image: Image, own: Box, shape: Triple, pore: PoreChoice, options: Solving | None, team: Team
) -> None:
    """Collective. `own` is this rank's part of a crop of `shape`; with `options` the crop is to be solved.

    Only a lower bound refuses here. The solver decides the close cases, once it has counted the pores.
    """
    host, free = platform.node(), memory.available_bytes()
    hosts = team.allgather(host)
    free_each = free / Counter(hosts)[host]
    least = likely = own.voxels * (image.dtype.itemsize + 1)
    with team.together():
        if options is not None and bytes_needed(own.voxels, own.voxels, options) > free_each:
            sampled = _porosities(image, own, pore, free_each)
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


def _porosities(image: Image, box: Box, pore: PoreChoice, free: float) -> list[float]:
    """Of a few slices, where reading them is quick."""
    layer = Box(box.low, (*box.high[:2], box.low[2] + 1))
    if not image.random_access or pore == "otsu" or 2 * layer.voxels * image.dtype.itemsize > free:
        return []
    if box.voxels * image.dtype.itemsize > free and layer.voxels > _QUICKLY_SAMPLED:
        return []  # it is refused in any case, and a slice may cut through gigabytes of chunks
    wanted = pore or (float(image.dtype == bool), float(image.dtype == bool))
    heights = np.linspace(0, box.shape[2] - 1, _SAMPLED_SLICES).astype(int)
    return [float(among(image.read(layer.moved((0, 0, z))), wanted).mean()) for z in heights]
