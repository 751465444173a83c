"""One solve in a process of its own, serial or under mpirun. Prints what it measured as JSON.

python -m benchmarks.speed.worker IMAGE '{"axes": "z"}'
"""

import json
import sys
import time
from itertools import pairwise
from pathlib import Path

import numpy as np

import permaview
from permaview.solver.parallel.team import Team


def peak_bytes() -> int:
    """Unlike getrusage, this does not start from the size of the parent process."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def main() -> None:
    team, keywords = Team.launched(), json.loads(sys.argv[2])
    if keywords.pop("measure_start", False):  # load the kernels, to know a rank's size before it has any data
        permaview.permeability(np.indices((8, 8, 8)).sum(0) % 5 > 0, axes="x", max_iterations=2)
    empty, marks = peak_bytes(), list[tuple[int, float]]()
    result = getattr(permaview, keywords.pop("quantity", "permeability"))(
        sys.argv[1],
        comm=team.comm,
        progress=lambda at: marks.append((at.iteration, time.perf_counter())),
        **keywords,
    )
    # The first iteration of an axis ends its set-up; it is counted as long as the later ones.
    later = [end - start for (before, start), (after, end) in pairwise(marks) if after == before + 1 > 1]
    iterations = [count for count in result.iterations if count]
    iterating = float(np.mean(later)) * sum(iterations)
    report = {
        "iterating": iterating,
        "set-up": marks[-1][1] - marks[0][1] - iterating,
        "iterations": iterations,
        "voxels": int(np.prod(result.shape)),
        "pores": round(result.porosity * np.prod(result.shape)),
        "tensor": result.tensor.tolist(),
        "peaks": team.allgather(peak_bytes()),
        "empty": team.allgather(empty),
    }
    if not result.converged:
        raise SystemExit("The solve did not converge.")
    if team.rank == 0:
        print(json.dumps(report))


if __name__ == "__main__":
    main()
