"""What a caller wants of a solve beside the numbers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from permaview.solver.base.boxes import Piece
from permaview.solver.method.flow import Flow
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.progress import ProgressCallback


@dataclass(frozen=True, kw_only=True)
class Requests:
    """None of them changes the answer. All ranks make the same calls; one that raises cancels the solve."""

    fields: bool = False  # this rank's masks and flows, in the result
    dense: bool = False  # the caller will read all those fields, so there must be room for that
    staggered: bool = False  # their velocities are to be those on each voxel's low faces
    progress: ProgressCallback | None = None
    on_axis: Callable[[AxisRun], None] | None = None  # each run as it ends, perhaps again once it is refined
    on_flow: Callable[[Mapping[str, Piece], Flow], None] | None = None  # the masks, and each flow in turn
