"""Fit the constants of coarseness.py: the uncertainty of smooth walls, and the staircase's error.

The uncertainty is a quantile regression. Its loss counts an error that sticks out of its bar 19 times as
much as room to spare, so that the best bars cover 95 % of the cases.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution

import permaview
from benchmarks.fitting.cases import Case, smooth_media, straight_tubes, texture_of
from benchmarks.fitting.report import print_table
from benchmarks.validation.error_bars import SOURCES, imaged
from permaview.solver.base.arrays import Floats
from permaview.solver.permeability import coarseness

_COVERED = 0.95
_TOLERANCE = 1e-3


class Terms(NamedTuple):
    """The factors in `smooth_uncertainty`. Its knees and powers are chosen, and not fitted."""

    floor: float
    throat: float
    narrow_throat: float
    thin_solid: float
    blur: float
    straight: float


SHIPPED = Terms(0.035, 0.05, 0.4, 0.1, 0.65, 1.6)  # `observe` checks them against the product
_LARGEST = Terms(0.2, 0.5, 2, 1, 3, 6)


class Observed(NamedTuple):
    """An entry for each image."""

    error: Floats  # of the estimate, as a share of it
    staircase: Floats  # the share by which voxel walls fall short of the truth
    throat: Floats
    solid: Floats
    has_values: Floats  # 1 for grey values or a distance, and 0 for a mask
    is_straight: Floats  # 1 where the flow does not wind
    rounding: Floats | float = 0.0  # a mask's `rounding_error`, which has a fit of its own


def uncertainty(terms: Terms, seen: Observed) -> Floats:
    share = terms.floor + terms.throat * (4.5 / seen.throat) ** 2
    share += terms.narrow_throat * np.maximum(3.5 - seen.throat, 0)
    share += terms.thin_solid * np.maximum(3.3 - seen.solid, 0)
    of_mask = np.maximum(terms.straight / seen.throat**1.5 * seen.is_straight, seen.rounding)
    return np.asarray(np.hypot(share, np.where(seen.has_values, terms.blur / seen.solid, of_mask)))


def observe(cases: Iterable[Case]) -> Observed:
    """Run a resolution study on each case's mask, distance and grey values."""
    rows, stated = [], []
    for case in cases:
        for source in SOURCES:
            image, pore = imaged(case.distance, case.seed, source)
            flow = permaview.permeability(image, pore=pore, boundary="periodic", axes="z")
            study = permaview.resolution(
                image, pore=pore, boundary="periodic", axes="z", tolerance=_TOLERANCE, levels=(1, 2)
            )
            if (k := study.estimate[2]) > 0:
                errors = abs(case.k / k - 1), 1 - flow.directional[2] / case.k
                widths = study.throat_width[2], study.solid_width
                flatness = flow.smooth_specific_surface / flow.specific_surface
                alike = coarseness.alikeness(
                    flatness, flow.porosity, texture_of(case.distance >= 0).is_regular()
                )
                rounding = coarseness.rounding_error(*widths, flatness, alike)
                rows.append((*errors, *widths, source != "mask", flow.tortuosity[2] < 1.001, rounding))
                stated.append(study.estimate_uncertainty[2] / k)
    seen = Observed(*np.transpose(rows))
    # A study adds the solver's own error.
    if not np.allclose(stated, uncertainty(SHIPPED, seen), rtol=0, atol=1.01 * _TOLERANCE):
        raise SystemExit("`uncertainty` with SHIPPED is no longer what `permaview resolution` states.")
    return seen


def loss(terms: Terms, seen: Observed) -> float:
    out = seen.error - uncertainty(terms, seen)
    return float(np.mean(np.maximum(_COVERED * out, (_COVERED - 1) * out)))


def fit(seen: Observed) -> Terms:
    """By a global search, since the loss has corners."""
    bounds = [(0, most) for most in _LARGEST]
    found = differential_evolution(lambda x: loss(Terms(*x), seen), bounds, seed=0, tol=1e-6, polish=False)
    return Terms(*found.x.tolist())


def staircase_factor(seen: Observed) -> float:
    """The c for which voxel walls lower k by c / throat per cent, on the masks for which a result says so."""
    chosen = (seen.has_values + seen.is_straight == 0) & (seen.solid >= coarseness.UNRESOLVED)
    reciprocal = 1 / seen.throat[chosen]
    return float(100 * seen.staircase[chosen] @ reciprocal / (reciprocal @ reciprocal))


def main() -> None:
    cases = [*smooth_media((0.75, 1, 1.25)), *straight_tubes()]
    halves = {
        name: observe(case for case in cases if case.held_out == held_out)._replace(rounding=0.0)
        for name, held_out in (("calibration", False), ("held out", True))
    }
    both = SHIPPED, fit(halves["calibration"])
    rows = [[name, *(f"{getattr(one, name):.3f}" for one in both)] for name in Terms._fields]
    rows.append(["staircase", f"{coarseness._STAIRCASE}", f"{staircase_factor(halves['calibration']):.0f}"])
    for half, seen in halves.items():
        bars = [uncertainty(one, seen) for one in both]
        rows += [
            [f"loss (%), {half}", *(f"{100 * loss(one, seen):.3f}" for one in both)],
            [f"covered, {half}", *(f"{np.sum(seen.error <= one)} of {len(one)}" for one in bars)],
            [f"median uncertainty (%), {half}", *(f"{100 * np.median(one):.1f}" for one in bars)],
        ]
    print_table("Uncertainty", rows)
