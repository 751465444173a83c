"""What the indicators of solver/reporting/sample.py mean: each beside the factor that solves measure.

Crops of large images are set against the whole, and `mirror` against `sealed`. In graded media the first
third is set against the last. Two real scans take part if PERMAVIEW_DATA names their folder.
"""

import os
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from math import inf, log
from pathlib import Path

import numpy as np
import tifffile
from scipy.ndimage import gaussian_filter

import permaview
from benchmarks.fitting.cases import texture_of
from benchmarks.fitting.report import print_table
from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.reporting import sample

Pairs = dict[str, list[tuple[float, float]]]  # an indicator over its limit, and the factor that was measured

_CROPS = 10  # of each size
_BINS = 0, 0.25, 0.5, 1, 2, inf


def _field(shape: tuple[int, ...], width: float, seed: int = 0) -> Floats:
    """Its values are spread evenly from 0 to 1."""
    noise = gaussian_filter(np.random.RandomState(seed).standard_normal(shape), width)
    return np.asarray(noise.ravel().argsort().argsort().reshape(shape) / noise.size)


def _wholes() -> Iterator[tuple[str, Mask, tuple[int, ...]]]:
    """Each one's kind, its pores, and the sizes of its crops."""
    sizes: tuple[int, ...] = 12, 16, 24, 32, 48, 64
    for name, porosity, radius in (("grains", 0.3, 0.04), ("grains", 0.6, 0.04), ("fibres", 0.9, 0.02)):
        yield "generated", permaview.sample(name, 128, porosity=porosity, radius=radius), sizes
    yield "generated", _field((128,) * 3, 2.5) < 0.45, sizes
    sizes = 32, 48, 64, 96, 128, 200, 300
    yield "2D", permaview.sample("grains", (900, 900, 1), porosity=0.85, radius=0.007), sizes
    yield "2D", _field((1, 900, 900), 4) < 0.7, sizes
    if data := os.environ.get("PERMAVIEW_DATA"):
        with zipfile.ZipFile(Path(data, "rock/berea.zip")) as archive, archive.open("berea.tif") as file:
            yield "scans", tifffile.imread(file) == 0, (24, 32, 48, 64, 96, 128)
        electrode = tifffile.imread(Path(data, "conduction/electrode.tiff"))[:180, :180, :180]
        yield "scans", electrode == 0, (16, 24, 32, 48, 64)


def _flow(pores: Mask, boundary: str = "mirror") -> permaview.Result:
    return permaview.permeability(pores, boundary=boundary, axes="x", tolerance=0.01, threads=1)


def _values(pores: Mask) -> tuple[float, float]:
    current = permaview.conductivity(pores, boundary="mirror", axes="x", tolerance=0.01, threads=1)
    return _flow(pores).directional[0], current.directional[0]


def _apart(one: float, other: float) -> float:
    return max(one, other) / min(one, other) if min(one, other) > 0 else inf


_QUANTITIES = ("permeability", True, sample.FLOW), ("conductivity", False, sample.CONDUCTION)


def _crops(found: Pairs) -> None:
    random = np.random.RandomState(0)
    for kind, whole, sizes in _wholes():
        truths = _values(whole)
        for size, _ in product(sizes, range(_CROPS)):
            corner = [random.randint(max(side - size, 0) + 1) for side in whole.shape]
            crop = whole[tuple(slice(at, at + size) for at in corner)].copy()
            if crop.all() or not crop.any():
                continue
            texture = texture_of(crop)
            for (name, viscous, limits), *both in zip(_QUANTITIES, _values(crop), truths, strict=True):
                indicator = sample.scatter(texture, viscous) / limits.scatter
                found[f"scatter: {name}, crop against whole, {kind}"].append((indicator, _apart(*both)))
            if (flow := _flow(crop)).directional[0]:
                indicator = sample.side_effect(flow.throat_width[0], 0, texture) / sample.SIDE_EFFECT
                gap = _apart(flow.directional[0], _flow(crop, "sealed").directional[0])
                found[f"sides: `mirror` against `sealed`, {kind}"].append((indicator, gap))


def _trends(found: Pairs) -> None:
    for seed, (middle, rise) in enumerate(product((0.35, 0.5, 0.65, 0.8), np.linspace(0.02, 0.3, 10))):
        pores = _field((48, 48, 72), 1.3, seed) < middle + rise * np.linspace(-0.5, 0.5, 72)
        ends = _values(pores[..., :24].copy()), _values(pores[..., -24:].copy())
        for (name, viscous, limits), *both in zip(_QUANTITIES, *ends, strict=True):
            indicator = abs(sample.trend(texture_of(pores), 0, viscous).rise) / log(limits.trend)
            found[f"trend: {name}, first third against last"].append((indicator, _apart(*both)))


def main() -> None:
    found: Pairs = defaultdict(list)
    _crops(found)
    _trends(found)
    rows = []
    for name in sorted(found):
        indicators, factors = np.transpose(found[name])
        bins = (factors[(low <= indicators) & (indicators < high)] for low, high in pairwise(_BINS))
        rows.append([name, *(f"{np.median(one):.2f} ({len(one)})" if len(one) > 4 else "" for one in bins)])
    print_table("Indicator over its limit", rows, [f"{low} to {high}" for low, high in pairwise(_BINS)])
