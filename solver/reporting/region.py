"""The tensor of a region of interest, from the flow that a larger solve drives through it.

A run gives the mean velocity over the region and, along each axis, the gradient between the mean pore
pressures of the region's first and last slice. The tensor follows from these as it does for the whole box.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES, Box, Piece, Triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.text import listed
from permaview.solver.geometry.domain import Domain
from permaview.solver.method.flow import Flow, planes_of
from permaview.solver.method.outcome import AxisRun, Directions, SolvedAxes
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.contract import Scales
from permaview.solver.quantity.values import Region
from permaview.solver.reporting.tensor import LARGE_ASYMMETRY, combine, principal, term_sizes
from permaview.solver.reporting.uncertainty import Estimate, about_uncertainty, estimate


class Tally:
    """Sums over a region of one flow, which may come in parts. Lengths are in shortest voxel edges."""

    def __init__(self, box: Box, shape: Triple, spacing: Sequence[float] = (1, 1, 1)) -> None:
        self._box, self._shape, self._spacing = box, shape, spacing
        self._velocity = np.zeros(3)
        self._slices = [np.zeros((2, size)) for size in box.shape]  # pressure, and pores that have one

    def add(self, flow: Flow, scales: tuple[float, float] = (1.0, 1.0)) -> None:
        part, axis = self._box & flow.box, flow.axis
        if not part.voxels:
            return
        # Without the mean gradient, which would show as a sideways one where two slices' pores lie apart.
        ahead = self._shape[axis] - 0.5 - np.arange(part.low[axis], part.high[axis])
        mean = np.broadcast_to((ahead * self._spacing[axis]).reshape(-1, *[1] * axis), part.shape[::-1])
        (layers, *held), (z, y, x) = part.slices(flow.box), part.slices(self._box)
        for k, planes in enumerate(islice(zip(*planes_of(flow), strict=True), layers.start, layers.stop)):
            velocity, pressure = (plane[tuple(held)] for plane in planes)
            flowing = pressure != 0
            values = np.array([(pressure / scales[1] - mean[k]) * flowing, flowing])
            self._velocity += velocity.sum((0, 1), float) / scales[0]
            self._slices[0][:, x] += values.sum(1)
            self._slices[1][:, y] += values.sum(2)
            self._slices[2][:, z.start + k] += values.sum((1, 2))

    def means(self, team: Team, axis: int) -> tuple[Floats, Floats]:
        """The mean velocity and the mean driving gradient, for a flow along `axis`. Collective."""
        drive = np.eye(3)[axis]
        for other, slices in enumerate(self._slices):
            pressures, counts = team.sum(slices)
            if len(used := np.flatnonzero(counts)) > 1:
                first, last = (pressures[end] / counts[end] for end in used[[0, -1]])
                drive[other] += (first - last) / ((used[-1] - used[0]) * self._spacing[other])
        return team.sum(self._velocity) / self._box.voxels, drive


def pore_count(team: Team, box: Box, pores: Piece) -> int:
    part = box & pores.box
    return int(team.sum(np.count_nonzero(pores.values[part.slices(pores.box)]) if part.voxels else 0))


def with_region(run: AxisRun, domain: Domain, box: Box, flow: Flow, scales: Scales) -> AxisRun:
    """Collective."""
    tally = Tally(box, domain.medium.shape, domain.spacing)
    tally.add(flow, (scales.flux, scales.potential))
    flux, drive = tally.means(domain.team, run.axis)
    flux /= domain.medium.sample_fraction(domain.team, box) or 1.0
    return replace(run, region=(*(flux * scales.tensor).tolist(), *drive.tolist()))


def region_estimate(runs: Sequence[AxisRun], tolerance: float, shut: Directions) -> Estimate:
    """Where the whole image has `shut` directions, as many of the region's values are 0.

    They may lie along other directions, and an asymmetry leaves its square of them.
    """
    parts = []
    for run in runs:
        assert run.region is not None
        flux, drive = run.region[:3], run.region[3:]
        parts.append(replace(run, flux=flux, drive=drive, connected_porosity=float(any(flux))))
    tensor = combine(parts, tolerance).values
    values, axes = principal(tensor)
    sizes = term_sizes(tensor, axes)
    left = np.divide(np.abs(values), sizes, out=np.ones(3), where=sizes > 0)
    cancelled = tuple(axes[n] for n in np.argsort(left)[: len(shut)] if left[n] < LARGE_ASYMMETRY**2)
    return estimate(parts, tolerance, cancelled, whole=runs)


def region_result(domain: Domain, solved: SolvedAxes) -> tuple[Region | None, tuple[Caveat, ...]]:
    """Collective. The values of the medium's region, if it has one, and a warning if they make no tensor."""
    if (box := domain.medium.region) is None:
        return None, ()
    porosity = domain.medium.porosity(domain.team, box)
    runs, directional = solved.runs, np.full(3, np.nan)
    for run in runs:
        assert run.region is not None
        flux, drive = run.region[run.axis], run.region[3 + run.axis]
        directional[run.axis] = flux / drive if drive > 0 else np.nan
    found = region_estimate(runs, solved.options.tolerance, solved.shut)
    tensor, values = found.tensor, found.values
    region = Region(box, porosity, tensor.values, directional, values, found.axes)
    if thin := [AXES[run.axis] for run in runs if box.shape[run.axis] == 1 < domain.medium.shape[run.axis]]:
        warning = (
            f"The region is one voxel thick along {listed(thin)}, so it has no gradient of its own there, "
            "and its value takes the whole image's; make it thicker."
        )
        return region, (Caveat("thin_region", warning),)
    if not tensor.determined or np.any(values < 0) or tensor.asymmetry > LARGE_ASYMMETRY:
        warning = "The region is too small or too uneven to have a tensor; use its directional values."
        return region, (Caveat("uneven_region", warning),)
    return region, tuple(about_uncertainty(found, solved, "the region's"))
