"""A model of a 2048^3 rock on a cluster, from the levels and messages that are counted on 27 ranks here.

The cluster's figures are assumptions. `check` holds the model against hosts with a slow network.
"""

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import ceil, log2
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.speed.bench import Bench, header, row
from permaview.solver.multigrid.agglomeration import Layout, group_shape
from permaview.solver.multigrid.cycle import visits_to
from permaview.solver.parallel.decomposition import rank_grid

SIZE, COUNTED_SIZE = 2048, 400
LATENCY, BANDWIDTH = 20e-6, 1e8  # seconds for a round of messages, and bytes a second for each rank
MESSAGE, STEP = 5e-6, 30e-6  # seconds of Python for each message, and between two rounds
MEMORY_BANDWIDTH = 2.5e9  # triad bytes a second for each core of a full node
IMBALANCE = 1.3  # the fullest rank over the mean
MORE_ITERATIONS = 1.1  # on many ranks, over one

_CLUSTER = Path(__file__).parents[2] / "scripts/cluster"
_DELAYS = 2, 10  # milliseconds on each link


@dataclass
class Iteration:
    """What the busiest rank does in one."""

    rounds: float = 0  # of messages, each of which waits for the one before
    messages: float = 0
    sent: float = 0  # bytes
    nodes: float = 0  # swept, over all visits

    def network(self, latency: float, bandwidth: float) -> float:
        return self.rounds * (latency + STEP) + self.messages * MESSAGE + self.sent / bandwidth


@cache
def _counted(bench: Bench, ranks: int, *launcher: object) -> Any:
    words = [*launcher, sys.executable, "-m", "benchmarks.speed.counting", bench.image("rock")]
    output = bench.command(words, 1 if launcher else ranks, PYTHONPATH=str(_CLUSTER.parents[1]))[1]
    return json.loads(output.splitlines()[-1])


def _cut_area(grid: Sequence[int], size: int) -> int:
    return sum(count - 1 for count in grid) * size**2


def _iteration(bench: Bench, size: int, ranks: int) -> Iteration:
    alone, counted = _counted(bench, 1), _counted(bench, 27)
    growth, area = (size / COUNTED_SIZE) ** 3, _cut_area((3, 3, 3), COUNTED_SIZE)
    known, links = counted["spread"], counted["links"]  # the levels that all 27 ranks held
    # Cuts part the pore space into pieces that cannot merge until their ranks do.
    slivers = (counted["pieces"] - alone["pieces"]) / area
    grid = rank_grid((size,) * 3, ranks)
    layout = Layout(np.arange(ranks).reshape(grid), tuple(np.full(n, size // n) for n in grid))
    found, visits, above = Iteration(rounds=2 * ceil(log2(ranks))), 1, 0.0  # two sums over all ranks
    for depth in range(ceil(log2(size))):
        # The last counted level with links is taken never to shrink.
        nodes = alone["nodes"][min(depth, len(alone["nodes"]) - 2)] * growth
        nodes, before, again = nodes + slivers * _cut_area(layout.owners.shape, size), layout.owners.size, 1
        if depth:
            layout = layout.coarser((1, 1, 1))
            layout = layout.grouped(group_shape(layout, int(nodes)))
            again = visits_to(nodes / above, visits, layout.owners.size)
        holders, above = layout.owners.size, nodes
        if holders < before:  # there and back
            found.rounds += 2 * visits
            found.messages += visits * (before / holders - 1)
            found.sent += 2 * visits * 16 * nodes * (1 / holders - 1 / before)
        visits *= again
        found.nodes += visits * nodes / holders * (IMBALANCE if holders > 1 else 1)
        if holders > 1:
            # A visit fetches ghosts twice, and a product once: on the top level, or before a second visit.
            fetches = visits * (3 if not depth else 2.5 if again == 2 else 2)
            # Below the counted levels, links across a cut thin out as they last did, to two a sliver.
            thinning = (links[known - 1] / links[known - 2]) ** max(depth + 1 - known, 0)
            density = max(links[min(depth, known - 1)] / area * thinning, 2 * slivers)
            shape = layout.owners.shape
            faces = [min(n - 1, 2) * size**2 * n / holders for n in shape]
            found.rounds += fetches
            found.messages += fetches * sum(min(n - 1, 2) for n in shape)
            found.sent += fetches * 16 * density / 2 * sum(faces)
    return found


def predict(bench: Bench) -> None:
    alone, counted, run = _counted(bench, 1), _counted(bench, 27), bench.solve(bench.image("rock"))
    modelled = _iteration(bench, COUNTED_SIZE, 27)
    print(
        f"An iteration on 27 ranks at 400^3, the busiest rank: {counted['most'][0]} messages and "
        f"{counted['most'][1] / 1e6:.1f} MB. "
        f"The model has {modelled.messages:.0f} and {modelled.sent / 1e6:.1f}.\n"
    )
    each = run["iterating"] / sum(run["iterations"]) * bench.cores
    slowdown = max(1, alone["traffic"] / MEMORY_BANDWIDTH / each)
    per_node = each * slowdown / _iteration(bench, COUNTED_SIZE, 1).nodes
    iterations, growth = MORE_ITERATIONS * sum(run["iterations"]), (SIZE / COUNTED_SIZE) ** 3
    header("Cores", "Messages an iteration", "MB an iteration", "Computing, s", "Network, s",
           "Full tensor, s", "GB a rank")  # fmt: skip
    for cores in (256, 1024):
        one, grid = _iteration(bench, SIZE, cores), rank_grid((SIZE,) * 3, cores)
        computing = iterations * one.nodes * per_node
        computing += IMBALANCE * run["set-up"] * bench.cores * slowdown * growth / cores
        face = _cut_area(grid, SIZE) / cores / (_cut_area((3, 3, 3), COUNTED_SIZE) / 27)
        messages, sent = counted["most"][2] * max(grid) / 3, counted["most"][3] * face
        network = iterations * one.network(LATENCY, BANDWIDTH)
        network += 3 * Iteration(messages, messages, sent).network(LATENCY, BANDWIDTH)
        memory = IMBALANCE * run["peaks"][0] * growth / cores + 2e8
        seconds = (f"{part:.0f}" for part in (computing, network, computing + network))
        row(cores, f"{one.messages:.0f}", f"{one.sent / 1e6:.0f}", *seconds, f"{memory / 1e9:.1f}")
    counts = (f"{_iteration(bench, size, 256).messages:.0f} at {size}^3" for size in (1024, 2048, 4096, 8192))
    print(f"\nMessages an iteration on 256 ranks: {', '.join(counts)}.")


def check(bench: Bench) -> None:
    """What a slow network adds to an iteration on four hosts, over four ranks that share memory."""
    if os.geteuid():
        print("Only root can make the hosts.")
        return
    header("Delay a link, ms", "Latency, ms", "MB a second", "Added, s", "By the model, s")
    for delay in _DELAYS:
        run = _counted(bench, 4, _CLUSTER, "--delay", delay, "srun", "-N4")
        modelled = _iteration(bench, COUNTED_SIZE, 4).network(run["latency"], run["bandwidth"])
        added = run["seconds"] - _counted(bench, 4)["seconds"]
        row(
            delay,
            f"{run['latency'] * 1e3:.1f}",
            f"{run['bandwidth'] / 1e6:.0f}",
            f"{added:.2f}",
            f"{modelled:.2f}",
        )
