"""Measure time, iterations and memory, and print the tables of docs/performance.md.

    python -m benchmarks.speed [--data FOLDER] [--poremaps EXECUTABLE] [--peclet PYTHON] [SECTION ...]

Run it on an idle machine. Without a data folder a generated rock stands in for the Berea scan.
"""

import os
import sys
from argparse import ArgumentParser
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.speed import cases, commits, conduction, kernels, memory, model, peers
from benchmarks.speed.bench import Bench

SECTIONS = {
    "start": cases.start,
    "cases": cases.cases,
    "commit": commits.compare,
    "walls": cases.walls,
    "sizes": cases.sizes,
    "memory": memory.peaks,
    "paraview": cases.paraview,
    "ranks": cases.ranks,
    "kernels": kernels.shares,
    "model": model.predict,
    "network": model.check,
    "peers": peers.compare,
    "truth": peers.time_to_truth,
    "conduction": conduction.compare,
}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default: all"
    )
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("PERMAVIEW_DATA"), help="with rock/berea.zip"
    )
    parser.add_argument("--poremaps", type=Path, help="a build of POREMAPS")
    here = sys.executable if find_spec("peclet") else None
    parser.add_argument("--peclet", type=Path, default=here, help="a Python that has peclet-flow")
    parser.add_argument("--conduction-peers", type=Path, help="a Python that has taufactor, porespy, openpnm")
    parser.add_argument("--commit", default="e538624", help="to compare with; default: the first release")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3, help="the median run is reported")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {', '.join(unknown)}")
    with TemporaryDirectory() as folder:
        bench = Bench(
            Path(folder),
            arguments.data,
            arguments.poremaps,
            arguments.peclet,
            arguments.commit,
            arguments.cores,
            arguments.repeats,
            arguments.conduction_peers,
        )
        print(f"Triad on {bench.cores} cores: {bench.triad / 1e9:.1f} GB/s", flush=True)
        bench.solve(bench.image("bcc"), axes="z")  # fills the cache of kernels
        for name in arguments.sections or SECTIONS:
            print(f"\n## {name}\n", flush=True)
            SECTIONS[name](bench)


if __name__ == "__main__":
    main()
