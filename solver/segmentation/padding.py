"""Notice layers at the sides of an image that are not sample: reservoirs, borders, air or walls.

A unit cell or a drawn duct has uniform layers too. They count as padding only round a porous medium that
has no such layers inside.
"""

from dataclasses import dataclass

import numpy as np

from permaview.solver.base.boxes import Box
from permaview.solver.segmentation.census import Census, slices_of

# A layer's share of the phase that the padding lacks, over the usual share of that phase:
_NOISE = 0.07  # up to this it is uniform
_RAMP = 0.25, 0.7  # under the first, a rough surface follows the padding, and goes on up to the second
_ROUGHNESS = 0.5, 2  # the most layers of such a surface for each of solid padding, and of open padding
_INNER = 0.1  # under this, a layer inside is like the padding
_UNLIKELY = 3.5  # standard deviations between the layers inside and a single uniform one


@dataclass(frozen=True)
class Padding:
    core: Box
    open: bool  # whether any layer is all pore
    solid: bool


def find_padding(pores: Census, whole: Box, axes: tuple[int, ...] = (0, 1, 2)) -> Padding | None:
    """Collective. Looks at the ends of these axes, and no further if their outer layers are mixed."""
    porosity = pores.share(whole)
    if not 0 < porosity < 1:
        return None
    core, before = whole, None
    phases: dict[tuple[int, int], int] = {}  # of the innermost padding, by axis and end
    kinds: set[int] = set()
    while core != before:
        before = core
        for axis, end in ((axis, end) for axis in axes for end in (0, 1) if whole.shape[axis] > 1):
            while (
                core.voxels
                and (phase := _uniform(pores.share(_outer(core, axis, end)), porosity)) is not None
            ):
                core, phases[axis, end] = _without(core, axis, end, 1), phase
                kinds.add(phase)
    if not phases or not core.voxels:
        return None
    for (axis, end), phase in list(phases.items()):
        shares = np.abs(pores.shares(core, axis) - phase)[:: 1 - 2 * end]
        if shares[0] < _RAMP[0] * np.median(shares):
            ramp = int(np.argmax(shares >= _RAMP[1] * np.median(shares)))
            layers = whole.high[axis] - core.high[axis] if end else core.low[axis] - whole.low[axis]
            rough = ramp <= min(_ROUGHNESS[phase] * layers, (len(shares) - ramp) / 3)
            core = _without(core, axis, end, ramp if rough else -layers)
            if not rough:  # but a large pore or grain that happens to lie at the side
                del phases[axis, end]
    for (axis, _), phase in phases.items():
        shares = np.abs(pores.shares(core, axis) - phase)
        by_chance = whole.shape[axis] - core.shape[axis] == 1 and shares.mean() < _UNLIKELY * shares.std()
        if by_chance or shares.min() <= _INNER * shares.mean():
            return None
    return Padding(core, 1 in kinds, 0 in kinds) if phases and pores.looks_porous(core) else None


def _uniform(share: float, porosity: float) -> int | None:
    """1 for an open layer, and 0 for a solid one."""
    return 1 if 1 - share <= _NOISE * (1 - porosity) else 0 if share <= _NOISE * porosity else None


def _outer(box: Box, axis: int, end: int) -> Box:
    start = box.high[axis] - 1 if end else box.low[axis]
    return slices_of(box, axis, start, start + 1)


def _without(box: Box, axis: int, end: int, layers: int) -> Box:
    return slices_of(box, axis, box.low[axis] + layers * (1 - end), box.high[axis] - layers * end)
