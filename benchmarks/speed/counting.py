"""Run under a launcher: count and time one iteration's messages, and time the network itself.

python -m benchmarks.speed.counting IMAGE.tif
"""

import json
import sys
from collections.abc import Sequence

import numpy as np
import tifffile

from benchmarks.speed.kernels import median_seconds, rock_system, traffic
from permaview.solver.base.boxes import triple
from permaview.solver.geometry.boundaries import sides_for
from permaview.solver.geometry.connectivity import ConnectedParts
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Message, Team
from permaview.solver.parallel.threads import Workers

_FACE = 1 << 18  # bytes; about what crosses a box's face


class _Counting(Team):
    messages = sent = 0

    def exchange(self, sends: Sequence[Message], receives: Sequence[Message]) -> None:
        outgoing = [buffer.nbytes for rank, buffer in sends if rank != self.rank and buffer.size]
        self.messages, self.sent = self.messages + len(outgoing), self.sent + sum(outgoing)
        super().exchange(sends, receives)


def _swap_seconds(team: Team, size: int) -> float:
    """For pairs of ranks to swap this many bytes."""
    other = min(team.rank ^ 1, team.size - 1)
    messages = [[(other, np.zeros(size, np.uint8))] for _ in range(2)]

    def swaps() -> None:
        for _ in range(4):
            team.exchange(*messages)

    return median_seconds([swaps], 5)[0] / 4


def main(path: str) -> None:
    team, image = _Counting(Team.launched().comm), tifffile.memmap(path, mode="r")
    shape = triple(image.shape[::-1])
    box = slab(shape, team)
    system = rock_system(Medium(shape, box, image[box.slices()] == 0), team, Workers(1))
    parts = ConnectedParts(system.domain)
    x, y = system.vector(), system.vector()

    def iterate() -> None:
        team.sum(system.precondition(x, y))
        team.sum(system.add_product(y, 1.0, x))

    set_up, team.messages, team.sent = (team.messages, team.sent), 0, 0
    iterate()
    most = team.max([team.messages, team.sent, *set_up]).tolist()
    steps, levels = system.multigrid.steps, system.multigrid.levels
    spread = next((depth for depth, step in enumerate(steps) if step.handover), len(steps)) + 1
    latency, face = (_swap_seconds(team, size) for size in (8, _FACE))
    report = {
        "nodes": system.multigrid.sizes,
        "links": team.sum([len(level.seams.outgoing) for level in levels]).tolist(),
        "traffic": sum(traffic(system).values()),  # of the whole image only on one rank
        "spread": team.broadcast(spread),
        "most": most,
        "pieces": int(team.sum(np.count_nonzero(parts.clusters(sides_for("mirror", 2), 2).flows))),
        "seconds": median_seconds([iterate], 5)[0],
        "latency": latency,
        "bandwidth": _FACE / max(face - latency, 1e-9),
    }
    if team.rank == 0:
        print(json.dumps(report))


if __name__ == "__main__":
    main(sys.argv[1])
