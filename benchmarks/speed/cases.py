"""Whole solves: the first one, several media, several sizes, through ParaView and on many ranks."""

import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.speed.bench import PERMAVIEW, Bench, header, row

_COLUMNS = (
    "Pore voxels", "Iterations", "Set-up, s", "Iterating, s", "Whole process, s",
    "ns per pore voxel and axis", "Cost, kB", "Peak, GB", "Bytes per voxel", "Bytes per pore voxel",
)  # fmt: skip


def _report(bench: Bench, label: str, run: dict[str, Any]) -> None:
    each, peak = run["seconds"] / run["pores"] / len(run["iterations"]), sum(run["peaks"])
    spread = " ({:.1f} to {:.1f})".format(*run["range"]) if run["range"][0] < run["range"][1] else ""
    row(
        label,
        f"{run['pores'] / 1e6:.2f} M",
        ", ".join(map(str, run["iterations"])),
        f"{run['set-up']:.1f}",
        f"{run['iterating']:.1f}",
        f"{run['seconds']:.1f}{spread}",
        f"{each * 1e9:.0f}",
        f"{each * bench.triad / 1e3:.0f}",
        f"{peak / 1e9:.2f}",
        f"{peak / run['voxels']:.1f}",
        f"{peak / run['pores']:.0f}",
    )


def start(bench: Bench) -> None:
    command = [PERMAVIEW, "solve", bench.image("bcc"), "--json"]
    cold, _, message = bench.command(command, PERMAVIEW_CACHE=str(bench.folder / "cache"))
    warm = bench.command(command, PERMAVIEW_CACHE=str(bench.folder / "cache"))[0]
    print(f"The first run compiles for {cold - warm:.0f} s, and says: {message.splitlines()[0]}")


def cases(bench: Bench) -> None:
    header("Sample", *_COLUMNS)
    rock, repeats = bench.image("rock"), bench.repeats
    _report(bench, f"{bench.rock} 400^3", bench.solve(rock, repeats=repeats))
    _report(bench, f"the same on {bench.cores} ranks", bench.solve(rock, bench.cores, repeats))
    _report(bench, "the same with `--output`", bench.solve(rock, output=str(bench.folder / "fields")))
    shutil.rmtree(bench.folder / "fields")
    _report(bench, "Thin cell 12 x 1200 x 1200", bench.solve(bench.image("thin"), repeats=repeats))
    _report(bench, "Foam 256^3, 95 % pore", bench.solve(bench.image("foam"), repeats=repeats))


def walls(bench: Bench) -> None:
    header("Walls", "Iterations", "Whole process, s", "Over `voxel`", "Peak, GB", "Over `voxel`")
    cases: list[tuple[str, Path, dict[str, Any]]] = [
        ("`voxel`", bench.image("rock"), {}),
        ("`smooth`, from the mask", bench.image("rock"), {"walls": "smooth"}),
        ("`smooth`, from grey values", bench.grey_image("rock"), {"walls": "smooth", "pore": "0:127"}),
    ]
    first = None
    for label, image, keywords in cases:
        run = bench.solve(image, repeats=bench.repeats, **keywords)
        costs = np.array([run["seconds"], sum(run["peaks"]) / 1e9])
        first = costs if first is None else first
        time, memory = (f"{100 * excess:+.0f} %" for excess in costs / first - 1)
        row(label, ", ".join(map(str, run["iterations"])), f"{costs[0]:.1f}", time, f"{costs[1]:.2f}", memory)


def sizes(bench: Bench) -> None:
    header("Sample", *_COLUMNS)
    _report(bench, f"{bench.rock}, 186^3 crop", bench.solve(bench.image("rock186"), repeats=bench.repeats))
    _report(bench, f"{bench.rock}, mirrored to 640^3", bench.solve(bench.image("rock640")))


def paraview(bench: Bench) -> None:
    image = bench.image("rock")
    script = Path(__file__).with_name("in_pvbatch.py")
    seconds, output, _ = bench.command([PERMAVIEW, "pvbatch", "-n", bench.cores, script, image])
    theirs = np.array(json.loads(output.splitlines()[-1]))
    own, output, _ = bench.command([PERMAVIEW, "solve", image, "--voxel-size", "1", "--json"])
    ours = np.array(json.loads(output)["tensor"])
    print(
        f"{bench.rock} 400^3: the filter under pvbatch on {bench.cores} ranks, with all fields, takes "
        f"{seconds:.0f} s and `permaview solve` {own:.0f} s. The tensors differ by "
        f"{np.abs(theirs - ours).max() / ours.max():.0e} of the largest component."
    )


def ranks(bench: Bench) -> None:
    header(
        "Ranks", "Iterations, 128^3", "Iterations, 400^3", "Largest rank less start-up, MB", "Times its share"
    )
    whole = 0
    for count in (1, 2, 8, 27):
        small, large = (
            bench.solve(bench.image(name), count, threads=1, measure_start=True)
            for name in ("rock128", "rock")
        )
        most = max(np.subtract(large["peaks"], large["empty"]))
        whole = whole or most
        counts = (", ".join(map(str, run["iterations"])) for run in (small, large))
        row(count, *counts, f"{most / 1e6:.0f}", f"{most * count / whole:.2f}")
