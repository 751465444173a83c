"""A solve as a value."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permaview.solver.base.boxes import AXES, Piece
from permaview.solver.base.declarations import decisive_values
from permaview.solver.geometry.domain import distribute
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel.agreement import spelled
from permaview.solver.parallel.pieces import checksum
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers
from permaview.solver.quantity.table import AnyQuantity, quantity_of


@dataclass(frozen=True, eq=False)
class Job:
    """All that decides an answer. The kind of its options says which quantity is asked for.

    Each rank holds its part of the medium, and the parts must not overlap. The options lose the axes along
    which the medium cannot be driven; if they cannot be used on it at all, that raises InputError.
    """

    medium: Medium
    options: Options

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", self.options.suited_to(self.medium))

    @property
    def quantity(self) -> AnyQuantity:
        return quantity_of(self.options)

    def shared_out(self, team: Team) -> "Job":
        """Collective. With the parts that the ranks will solve, so that they need not hold others too."""
        return replace(
            self, medium=distribute(self.medium, team, Workers(1), self.options.decomposition).medium
        )

    def identity(self, team: Team) -> dict[str, Any]:
        """Collective. What the job is, with a checksum in place of each voxel array.

        It is the same for any number of ranks and threads and however the image is divided, and it leaves
        out how the medium was read and segmented. Result folders store it, so its keys are a format: one
        that a stored run lacks is taken to have had its default.
        """
        medium = self.medium

        def summed(values: np.ndarray | None) -> str | None:
            return None if values is None else checksum(Piece(medium.box, values), medium.shape, team)

        identity = {
            "quantity": self.options.quantity,
            "crop": [medium.crop.low, medium.crop.high],
            "image": summed(medium.pores),
            "voxel_size": medium.voxel_size,
            "depth": medium.depth,
            "region": medium.region,
            "outside": summed(medium.outside),
            **decisive_values(self.options),
            "level_set": summed(medium.level),
            "axes": "".join(AXES[axis] for axis in self.options.flow_axes),
            "sleeved": medium.sleeved,
        }
        sealed = self.options.boundary.endswith("sealed") or medium.sleeved
        if sealed and medium.endless and self.quantity.wall_friction:
            identity["sealed_plane"] = medium.endless  # the first releases set it between plates
        if medium.phase is not None:
            identity |= {"phases": medium.phases, "phase": summed(medium.phase)}
        if medium.porous is not None:
            identity["porous_matter"] = [summed(medium.porous_phase), summed(medium.porous)]
        return identity

    def fingerprint(self, team: Team) -> str:
        """Collective. A short text that two jobs share only if they have the same answer."""
        return hashlib.sha256(spelled(self.identity(team)).encode()).hexdigest()[:32]
