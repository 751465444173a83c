"""One axis, whole process, against other programs on the same cores.

A peer runs to its own stop. Its time to an error is when its k came, and stayed, that close. That favours
the peer, which could not have known to stop there.
"""

import json
import subprocess
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.poremaps_steps import INPUT
from benchmarks.speed.bench import PERMAVIEW, Bench, header, launched, row, with_mpi
from benchmarks.validation.smooth_media import MEDIA
from benchmarks.validation.smooth_truths import truth

_PECLET_TIME_STEP = 10.0
_SIDES, _TILES, _NEAR, _SPARE_STEPS = (14, 20, 28), 5, 0.04, 5


class Reading(NamedTuple):
    seconds: float
    k: float


def compare(bench: Bench) -> None:
    """The bcc cell, to 0.1 % of each program's own last value."""
    pores, raw = bench.pores("bcc"), bench.folder / "geometry.raw"
    (~pores).tofile(raw)
    command = [
        PERMAVIEW,
        "solve",
        raw,
        "--shape",
        *pores.shape[::-1],
        "--axes",
        "z",
        "--threads",
        bench.cores,
        "--json",
    ]
    ours, output, _ = sorted(bench.command(command) for _ in range(9))[4]
    header("Program", "k, voxel^2", "To its own stop, s", "To 0.1 %, s", "Times slower")
    row("permaview", f"{json.loads(output)['directional'][2]:.4f}", f"{ours:.2f}", f"{ours:.2f}", 1)

    def report(name: str, readings: list[Reading]) -> None:
        last = readings[-1]
        seconds = readings[_arrival(readings, last.k, 1e-3)].seconds
        row(name, f"{last.k:.4f}", f"{last.seconds:.0f}", f"{seconds:.0f}", f"{seconds / ours:.0f}")

    if bench.poremaps:
        text = INPUT.format(*pores.shape[::-1], 10**6).replace("eps 1e-30", "eps 1e-6")
        (bench.folder / "input_param.inp").write_text(text)
        words = launched([bench.poremaps.resolve()], bench.cores)
        report("POREMAPS", _watch(words, bench, "run.log", lambda line: float(line.split(",")[-1]) / 1e-10))
    if bench.peclet:
        report("peclet-flow", _peclet(bench, pores))


def time_to_truth(bench: Bench) -> None:
    """Each program gets the coarsest image of a smooth cell from which on it is within 4 % of the true k.

    It is timed on a tiling of that cell, which has the same k.
    """
    medium = next(one for one in MEDIA if one.held_out)
    k = truth(medium).k
    print(
        f"{medium.name}, whose true k is known to {truth(medium).uncertainty:.1%}, tiled {_TILES}^3 times\n"
    )
    header(
        "Program", "Given", f"Error at {', '.join(map(str, _SIDES))} voxels a cell, %", "Voxels", "To 4 %, s"
    )
    programs = {"permaview": _ours} | ({"peclet-flow": _peclet} if bench.peclet else {})
    for (name, solve), given in product(programs.items(), ("mask", "distance")):
        images = {n: medium.mask(n) if given == "mask" else medium.distance(n) for n in _SIDES}
        runs = {n: solve(bench, image) for n, image in images.items()}
        errors = {n: runs[n][-1].k / (k * n * n) - 1 for n in _SIDES}
        cells = ["none", ""]
        for side in [n for n in _SIDES if all(abs(errors[m]) <= _NEAR for m in _SIDES if m >= n)][:1]:
            steps = _arrival(runs[side], k * side**2, _NEAR) + _SPARE_STEPS
            tiled = solve(bench, np.tile(images[side], (_TILES,) * 3), steps)
            cells = [f"{_TILES * side}^3", f"{tiled[_arrival(tiled, k * side**2, _NEAR)].seconds:.2f}"]
        row(name, given, ", ".join(f"{100 * error:+.1f}" for error in errors.values()), *cells)


def _ours(bench: Bench, image: NDArray[Any], steps: int = 0) -> list[Reading]:
    """To its own stop, however many steps would do."""
    np.save(path := bench.folder / "medium.npy", image)
    words = [PERMAVIEW, "solve", path, "--axes", "z", "--boundary", "periodic", "--walls", "smooth", "--json"]
    words += ["--threads", bench.cores, *([] if image.dtype == bool else ["--pore", "0:"])]
    seconds, output, _ = sorted(bench.command(words) for _ in range(5))[2]
    return [Reading(seconds, json.loads(output)["directional"][2])]


def _arrival(readings: list[Reading], k: float, share: float) -> int:
    off = [n for n, reading in enumerate(readings) if abs(reading.k / k - 1) > share]
    return off[-1] + 1 if off else 0


def _peclet(bench: Bench, image: NDArray[Any], steps: int = 5000) -> list[Reading]:
    assert bench.peclet
    np.save(bench.folder / "distance.npy", image - 0.5 if image.dtype == bool else image)
    script = Path(__file__).with_name("in_peclet.py").resolve()
    words = [str(bench.peclet.absolute()), str(script), "distance.npy", str(_PECLET_TIME_STEP), str(steps)]
    return _watch(words, bench, "output", lambda line: float(line.split()[1]))


def _watch(words: list[str], bench: Bench, log: str, value: Callable[[str], float]) -> list[Reading]:
    """Run a program, and note when each line of its log appears."""
    environment = with_mpi(
        {"OMP_NUM_THREADS": str(bench.cores), "OMP_PROC_BIND": "spread", "OMP_PLACES": "cores"}
    )
    readings, path, start = list[Reading](), bench.folder / log, time.perf_counter()
    with (
        (bench.folder / "output").open("w") as output,
        subprocess.Popen(
            ["timeout", "3600", *words], cwd=bench.folder, env=environment, stdout=output
        ) as process,
    ):
        running = True
        while running:
            time.sleep(0.1 if time.perf_counter() - start > 10 else 0.01)
            running = process.poll() is None
            lines = path.read_text().split("\n")[:-1] if path.exists() else []
            for line in [line for line in lines if line[:1].isdigit()][len(readings) :]:
                readings.append(Reading(time.perf_counter() - start, value(line)))
    if process.returncode:
        raise SystemExit(f"{words} failed.")
    return readings
