"""What a caller wants of a solve beside the numbers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from permaview.solver.base.boxes import Piece
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.outcome import AxisRun, Flow
from permaview.solver.method.progress import ProgressCallback
from permaview.solver.options import Options


@dataclass(frozen=True, kw_only=True)
class Requests:
    """All ranks make the same calls to the callbacks."""

    fields: bool = False  # this rank's flows, in the result
    staggered: bool = False  # their velocities are to be those on each voxel's low faces
    progress: ProgressCallback | None = None
    on_axis: Callable[[AxisRun], None] | None = None  # each run as it ends, perhaps again once it is refined
    on_flow: Callable[[Mapping[str, Piece], Flow], None] | None = (
        None  # the masks and each flow, one at a time
    )

    def flows_held(self, medium: Medium, options: Options) -> int:
        """How many are in memory at once."""
        return len(options.flow_axes) if self.fields else int(bool(self.on_flow or medium.region))
