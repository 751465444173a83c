"""The true k of the smooth media along z, from ever finer staircases. Smooth walls have no part in it.

`python -m benchmarks.validation.smooth_truths` solves them again, in about 12 minutes of one core.
"""

import json
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.validation.page import solved
from benchmarks.validation.smooth_media import MEDIA, SmoothMedium

STORED = Path(__file__).with_suffix(".json")
_SIZES = 47, 61, 79, 101, 127, 157
_MORE_FOR_TUBES = 53, 71, 89, 113, 139, 173, 199  # a straight tube repeats the error in its voxels' area


@dataclass(frozen=True)
class Truth:
    k: float  # over the cube's side squared; periodic
    uncertainty: float  # as a share of k


def staircases(medium: SmoothMedium) -> dict[int, float]:
    """k over the side squared, by the voxels along a side."""
    sizes = sorted(_SIZES + _MORE_FOR_TUBES * (medium.kind == "tubes"))
    results = (solved(medium.mask(n), boundary="periodic", axes="z", tolerance=1e-3) for n in sizes)
    return {n: float(f"{one.directional[2] / n**2:.6g}") for n, one in zip(sizes, results, strict=True)}


def extrapolated(values: dict[int, float]) -> Truth:
    """A line through log k against the voxel's edge, with more weight on fine images, which scatter less.

    The uncertainty joins two standard errors with half the way to where a parabola ends.
    """
    sizes, logs = np.array(list(values), float), np.log(list(values.values()))
    line, covariance = np.polyfit(1 / sizes, logs, 1, w=sizes**1.5, cov=True)
    bent = np.polyfit(1 / sizes, logs, 2, w=sizes**1.5)[-1] - line[-1]
    return Truth(float(np.exp(line[-1])), float(np.hypot(2 * np.sqrt(covariance[-1, -1]), bent / 2)))


def truth(medium: SmoothMedium) -> Truth:
    return extrapolated({int(n): k for n, k in _stored()[medium.name].items()})


@cache
def _stored() -> dict[str, dict[str, float]]:
    return dict(json.loads(STORED.read_text()))


def main() -> None:
    lines = []
    for medium in MEDIA:
        print(medium.name, file=sys.stderr, flush=True)
        lines.append(f'"{medium.name}": {json.dumps(staircases(medium))}')
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
