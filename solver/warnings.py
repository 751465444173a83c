"""The sentences that tell a user why a number should not be taken at face value."""

from collections.abc import Iterator, Sequence

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES
from permaview.solver.geometry.boundaries import BOUNDARIES, Side
from permaview.solver.geometry.medium import Medium
from permaview.solver.geometry.survey import Survey
from permaview.solver.method.outcome import AxisRun
from permaview.solver.options import Options
from permaview.solver.tensor import Tensor

LARGE_ASYMMETRY = 0.1
# Between rough or curved walls, k exceeds its limit under refinement by about 1 / width. See docs/trust.md.
NARROW_THROAT = 6.0  # voxels
UNDER_RESOLVED = "The flow is coarsely resolved"


def warnings_for(
    medium: Medium,
    survey: Survey,
    boundary: str,
    options: Options,
    runs: Sequence[AxisRun],
    tensor: Tensor,
    values: Floats,
) -> Iterator[str]:
    """`values` are the tensor's principal ones."""
    wraps = BOUNDARIES[boundary][0] == Side.PERIODIC
    for run in runs:
        name = AXES[run.axis]
        if not run.converged:
            yield (
                f"The flow along {name} has not converged: after {run.iterations} iterations the estimated "
                f"error is {run.estimated_error:.2g}, against a tolerance of {options.tolerance:g}, so the "
                "result is not final."
            )
        elif run.connected_porosity == 0 and wraps:
            yield (
                f"No pore path along {name} joins up with itself across the periodic boundary, so the "
                "permeability there is exactly 0; if the image is not periodic, use the boundary 'mirror'."
            )
        elif run.connected_porosity == 0:
            yield f"No pore path joins the two {name} faces, so the permeability along {name} is exactly 0."
    if boundary == "periodic" and not survey.periodic:
        yield (
            "The image does not look periodic: its opposite faces do not match, which blocks pores and "
            "lowers the permeability; the boundary 'mirror' avoids that."
        )
    advice = "so the sample is too small or too uneven to have a tensor; use the directional values."
    if not tensor.determined:
        yield f"The flows along the axes are not independent of each other, {advice}"
    elif np.any(values < 0):
        yield f"A principal value is negative, {advice}"
    elif tensor.asymmetry > LARGE_ASYMMETRY:
        yield f"K_ij and K_ji differed by {tensor.asymmetry:.0%} of the largest component, {advice}"
    if medium.voxel_size is None:
        yield "No voxel size is known, so permeabilities are in voxel^2."
    least = NARROW_THROAT
    if medium.depth:  # the gap between two plates is solved exactly, so only what is narrower counts
        least = min(least, 0.8 * medium.depth / medium.edges[2])
    widths = {
        AXES[run.axis]: round(run.throat_width, 1) for run in runs if run.converged and run.throat_width
    }
    if narrow := {name: width for name, width in widths.items() if width < least}:
        yield (
            f"{UNDER_RESOLVED} along {', '.join(narrow)}: throats as narrow as {min(narrow.values())} voxels "
            f"carry it, so the permeability may be off by about {round(20 / min(narrow.values())) * 5} %, or "
            "less between flat walls along the grid; `permaview resolution` measures it."
        )
