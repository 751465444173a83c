"""Whether closed sides keep slanted fractures or layers from carrying what they would in a larger medium."""

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.method.outcome import SolvedAxes
from permaview.solver.reporting.plane import plane_runs

_STRANDED = 0.25  # of the pore space that would flow through open sides


def is_throttled(solved: SolvedAxes, values: Floats, sideways: float, anisotropy: float) -> bool:
    """Whether slanted clusters end at closed sides, or the flow in one piles up against them.

    It piles up if a gradient across the flow exceeds `sideways`, and the principal `values` differ by more
    than the factor `anisotropy`.
    """
    medium = solved.medium
    if solved.boundary not in ("mirror", "sealed") or medium.sleeved:
        return False
    runs = plane_runs(medium.shape, solved.runs)
    if any(
        run.stranded_porosity > _STRANDED * (run.stranded_porosity + run.connected_porosity) for run in runs
    ):
        return True
    # A barrier gives a principal value of 0 and a pressure across itself, whatever the sides are.
    blocked = [run.axis for run in runs if not run.connected_porosity]
    gradients = [
        abs(run.drive[a])
        for run in runs
        if run.converged
        for a in range(3)
        if a not in (run.axis, *medium.thin_axes, *blocked)
    ]
    flowing = np.sort(values[np.isfinite(values)])[len(blocked) :]
    anisotropic = flowing.size > 1 and flowing[-1] > anisotropy * flowing[0]
    return max(gradients, default=0) > sideways and bool(anisotropic)
