"""The bcc cell, one axis, whole process, against other programs on the same cores.

A peer runs to its own stop. Its time to 0.1 % is when its k came, and stayed, that close to its last
value. That favours the peer, which could not have known to stop there.
"""

import json
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.poremaps_steps import INPUT
from benchmarks.speed.bench import PERMAVIEW, Bench, header, launched, row, with_mpi

_PECLET_TIME_STEP = 10.0


class Reading(NamedTuple):
    seconds: float
    k: float


def compare(bench: Bench) -> None:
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
        off = [n for n, reading in enumerate(readings) if abs(reading.k / last.k - 1) > 1e-3]
        seconds = readings[off[-1] + 1 if off else 0].seconds
        row(name, f"{last.k:.4f}", f"{last.seconds:.0f}", f"{seconds:.0f}", f"{seconds / ours:.0f}")

    if bench.poremaps:
        text = INPUT.format(*pores.shape[::-1], 10**6).replace("eps 1e-30", "eps 1e-6")
        (bench.folder / "input_param.inp").write_text(text)
        words = launched([bench.poremaps.resolve()], bench.cores)
        report("POREMAPS", _watch(words, bench, "run.log", lambda line: float(line.split(",")[-1]) / 1e-10))
    if bench.peclet:
        np.save(bench.folder / "pores.npy", pores)
        script = Path(__file__).with_name("in_peclet.py").resolve()
        words = [str(bench.peclet.absolute()), str(script), "pores.npy", str(_PECLET_TIME_STEP)]
        report("peclet-flow", _watch(words, bench, "output", lambda line: float(line.split()[1])))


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
            time.sleep(0.1)
            running = process.poll() is None
            lines = path.read_text().split("\n")[:-1] if path.exists() else []
            for line in [line for line in lines if line[:1].isdigit()][len(readings) :]:
                readings.append(Reading(time.perf_counter() - start, value(line)))
    if process.returncode:
        raise SystemExit(f"{words} failed.")
    return readings
