"""What a file says about the meaning of its values: their names, and the colours that show them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

Colours = NDArray[Any] | None  # red, green and blue for each value; None where a value is its own grey
_PORE = re.compile(r"(?<![a-z])(?:(?:macro)?por(?:e|osit)|void|air(?![a-z])|fluid)", re.IGNORECASE)
_SOLID = re.compile("solid|grain|rock|matrix|fib(?:er|re)|mineral|particle", re.IGNORECASE)


def label_warnings(name: object, labels: Mapping[float, str]) -> tuple[Caveat, ...]:
    """A sentence, unless the names agree that 0 is pore. It is for those who do not say what is."""
    pores = [value for value, label in labels.items() if _PORE.search(label)]
    others = [label for value, label in labels.items() if value != 0]
    solid = all(map(_SOLID.search, others)) and not _SOLID.search(labels.get(0, ""))
    if pores == [0] or (solid and not pores):
        return ()
    listed = ", ".join(f"{value:g} {label[:30]!r}" for value, label in list(labels.items())[:8])
    remedy = next((f"--pore {value:g}" for value in pores if value != 0), "--pore")
    return (
        Caveat(
            "doubtful_pores",
            f"{name} names its labels {listed}, and 0 is pore by default; if that is wrong, give {remedy}.",
        ),
    )


def inverted_warning(name: object) -> tuple[Caveat, ...]:
    return (
        Caveat(
            "doubtful_pores",
            f"{name} shows the value 0 as white, and 0 is pore by default; "
            "if the pores are the black part, give their value with --pore.",
        ),
    )


def check_same_colours(name: object, which: str, values: NDArray[Any], own: Colours, first: Colours) -> None:
    """Values from two colour tables cannot be stacked, where the tables differ for a value that occurs."""
    if own is first or (own is not None and first is not None and np.array_equal(own, first)):
        return
    used = np.unique(values).astype(int)
    if not np.array_equal(_shown(used, own), _shown(used, first)):
        raise InputError(
            f"The slices of {name} have different colour tables, so a value in {which} does not mean what it "
            "does in the first; save them as grey values."
        )


def _shown(values: NDArray[Any], colours: Colours) -> NDArray[Any]:
    if colours is None:
        return np.repeat(values[:, None], 3, axis=1)
    return np.where((values < len(colours))[:, None], colours.take(values, 0, mode="clip").astype(int), -1)


def grey(name: object, samples: NDArray[Any], channels: int, coloured: bool = True) -> NDArray[Any]:
    """The one value in the first `channels` of [..., sample]. The others are transparency, and ignored."""
    if channels > 1 and (samples[..., 1:channels] != samples[..., :1]).any():
        if coloured:
            raise in_colour(name)
        raise InputError(f"{name} has {channels} channels that differ; save one channel of it.")
    return samples[..., 0]


def in_colour(name: object) -> InputError:
    return InputError(f"{name} is in colour; save the segmentation as grey values or labels.")
