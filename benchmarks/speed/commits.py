"""This checkout against another commit: both installed alike, and run in turns."""

import subprocess
import sys
import tarfile
from pathlib import Path
from shutil import copy

import numpy as np

from benchmarks.speed.bench import Bench, header, row

_ROOT = Path(__file__).parents[2]
# Only public names, which every commit has.
_SOLVE = """
import sys, permaview
result = permaview.permeability(sys.argv[1], voxel_size=eval(sys.argv[2]), threads=int(sys.argv[3]))
assert result.converged and permaview.__file__.startswith(sys.argv[4])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], sum(result.iterations))
"""


def _git(*words: object) -> str:
    return subprocess.run(
        ["git", *map(str, words)], cwd=_ROOT, check=True, capture_output=True, text=True
    ).stdout


def _installed(bench: Bench, commit: str | None) -> Path:
    """The folder that holds the package of a commit, or of the checkout as it is."""
    source = bench.folder / ("source-theirs" if commit else "source-ours")
    if commit:
        _git("archive", "--output", source.with_suffix(".tar"), commit)
        with tarfile.open(source.with_suffix(".tar")) as archive:
            archive.extractall(source)
    else:
        for name in _git("ls-files", "--cached", "--others", "--exclude-standard").splitlines():
            if (_ROOT / name).exists():
                (source / name).parent.mkdir(parents=True, exist_ok=True)
                copy(_ROOT / name, source / name)
    target = source.with_suffix(".site")
    bench.command([sys.executable, "-m", "pip", "install", "--no-deps", "--target", target, source])
    return target


def compare(bench: Bench) -> None:
    sites = _installed(bench, bench.commit), _installed(bench, None)

    def solve(site: Path, name: str, length: float = 1) -> list[float]:
        words = [sys.executable, "-c", _SOLVE, bench.image(name), (1, 1, length), bench.cores, site]
        seconds, output, _ = bench.command(words, PYTHONPATH=str(site))
        kilobytes, iterations = map(int, output.split())
        return [seconds, 1.024e-6 * kilobytes, iterations]

    for site in sites:  # fills the cache of kernels
        solve(site, "rock200")
    header(
        "Sample",
        "Iterations",
        "Whole process, s",
        f"Times as fast as {bench.commit}",
        "Peak, GB",
        "Of its peak",
    )
    for label, name, length in (
        (f"{bench.rock} 400^3", "rock", 1),
        ("a 100^3 crop", "rock100", 1),
        ("a 200^3 crop, voxels 3 times as long", "rock200", 3),
        ("a 256^3 crop, its pores eroded", "tight", 1),
        ("Thin cell 12 x 1200 x 1200", "thin", 1),
        ("Foam 256^3, 95 % pore", "foam", 1),
    ):
        runs = [[solve(site, name, length) for site in sites] for _ in range(bench.repeats)]
        theirs, ours = np.median(runs, axis=0)
        cells = f"{ours[0]:.1f}", f"{theirs[0] / ours[0]:.2f}", f"{ours[1]:.2f}", f"{ours[1] / theirs[1]:.1%}"
        row(label, f"{ours[2]:.0f}, for {theirs[2]:.0f}", *cells)
