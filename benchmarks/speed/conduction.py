"""Conduction: against the permeability, on TauFactor's own benchmark, and against TauFactor and PoreSpy."""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

import permaview
from benchmarks.speed.bench import Bench, header, row

_CROP = 200
_TAUFACTOR_IMAGE = "conduction/TF-500x500x500-1x2x6-v3.tiff.zip"


def compare(bench: Bench) -> None:
    _whole_processes(bench)
    if bench.conduction_peers:
        print()
        _against_peers(bench, bench.conduction_peers.absolute())


def _whole_processes(bench: Bench) -> None:
    contrast: dict[str, Any] = {"phases": "0=1 1=1e-6"}
    conduct: dict[str, Any] = {"quantity": "conductivity", "repeats": bench.repeats}
    for keywords in ({}, contrast):  # fills the cache of kernels
        bench.solve(bench.image("rock100"), quantity="conductivity", **keywords)
    header("Sample", "Tensor", "Iterations", "Whole process, s", "Of the permeability's", "Peak, GB")
    flow = bench.solve(rock := bench.image("rock"))

    def report(sample: str, tensor: str, run: dict[str, Any], beside: bool = False) -> None:
        seconds, peak = run["seconds"], sum(run["peaks"]) / 1e9
        share = f"{100 * seconds / flow['seconds']:.0f} %" if beside else ""
        row(sample, tensor, str(run["iterations"]).strip("[]"), f"{seconds:.1f}", share, f"{peak:.2f}")

    name = f"{bench.rock} 400^3"
    report(name, "permeability", flow)
    report(name, "conductivity of the pores", bench.solve(rock, **conduct), beside=True)
    run = bench.solve(bench.image(f"rock{_CROP}"), **conduct, **contrast)
    report(f"a {_CROP}^3 crop", "both phases, contrast 1e6", run)
    if bench.data and (image := bench.data / _TAUFACTOR_IMAGE).exists():
        run = bench.solve(image, quantity="conductivity", pore=255, boundary="mirror")
        report("TauFactor's 500^3", "conductivity of the pores", run)


def _against_peers(bench: Bench, python: Path) -> None:
    """From an array in memory to the formation factor along z; permaview also gives the whole tensor."""
    pores, path = bench.pores(f"rock{_CROP}"), bench.folder / "pores.npy"
    np.save(path, pores)
    truth = 1 / permaview.conductivity(pores, boundary="mirror", axes="z", tolerance=1e-7).directional[2]
    script, threads = Path(__file__).with_name("in_conduction_peer.py").resolve(), str(bench.cores)
    header(f"Program, on a {_CROP}^3 crop", "Formation factor", "To 0.1 %, s", "Times slower")
    ours = 0.0
    for name in ("permaview", "permaview, all three axes", "TauFactor", "PoreSpy"):
        words = [sys.executable if "permaview" in name else python, script, name, path, truth, threads]
        factor, seconds = json.loads(bench.command(words, OMP_NUM_THREADS=threads)[1].splitlines()[-1])
        ours = ours or seconds
        row(name, f"{factor:.3f}", f"{seconds:.3g}", f"{seconds / ours:.3g}")
