"""Run by `conduction`, in a Python that has the program: the formation factor along the first index.

    python in_conduction_peer.py PROGRAM PORES.npy TRUE_FACTOR THREADS

Prints the factor and the seconds to 0.1 %, without imports and after a small solve. permaview runs to its
own stop. A peer is charged only until it came that close, although it could not have known to stop there.
"""

import json
import sys
from time import perf_counter
from typing import Any

import numpy as np

program, pores, truth, threads = sys.argv[1], np.load(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4])
ERROR = 1e-3


def in_permaview(pores: Any) -> tuple[float, float]:
    import permaview

    runs = []
    for _ in range(5):
        start, axes = perf_counter(), "xyz" if "all" in program else "z"
        result = permaview.conductivity(pores, boundary="mirror", axes=axes, tolerance=ERROR, threads=threads)
        runs.append((perf_counter() - start, 1 / result.directional[2]))
    return sorted(runs)[2][::-1]


def in_taufactor(pores: Any, most: int = 100_000) -> tuple[float, float]:
    """It has our equations, so the true factor is its own. It must stay within the error for three checks."""
    import taufactor
    import torch

    torch.set_num_threads(threads)
    start, close = perf_counter(), list[tuple[float, float]]()
    solver = taufactor.Solver(pores.astype(np.uint8), device="cpu")
    while len(close) < 3 and solver.iter < most:
        solver.solve(iter_limit=solver.iter + 100, verbose=False, conv_crit=0)
        factor = 1 / float(solver.D_rel[0])
        close = [*close, (factor, perf_counter() - start)] if abs(factor / truth - 1) <= ERROR else []
    return close[0] if close else (np.nan, np.nan)


class WatchedMultigrid:
    """PoreSpy's default solver, with the time and the current from the inlet after each cycle."""

    def __init__(self) -> None:
        self.readings: list[tuple[float, float]] = []

    def solve(self, matrix: Any, rhs: Any) -> tuple[Any, int]:
        import pyamg

        def note(x: Any) -> None:
            self.readings.append((perf_counter(), float(rhs @ (1 - x))))

        return pyamg.ruge_stuben_solver(matrix).solve(rhs, tol=1e-7, maxiter=1000, callback=note), 0


def in_porespy(pores: Any) -> tuple[float, float]:
    """Its ends lie in the outer voxels, so it is held to its own converged value."""
    from porespy.simulations import tortuosity_fd

    start, solver = perf_counter(), WatchedMultigrid()
    factor = float(tortuosity_fd(pores, axis=0, solver=solver).formation_factor)
    times, currents = np.array(solver.readings).T
    off = np.flatnonzero(np.abs(currents / currents[-1] - 1) > ERROR)
    return factor, float(times[off[-1] + 1 if len(off) else 0] - start)


small = np.ascontiguousarray(pores[:40, :40, :40]) | (np.arange(40) < 2)
if program == "TauFactor":
    in_taufactor(small, 100)
    print(json.dumps(in_taufactor(pores)))
else:
    solve = in_porespy if program == "PoreSpy" else in_permaview
    solve(small)
    print(json.dumps(solve(pores)))
