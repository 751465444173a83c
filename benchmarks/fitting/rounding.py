"""Fit the factors of `rounding_error` to masks of thin solids, by a quantile regression that covers 99 %."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.fitting import uncertainty
from benchmarks.fitting.cases import Case, texture_of
from benchmarks.fitting.report import print_table
from benchmarks.fitting.thin_solids import thin_solids
from benchmarks.validation.page import solved
from permaview.solver.base.arrays import Floats
from permaview.solver.permeability.coarseness import (
    ROUNDING,
    Rounding,
    alikeness,
    rounding_error,
    solid_width,
)

_COVERED = 0.99
_LARGEST = 12


@dataclass(frozen=True, eq=False)
class Masks:
    """An entry for each case."""

    seen: uncertainty.Observed
    flatness: Floats
    alike: Floats

    @classmethod
    def of(cls, cases: Sequence[Case]) -> "Masks":
        rows = []
        for case in cases:
            voxel, smooth = (
                solved(case.distance >= 0, boundary="periodic", axes="z", walls=walls, threads=1)
                for walls in ("voxel", "smooth")
            )
            errors = abs(case.k / smooth.directional[2] - 1), 1 - voxel.directional[2] / case.k
            widths = voxel.throat_width[2], solid_width(voxel.porosity, voxel.specific_surface, (1, 1, 1))
            flatness = voxel.smooth_specific_surface / voxel.specific_surface
            alike = alikeness(flatness, voxel.porosity, texture_of(case.distance >= 0).is_regular())
            rows.append((*errors, *widths, False, voxel.tortuosity[2] < 1.001, flatness, alike))
        *columns, flatnesses, alikes = np.transpose(rows)
        return cls(uncertainty.Observed(*columns), flatnesses, alikes)

    def bars(self, factors: Rounding) -> Floats:
        rounding = rounding_error(self.seen.throat, self.seen.solid, self.flatness, self.alike, factors)
        return uncertainty.uncertainty(uncertainty.SHIPPED, self.seen._replace(rounding=rounding))


def fit(masks: Masks) -> Rounding:
    def loss(factors: Floats) -> float:
        out = masks.seen.error - masks.bars(Rounding(*factors))
        return float(np.mean(np.maximum(_COVERED * out, (_COVERED - 1) * out)))

    found = differential_evolution(loss, [(0, _LARGEST)] * 2, seed=0, tol=1e-6, polish=False)
    return Rounding(*found.x.tolist())


def main() -> None:
    cases = list(thin_solids())
    fitted = fit(Masks.of([case for case in cases if not case.held_out]))
    pairs = zip(Rounding._fields, ROUNDING, fitted, strict=True)
    print_table("Rounding", [[name, f"{ours:.2f}", f"{found:.2f}"] for name, ours, found in pairs])
    rows = []
    for kind in dict.fromkeys(case.kind for case in cases):
        masks = Masks.of([case for case in cases if case.held_out and case.kind == kind])
        error, without, bars = masks.seen.error, masks.bars(Rounding(0, 0)), masks.bars(ROUNDING)
        counts = (f"{np.sum(error <= one)} of {len(error)}" for one in (without, bars))
        rows.append([kind, *counts, f"{np.max(error / bars):.2f}", f"{100 * np.median(bars):.0f}"])
    print_table("Held out", rows, ["Covered without it", "With it", "Worst error (bars)", "Median bar (%)"])
