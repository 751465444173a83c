"""How phases of several conductivities are drawn. Those that conduct best are left clear, as pores are."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats, Mask, Numbers
from permaview.solver.base.labelled import Labelled
from permaview.solver.base.text import listed
from permaview.solver.geometry.medium import PHASE, PORE

CLEAR = "clear"
# None of them is on the scale of the flux.
_COLOURS = {
    "green": (0.56, 0.76, 0.6),
    "brown": (0.76, 0.62, 0.47),
    "teal": (0.3, 0.6, 0.62),
    "dark grey": (0.5, 0.52, 0.56),
}
_MOST_LISTED = 3


@dataclass(frozen=True)
class Tint:
    name: str
    colour: tuple[float, float, float]
    places: tuple[int, ...]  # the values of the array `phase` that get it
    about: str  # such as "label 85"
    share: float  # of the sample


Tints = tuple[Tint, ...]


def tints_for(phases: Labelled | None, fractions: Numbers | None) -> Tints:
    """By falling conductivity, the clear one first. There are none unless conductivities differ."""
    values = sorted({value for _, value in phases or () if value}, reverse=True)
    if phases is None or len(values) < 2:
        return ()
    groups = [np.array(values[:1]), *np.array_split(values[1:], min(len(values) - 1, len(_COLOURS)))]
    tints = []
    for group, (name, colour) in zip(groups, ({CLEAR: (1.0, 1.0, 1.0)} | _COLOURS).items(), strict=False):
        places = [n for n, (_, value) in enumerate(phases) if value in group]
        labels = [f"{phases[n][0]:.9g}" for n in places]
        about = f"labels {listed(labels)}" if len(labels) > 1 else f"label {labels[0]}"
        if len(labels) > _MOST_LISTED:
            about = "conductivity " + " to ".join(dict.fromkeys(f"{group[end]:.3g}" for end in (-1, 0)))
        share = float(np.array(fractions)[places].sum())
        tints.append(Tint(name, colour, tuple(n + 1 for n in places), about, share))
    return tuple(tints)


def clear_voxels(masks: Mapping[str, NDArray[Any]], tints: Tints) -> Mask:
    """The pores or, where there are tints, the best conductor."""
    return np.isin(np.arange(256), tints[0].places)[masks[PHASE]] if tints else np.asarray(masks[PORE], bool)


def palette(tints: Tints, plain: Numbers) -> Floats:
    """Red, green and blue for each value of `phase`."""
    colours = np.tile(np.array(plain, float), (256, 1))
    for tint in tints:
        colours[list(tint.places)] = tint.colour
    return colours
