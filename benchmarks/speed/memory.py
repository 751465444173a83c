"""The memory forecast against measured peaks, on rock and on adverse geometry.

As a program it makes one solve, and prints the forecast and by how much the process grew. Linux only.
"""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import permaview
from benchmarks.speed.bench import Bench, header, row
from benchmarks.speed.geometries import GEOMETRIES, SOLVES
from benchmarks.speed.worker import peak_bytes
from permaview.solver import footprint

_SIDE = 100
_SETTINGS: tuple[dict[str, Any], ...] = {"boundary": "mirror"}, {"boundary": "periodic", "fields": True}


def peaks(bench: Bench) -> None:
    """Each cell is the growth over the forecast, for each of the settings."""
    header("Image", *SOLVES)
    for name, make in {bench.rock: lambda side: ~bench.pores(f"rock{side}"), **GEOMETRIES}.items():
        np.save(path := bench.folder / "labels.npy", make(_SIDE).astype(np.uint8))
        cells = []
        for quantity, keywords in SOLVES.values():
            shares = []
            for settings in _SETTINGS:
                # The peak comes with the first iteration, unless there is a second try in double precision.
                limit = {"axes": "z"} if name == "snake" and not keywords else {"max_iterations": 1}
                given = keywords | settings | limit | {"threads": bench.cores}
                words = [sys.executable, "-m", __name__, path, quantity, json.dumps(given)]
                grown, forecast = json.loads(bench.command(words)[1])
                shares.append(grown / forecast)
            cells.append(", ".join(f"{share:.2f}" for share in shares))
        row(name, *cells)


@contextmanager
def forecasts() -> Iterator[list[int]]:
    """Those made in this scope, in bytes. A solve ends the list with its own, and with that in double."""
    found, bytes_needed = [], footprint.bytes_needed

    def noted(*arguments: Any) -> int:
        found.append(bytes_needed(*arguments))
        return found[-1]

    with mock.patch.object(footprint, "bytes_needed", noted):
        yield found


def main() -> None:
    image, solve, keywords = np.load(sys.argv[1]), getattr(permaview, sys.argv[2]), json.loads(sys.argv[3])
    solve(GEOMETRIES["speckle"](12), **keywords)  # loads the kernels
    Path("/proc/self/clear_refs").write_text("5")
    before = peak_bytes()
    with forecasts() as found:
        solve(image, **keywords)
    print(json.dumps([peak_bytes() - before, found[-2]]))


if __name__ == "__main__":
    main()
