"""A model of a 2048^3 rock on a cluster, from messages and bytes that are counted on 27 ranks here.

Run as a module under mpirun, this file does the counting. The network's figures are assumptions.
"""

import json
import sys
from collections.abc import Sequence
from math import log2
from typing import Any

import numpy as np
import tifffile

from benchmarks.speed.bench import Bench, header, row
from benchmarks.speed.kernels import rock_system, traffic
from permaview.solver.base.boxes import triple
from permaview.solver.geometry.medium import Medium
from permaview.solver.multigrid.agglomeration import Layout, group_shape
from permaview.solver.parallel.decomposition import rank_grid
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Message, Team
from permaview.solver.parallel.threads import Workers

SIZE = 2048
LATENCY, BANDWIDTH = 10e-6, 1e8  # seconds a message with its Python call, and bytes a second for each rank
VISIT = 50e-6  # seconds of Python around the kernels of one visit to a level
MEMORY_BANDWIDTH = 2.5e9  # triad bytes a second for each core of a full node
IMBALANCE = 1.3  # the fullest rank over the mean
COARSENING = 5.3  # a level's nodes over the next one's, below those that are counted
COARSEST = 12_000  # nodes; one rank solves a smaller level without going deeper
MORE_ITERATIONS = 1.25  # on many ranks, over one


class _Counting(Team):
    messages = sent = 0

    def exchange(self, sends: Sequence[Message], receives: Sequence[Message]) -> None:
        self.messages += sum(rank != self.rank for rank, _ in sends)
        self.sent += sum(buffer.nbytes for rank, buffer in sends if rank != self.rank)
        super().exchange(sends, receives)


def _count(path: str) -> None:
    team, image = _Counting(Team.launched().comm), tifffile.memmap(path, mode="r")
    shape = triple(image.shape[::-1])
    box = slab(shape, team)
    system = rock_system(Medium(shape, box, image[box.slices()] == 0), team, Workers(1))
    set_up, team.messages, team.sent = (team.messages, team.sent), 0, 0
    x, y = system.vector(), system.vector()
    system.precondition(x, y)
    system.add_product(y, 1.0, x)
    steps, levels = system.multigrid.steps, system.multigrid.levels
    spread = next((depth for depth, step in enumerate(steps) if step.handover), len(steps)) + 1
    report = {
        "nodes": system.multigrid.sizes,
        "links": team.sum([len(level.seams.outgoing) for level in levels]).tolist(),
        "traffic": sum(traffic(system).values()),  # of the whole image only on one rank
        "spread": team.broadcast(spread),
        "most": team.max([team.messages, team.sent, *set_up]).tolist(),
    }
    if team.rank == 0:
        print(json.dumps(report))


def _cut_area(grid: Sequence[int], size: int) -> int:
    return sum(count - 1 for count in grid) * size**2


def predict(bench: Bench) -> None:
    image = bench.image("rock")
    alone, counted = (
        json.loads(bench.command([sys.executable, "-m", __name__, image], n)[1]) for n in (1, 27)
    )
    print(
        "Counted on 27 ranks at 400^3, the busiest rank: {} messages and {:,} bytes an iteration; "
        "{} messages and {:,} bytes of set-up.\n".format(*counted["most"])
    )
    run = bench.solve(image)
    header("Cores", "Ranks", "Messages an iteration", "MB an iteration", "Largest gather, nodes",
           "Computing, s", "Network, s", "Full tensor, s", "GB a rank")  # fmt: skip
    for cores in (256, 1024):
        _predict(bench, cores, alone, counted, run)


def _predict(bench: Bench, cores: int, alone: Any, counted: Any, run: dict[str, Any]) -> None:
    growth, area = (SIZE / 400) ** 3, _cut_area((3, 3, 3), 400)
    known = counted["spread"]  # the levels that all 27 ranks held
    # Cuts leave slivers that cannot merge until their ranks do. They are taken never to get fewer.
    slivers = max(counted["nodes"][known] - alone["nodes"][known], 0) / area
    visited = sum(2**depth * size for depth, size in enumerate(alone["nodes"]))
    each = run["iterating"] / sum(run["iterations"]) * bench.cores
    slowdown = max(1, alone["traffic"] / MEMORY_BANDWIDTH / each)
    per_node = each / visited * slowdown
    grid = rank_grid((SIZE,) * 3, cores)
    layout = Layout(np.arange(cores).reshape(grid), tuple(np.full(n, SIZE // n) for n in grid))
    messages, sent, work, gather = 0.0, 0.0, 0.0, 0.0
    for depth in range(int(log2(SIZE)) + 1):
        cut = _cut_area(layout.owners.shape, SIZE)
        bulk = alone["nodes"][min(depth, known)] * growth / COARSENING ** max(depth - known, 0)
        nodes, before = bulk + slivers * cut, layout.owners.size
        if depth:
            layout = layout.coarser((1, 1, 1))
            layout = layout.grouped(group_shape(layout, int(nodes)))
        holders, visits = layout.owners.size, 2**depth
        if holders < before:
            gather = max(gather, nodes / holders)
            messages, sent = messages + visits * before / holders, sent + visits * 16 * nodes / holders
        # Each visit fetches ghosts twice; a product adds one fetch to the top level, and half a one below.
        fetches = visits * (2.5 if depth else 3)
        # Below the counted levels, links across a cut thin out as they last did, to two a sliver.
        thinning = (counted["links"][known - 1] / counted["links"][known - 2]) ** max(depth + 1 - known, 0)
        density = max(counted["links"][min(depth, known - 1)] / area * thinning, 2 * slivers)
        links = density * _cut_area(layout.owners.shape, SIZE)
        messages += fetches * sum(min(n - 1, 2) for n in layout.owners.shape)
        sent += fetches * 16 * links / holders
        work += visits * (IMBALANCE * per_node * nodes / holders + VISIT * (nodes > COARSEST or holders > 1))
    iterations = MORE_ITERATIONS * sum(run["iterations"])
    set_up = IMBALANCE * run["set-up"] * bench.cores * slowdown * growth / cores
    face = _cut_area(grid, SIZE) / cores / (area / 27)
    network = iterations * ((messages + 2 * log2(cores)) * LATENCY + sent / BANDWIDTH)
    network += 3 * (counted["most"][2] * max(grid) / 3 * LATENCY + counted["most"][3] * face / BANDWIDTH)
    memory = IMBALANCE * run["peaks"][0] * growth / cores + 2e8
    row(cores, " x ".join(map(str, grid)), f"{messages:.0f}", f"{sent / 1e6:.0f}", f"{gather:.0f}",
        f"{iterations * work + set_up:.0f}", f"{network:.0f}", f"{iterations * work + set_up + network:.0f}",
        f"{memory / 1e9:.1f}")  # fmt: skip


if __name__ == "__main__":
    _count(sys.argv[1])
