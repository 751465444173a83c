"""Fit the constants of solver/stokes/smooth_walls.py, by least squares on the error in log k.

Each case is solved from its mask and from its distance. The fit starts from a plain mean of two voxels,
so that it knows nothing of the shipped values.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np
from scipy.optimize import least_squares

from benchmarks.fitting.cases import Case, slanted_slits, smooth_media
from benchmarks.fitting.report import print_table
from benchmarks.validation.page import solved
from benchmarks.validation.walls import RESOLVED
from permaview.solver.base.arrays import Floats
from permaview.solver.stokes import smooth_walls
from permaview.solver.stokes.smooth_walls import Fitted

SHIPPED = smooth_walls.FITTED
PLAIN = Fitted((0.5, 0.0, 0.0, 0.0, 0.0, 0.0), (0.5, 0.0, 0.0, 0.0, 0.0, 0.0), 1.0, 1.0, 10.0)
_VOXELS = 2, 2, 2, 4, 4, 4  # that have each of the filter's weights
_SCATTER = 0.02, 0.01  # the errors that count as 1, from the mask and from the distance
_NARROW = 4  # times as much for throats under RESOLVED, which no wall can get right
_STEP = 0.004  # for the derivatives; it moves k by far more than the solver's error
_SETTLED = 0.005  # the fit ends with a step that takes less than this share off the loss


@contextmanager
def walls_with(constants: Fitted) -> Iterator[None]:
    """Solves in this process take these constants. The kernel gets them as arguments, so none is compiled."""
    smooth_walls.FITTED = constants
    try:
        yield
    finally:
        smooth_walls.FITTED = SHIPPED


def unknowns_of(constants: Fitted) -> Floats:
    """A filter's first weight follows from the others, as they add up to 1."""
    along = constants.level_along, constants.mask_along
    return np.r_[constants.level_taps[1:], constants.mask_taps[1:], along, np.log10(constants.slant)]


def constants_of(unknowns: Floats) -> Fitted:
    level, mask = (
        (float(1 - others @ _VOXELS[1:]) / _VOXELS[0], *others.tolist())
        for others in unknowns[:10].reshape(2, 5)
    )
    return Fitted(level, mask, float(unknowns[10]), float(unknowns[11]), float(10 ** unknowns[12]))


class Misfit:
    """How far some constants leave the cases from their truths."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases = cases
        voxel = [solved(case.distance >= 0, boundary="periodic", axes="z") for case in cases]
        self.resolved = np.array([result.throat_width[2] >= RESOLVED for result in voxel])
        self._from = cache(self._solve)

    def errors(self, constants: Fitted) -> Floats:
        """log(k / truth): a row from the masks, and one from the distances."""
        # Each kind of image reads its own constants only, so a change in the other's needs no solve.
        masks = constants._replace(level_taps=PLAIN.level_taps, level_along=PLAIN.level_along)
        distances = constants._replace(mask_taps=PLAIN.mask_taps, mask_along=PLAIN.mask_along)
        return np.array([self._from(masks, True), self._from(distances, False)])

    def residuals(self, constants: Fitted) -> Floats:
        return np.ravel(self.errors(constants) / np.outer(_SCATTER, np.where(self.resolved, 1, _NARROW)))

    def loss(self, constants: Fitted) -> float:
        return float(np.mean(self.residuals(constants) ** 2))

    def _solve(self, constants: Fitted, from_mask: bool) -> list[float]:
        def error(case: Case) -> float:
            image, pore = (case.distance >= 0, None) if from_mask else (case.distance, "0:")
            result = solved(image, pore=pore, boundary="periodic", axes="z", walls="smooth", threads=1)
            return float(np.log(result.directional[2] / case.k))

        with walls_with(constants):
            return list(map(error, self.cases))


def fit(misfit: Misfit, start: Fitted = PLAIN, most_steps: int = 20) -> Fitted:
    def residuals(unknowns: Floats) -> Floats:
        return misfit.residuals(constants_of(unknowns))

    def derivatives(unknowns: Floats) -> Floats:
        print(f"loss {misfit.loss(constants_of(unknowns)):.3f}", file=sys.stderr, flush=True)
        moved = unknowns + np.diag([_STEP] * 12 + [10 * _STEP])
        return np.transpose(
            [(residuals(one) - residuals(unknowns)) / (one - unknowns).sum() for one in moved]
        )

    # The bounds keep the drags positive, and the first steps short.
    low, high = np.r_[[-1] * 10, 0.1, 0.1, 0], np.r_[[1] * 10, 2, 2, 3]
    scale = np.r_[[0.1] * 12, 1]
    found = least_squares(
        residuals,
        unknowns_of(start),
        derivatives,
        (low, high),
        x_scale=scale,
        ftol=_SETTLED,
        max_nfev=most_steps,
    )
    if not found.success:
        print(f"The fit had not settled after {most_steps} steps.", file=sys.stderr)
    return constants_of(found.x)


def main() -> None:
    cases = [*smooth_media(), *slanted_slits()]
    halves = {
        name: Misfit([case for case in cases if case.held_out == held_out])
        for name, held_out in (("calibration", False), ("held out", True))
    }
    both = SHIPPED, fit(halves["calibration"])
    rows = [
        [name, *(", ".join(f"{value:.3f}" for value in np.ravel(getattr(one, name))) for one in both)]
        for name in Fitted._fields
    ]
    for half, misfit in halves.items():
        rows.append([f"loss, {half}", *(f"{misfit.loss(one):.3f}" for one in both)])
        for kind in ("media", "slits"):
            chosen = misfit.resolved & [case.kind == kind for case in misfit.cases]
            spreads = (100 * np.sqrt(np.mean(misfit.errors(one)[:, chosen] ** 2, axis=1)) for one in both)
            texts = (f"{mask:.1f}, {distance:.1f}" for mask, distance in spreads)
            rows.append([f"rms error (%) from mask and distance, {half}, resolved {kind}", *texts])
    print_table("Smooth walls", rows)
