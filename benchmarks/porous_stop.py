"""How the floor under the porous method's error estimate decides its true error and its iterations.

    python -m benchmarks.porous_stop

The floor takes a share of the residual to lie in the pressures from which a sideways gradient is measured.
So it acts only where sides are closed. Each seeded medium is solved with each share, and held to a solve at a
tolerance of 1e-7.
"""

from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

import permaview
from permaview.solver.stokes import porous_method

SHARES = 0.0, 0.2, 0.5, 1.0
_BOUNDARIES = "sealed", "sealed", "mirror", "periodic-sealed", "periodic-slip"


def mixed(seed: int) -> dict[str, Any]:
    """The arguments of `permaview.permeability`: a 2D image, one between plates, or a volume, in turn.

    Of each four seeds, three are of a kind that hides its error well: a flat, sealed map over nine decades.
    """
    random, hard = np.random.default_rng(seed), seed % 4 > 0
    form = min(seed % 3, 1) if hard else seed % 3
    shape = tuple(random.integers(12, 25, 3)) if form == 2 else (1, *random.integers(24, 90, 2))

    def field() -> NDArray[Any]:
        smoothing = random.uniform(2.5 if hard else 0.5, 3.5)
        noise = ndimage.gaussian_filter(random.normal(size=shape), smoothing, mode="wrap")
        return np.asarray((noise - noise.mean()) / noise.std())

    def share(fraction: float) -> NDArray[np.bool_]:
        return np.asarray((values := field()) < np.quantile(values, fraction))

    pores, least = share(random.uniform(0.05, 0.45 if form == 2 else 0.7)), 10 ** random.uniform(-8, -1)
    kind = str(random.choice(["even", "map", "two labels", "with solid", "barrier"]))
    if hard:
        pores, least, kind = share(random.uniform(0.25, 0.45)), 1e-8, "map"
    k = least * (10 / least) ** np.clip(0.5 + 0.3 * field(), 0, 1)
    if kind == "even":
        k = np.full(shape, least)
    elif kind == "two labels":
        k = np.where(share(0.5), least, 10 ** random.uniform(np.log10(least), 1))
    elif kind == "with solid":
        k *= share(0.8)
    elif kind == "barrier":
        pores, barrier = share(0.8), np.arange(shape[2]) == random.integers(shape[2])
        pores, k = pores & ~barrier, least * (pores & barrier)
    return {
        "image": pores,
        "porous": k,
        "depth": float(random.choice([1, 1, 4])) if form == 1 else None,
        "axes": "xyz" if form == 2 else "xy",
        "boundary": "sealed" if hard else str(random.choice(_BOUNDARIES)),
        "tolerance": float(random.choice([1e-2, 1e-3, 1e-3, 1e-4])),
    }


def between_plates(number: int) -> dict[str, Any]:
    """The worst kind that is known: a smooth map over nine decades, sealed, in a gap of one voxel."""
    pores, field = (
        ndimage.gaussian_filter(np.random.default_rng(2 * number + n).random((1, 70, 70)), 3, mode="wrap")
        for n in range(2)
    )
    k = 1e-8 * 1e9 ** np.clip(0.5 + 0.3 * (np.median(field) - field) / field.std(), 0, 1)
    return {"image": pores < np.quantile(pores, 0.35), "porous": k, "depth": 1.0, "boundary": "sealed"}


def truth_of(arguments: dict[str, Any]) -> permaview.Result:
    tight: dict[str, Any] = arguments | {"tolerance": 1e-7}
    return permaview.permeability(**tight, threads=1)


def error_of(result: permaview.Result, truth: permaview.Result) -> float:
    """In tolerances: of K as a share of its largest component, or of a directional value if that is more."""
    tiny = np.finfo(float).tiny
    tensor = np.nanmax(np.abs(result.tensor - truth.tensor)) / (np.nanmax(np.abs(truth.tensor)) + tiny)
    directional = np.nanmax(np.abs(result.directional - truth.directional) / (truth.directional + tiny))
    return float(max(tensor, directional) / result.tolerance)


def sweep(medium: Callable[[int], dict[str, Any]], count: int) -> None:
    errors, iterations, seeds = [], [], []
    for seed in range(count):
        arguments = medium(seed)
        if max(filter(None, (truth := truth_of(arguments)).estimated_error), default=0) > 1e-6:
            print(f"Seed {seed} is left out, since its tight solve did not come within 1e-6.")
            continue
        results = []
        for share in SHARES:
            with mock.patch.object(porous_method, "_NOISE", share):
                results.append(permaview.permeability(**arguments, threads=1))
        errors.append([error_of(result, truth) for result in results])
        iterations.append([sum(filter(None, result.iterations)) for result in results])
        seeds.append(seed)
    print(f"| Share | Misses in {len(seeds)} media | Worst error, in tolerances | Its seed | Iterations |")
    print("| --- " * 5 + "|")
    totals = np.sum(iterations, axis=0)
    for share, column, total in zip(SHARES, np.transpose(errors), totals, strict=True):
        worst = f"{column.max():.2f} | {seeds[column.argmax()]}"
        print(f"| {share:g} | {np.sum(column > 1)} | {worst} | {total / totals[0]:.3f} |")


if __name__ == "__main__":
    sweep(mixed, 700)
    print()
    sweep(between_plates, 350)
