"""The list of samples and of their parameters, shared by Python, the command line and ParaView."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.samples import cells, random_media
from permaview.samples.bodies import MaskOrDistances
from permaview.samples.packings import packing
from permaview.solver.base.boxes import Box, Triple, triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.typed import typed
from permaview.solver.parallel.memory import available_bytes


@dataclass(frozen=True)
class Parameter:
    type: type  # int or float
    low: float  # inclusive, like `high`
    high: float
    help: str


PARAMETERS = {
    "porosity": Parameter(float, 0.01, 0.999, "the share of the volume that is pore"),
    "radius": Parameter(float, 0.001, 0.75, "of a grain, fibre, pillar or ellipsoid, over the longest side"),
    "aspect": Parameter(float, 0.05, 20, "above 1 flattens grains and felts; below 1 draws them out"),
    "angle": Parameter(float, -360, 360, "the tilt about x, in degrees"),
    "cells": Parameter(int, 1, 1000, "unit cells along x, or pairs of layers"),
    "wall": Parameter(int, 0, 1000, "the thickness of the walls, in voxels"),
    "strain": Parameter(float, 0, 0.95, "the share of its height by which the foam is compressed along z"),
    "seed": Parameter(int, 0, 2**31 - 1, "the same seed gives the same sample"),
}


def _cube(size: int, _: Mapping[str, Any]) -> Triple:
    return size, size, size


@dataclass(frozen=True)
class Kind:
    summary: str
    make: Callable[..., MaskOrDistances]  # (shape, box, distance, **parameters)
    defaults: Mapping[str, float]  # the parameters that it takes
    size: int = 100  # voxels along x, unless a shape is given
    proportions: Callable[[int, Mapping[str, Any]], Triple] = _cube


SAMPLES = {
    "sc": Kind("simple cubic spheres", partial(packing, "sc"), {"porosity": 0.5, "cells": 1}),
    "bcc": Kind("body-centred cubic spheres", partial(packing, "bcc"), {"porosity": 0.4, "cells": 1}),
    "fcc": Kind("face-centred cubic spheres", partial(packing, "fcc"), {"porosity": 0.3, "cells": 1}),
    "ellipsoid": Kind(
        "one flat ellipsoid, tilted about x", cells.ellipsoid, {"radius": 0.35, "aspect": 3.5, "angle": 30.0}
    ),
    "tube": Kind("a round tube along z", cells.tube, {"wall": 2}, 54),
    "duct": Kind(
        "a rectangular duct along z, twice as wide as high",
        cells.duct,
        {"wall": 2},
        54,
        lambda n, given: (n, (n + 1) // 2 + given["wall"], n),
    ),
    "pillar": Kind(
        "a thin cell with one pillar between two plates",
        cells.pillar,
        {"radius": 0.35, "wall": 2},
        250,
        lambda n, given: (n, max(round(cells.PILLAR_GAP * n), 1) + 2 * given["wall"], n),
    ),
    "grains": Kind(
        "random overlapping grains",
        random_media.grains,
        {"porosity": 0.35, "radius": 0.07, "aspect": 1.0, "angle": 0.0, "seed": 0},
    ),
    "fibres": Kind(
        "a felt of straight fibres",
        random_media.fibres,
        {"porosity": 0.85, "radius": 0.025, "aspect": 4.0, "angle": 0.0, "seed": 0},
    ),
    "layers": Kind(
        "tilted layers of coarse and fine grains",
        random_media.layers,
        {"porosity": 0.4, "radius": 0.06, "cells": 1, "angle": 45.0, "seed": 0},
    ),
    "foam": Kind(
        "an open-cell foam",
        random_media.foam,
        {"porosity": 0.9, "cells": 2, "strain": 0.0, "seed": 0},
        proportions=lambda n, given: (n, n, max(round(n * (1 - given["strain"])), 1)),
    ),
}


def sample(
    name: str,
    shape: int | Sequence[int] | None = None,
    *,
    box: Box | tuple[Sequence[int], Sequence[int]] | None = None,
    distance: bool = False,
    **parameters: float | str | None,
) -> NDArray[Any]:
    """A generated medium as a boolean array, indexed [z, y, x], in which True is pore.

    `shape` is (nx, ny, nz), or nx alone for the sample's usual proportions. `box`, a low and a high corner
    in x, y, z order, makes only those voxels. A parameter that is left out or None takes its default.

    With `distance` it is the float32 distance from the smooth surface: in voxels, positive in the pores,
    and cut off at 4. Solve that with `pore="0:", walls="smooth"`.

    >>> sample("bcc", 60, porosity=0.4).shape
    (60, 60, 60)
    """
    settings = _settings(name, parameters)
    size = sample_shape(name, shape, **parameters)
    whole = Box.whole(size)
    part = whole if box is None else box if isinstance(box, Box) else Box(triple(box[0]), triple(box[1]))
    if not part.voxels:
        return np.zeros(part.shape[::-1], np.float32 if distance else bool)
    if part & whole != part:
        raise InputError(
            f"The box from {part.low} to {part.high} reaches outside the sample's {size} voxels."
        )
    if part.voxels * (4 if distance else 1) > available_bytes():
        raise InputError(f"A sample of {part.shape} voxels does not fit in memory; make it smaller.")
    return SAMPLES[name].make(size, part, distance, **settings)


def sample_shape(
    name: str, shape: int | Sequence[int] | None = None, **parameters: float | str | None
) -> Triple:
    """The (nx, ny, nz) of the whole sample that `sample` makes from these arguments."""
    settings = _settings(name, parameters)
    counts = np.atleast_1d(SAMPLES[name].size if shape is None else shape)
    if counts.shape not in ((1,), (3,)) or counts.dtype.kind not in "iu" or counts.min() < 1:
        raise InputError(f"The shape must be one or three whole numbers of at least 1, not {shape}.")
    return triple(counts) if counts.size == 3 else SAMPLES[name].proportions(int(counts[0]), settings)


def _settings(name: str, parameters: Mapping[str, float | str | None]) -> dict[str, Any]:
    if name not in SAMPLES:
        raise InputError(f"The sample must be one of {', '.join(SAMPLES)}, not {name!r}.")
    settings: dict[str, Any] = dict(SAMPLES[name].defaults)
    for key, value in parameters.items():
        if value is None:
            continue
        if key not in settings:
            raise InputError(f"The {name} sample has no {key}; it takes {', '.join(settings)}.")
        rule = PARAMETERS[key]
        value = typed(value, key) if rule.type is float else value
        kind, words = (Integral, "a whole number") if rule.type is int else (Real, "a number")
        if not isinstance(value, kind) or not rule.low <= rule.type(value) <= rule.high:
            raise InputError(f"The {key} must be {words} from {rule.low} to {rule.high}, not {value!r}.")
        settings[key] = rule.type(value)
    return settings
