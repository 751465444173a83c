"""Iterations a second of POREMAPS and of `permaview poremaps --method pseudo-transient`, side by side.

python -m benchmarks.poremaps_steps PATH/TO/POREMAPS [--ranks 2]

Each program runs the same input file twice, for few and for more iterations. The difference in time
leaves out the start-up. Both use one thread a rank, and evaluate and log every 100 iterations.
"""

import resource
import subprocess
import sys
import time
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import permaview
from permaview.solver.base.text import aligned

# The geometries of the program's four examples, and the iterations to time.
CASES: dict[str, tuple[tuple[int, int, int], dict[str, Any], int]] = {
    "duct": ((24, 14, 50), {}, 10_000),
    "tube": ((54, 54, 50), {}, 2000),
    "bcc": ((100, 100, 100), {"porosity": 0.3}, 500),
    "fcc": ((100, 100, 100), {"porosity": 0.3}, 500),
}
INPUT = """dom_decomposition 0 0 0
boundary_method 0
geometry_file_name geometry.raw
size_x_y_z {} {} {}
voxel_size 1e-05
max_iter {}
it_eval 100
it_write 100
log_file_name run.log
solving_algorithm 2
eps 1e-30
porosity -1.0
dom_interest 0 0 0 0 0 0
write_output 0 0 0 0
"""


def seconds(command: list[str], folder: Path, shape: tuple[int, ...], iterations: int, cpu: bool) -> float:
    def clock() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) if cpu else time.perf_counter()

    (folder / "input_param.inp").write_text(INPUT.format(*shape, iterations))
    start = clock()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900, check=False)
    if done.returncode not in (0, 3):  # 3: stopped before it converged, as meant
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    return clock() - start


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("executable", type=Path, help="a build of POREMAPS")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--cpu-time", action="store_true", help="for one rank on a busy machine")
    arguments = parser.parse_args()
    launcher = ["mpirun", "-np", str(arguments.ranks)] if arguments.ranks > 1 else []
    ours = [str(Path(sys.executable).with_name("permaview")), "poremaps", "--method", "pseudo-transient"]
    commands = [*launcher, str(arguments.executable.resolve())], [*launcher, *ours, "--threads", "1"]
    table = [["Iterations a second", "POREMAPS", "permaview", "ratio"]]
    for name, (shape, parameters, iterations) in CASES.items():
        with TemporaryDirectory() as folder:
            (~permaview.sample(name, shape, **parameters)).tofile(Path(folder, "geometry.raw"))
            rates = []
            for command in commands:
                _, few, more = (  # the first fills the caches
                    seconds(command, Path(folder), shape, count, arguments.cpu_time)
                    for count in (1, 1, 1 + iterations)
                )
                rates.append(iterations / (more - few))
        table.append([name, *(f"{rate:.0f}" for rate in rates), f"{rates[1] / rates[0]:.1f}"])
    print(aligned(table))


if __name__ == "__main__":
    main()
