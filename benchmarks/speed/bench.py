"""The machine's bandwidth, the images, and timed runs of whole processes."""

import io
import json
import os
import subprocess
import sys
import time
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
import numpy as np
import tifffile
from numpy.typing import NDArray
from scipy import ndimage

import permaview
from permaview.solver.parallel.threads import Workers

PERMAVIEW = Path(sys.executable).with_name("permaview")
_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


@dataclass(frozen=True)
class Bench:
    folder: Path
    data: Path | None
    poremaps: Path | None
    peclet: Path | None
    commit: str
    cores: int
    repeats: int
    conduction_peers: Path | None = None

    @cached_property
    def triad(self) -> float:
        """Bytes a second of a = b + 3 c on arrays far beyond the caches: STREAM's count, best of 20."""
        arrays, times = [np.ones(40_000_000) for _ in range(3)], []
        with Workers(self.cores) as workers:
            for _ in range(21):
                start = time.perf_counter()
                workers.over(
                    workers.split(len(arrays[0])), lambda low, high: _triad(*(a[low:high] for a in arrays))
                )
                times.append(time.perf_counter() - start)
        return sum(array.nbytes for array in arrays) / min(times)

    @property
    def rock(self) -> str:
        return "Berea" if self.data else "Generated rock"

    def pores(self, name: str) -> NDArray[np.bool_]:
        if name == "rock" and self.data:
            with zipfile.ZipFile(self.data / "rock/berea.zip") as archive:
                return np.asarray(tifffile.imread(io.BytesIO(archive.read("berea.tif"))) == 0)
        if name == "rock":
            return permaview.sample("grains", 410, porosity=0.2, radius=0.025)[:400, :400, :400]
        if name.startswith("rock"):  # a crop, or mirrored out to that size
            size = int(name.removeprefix("rock"))
            return np.pad(self.pores("rock")[:size, :size, :size], (0, max(size - 400, 0)), mode="symmetric")
        if name == "tight":
            return np.asarray(ndimage.gaussian_filter(self.pores("rock256").astype(np.float32), 1) > 0.75)
        if name == "bcc" and self.data:
            return np.fromfile(next(self.data.glob("poremaps/bcc/*.raw")), np.uint8).reshape((100,) * 3) == 0
        if name == "thin":  # a micromodel of random pillars, between two plates
            plan = permaview.sample("grains", (1200, 1200, 1), porosity=0.7, radius=0.02)[0]
            return np.pad(np.repeat(plan[:, :, None], 10, 2), [(0, 0), (0, 0), (1, 1)])
        if name == "foam":
            return permaview.sample("foam", 256, porosity=0.95, cells=4)
        return permaview.sample("bcc", 100, porosity=0.3)

    def image(self, name: str) -> Path:
        """A TIFF stack in which 0 is pore."""
        path = self.folder / f"{name}.tif"
        if not path.exists():
            tifffile.imwrite(path, (~self.pores(name)).astype(np.uint8), photometric="minisblack")
        return path

    def grey_image(self, name: str) -> Path:
        """The same pores as 0:127 of a blurred stack."""
        path = self.folder / f"{name}-grey.tif"
        if not path.exists():
            pores = self.pores(name)
            grey = ndimage.gaussian_filter(~pores * np.uint8(255), 0.7)
            grey = np.where(pores, np.minimum(grey, 127), np.maximum(grey, 128))
            tifffile.imwrite(path, grey, photometric="minisblack")
        return path

    def command(self, words: Sequence[object], ranks: int = 1, **environment: str) -> tuple[float, str, str]:
        """The seconds that a whole process takes, its output and its messages."""
        start = time.perf_counter()
        done = subprocess.run(
            launched(words, ranks),
            env=with_mpi(environment),
            capture_output=True,
            text=True,
            timeout=3600,
            check=False,
        )
        if done.returncode:
            raise SystemExit(f"{done.args} failed:\n{done.stderr}")
        return time.perf_counter() - start, done.stdout, done.stderr

    def solve(self, image: Path, ranks: int = 1, repeats: int = 1, **keywords: Any) -> dict[str, Any]:
        """What `worker` reports of the median run, with the whole process's `seconds` and their `range`."""
        keywords.setdefault("threads", max(1, self.cores // ranks))
        words = [sys.executable, "-m", "benchmarks.speed.worker", image, json.dumps(keywords)]
        runs = sorted(self.command(words, ranks) for _ in range(repeats))
        seconds, output, _ = runs[len(runs) // 2]
        return {**json.loads(output), "seconds": seconds, "range": (runs[0][0], runs[-1][0])}


def launched(words: Sequence[object], ranks: int) -> list[str]:
    return [*(["mpirun", "-np", str(ranks)] if ranks > 1 else []), *map(str, words)]


def with_mpi(environment: dict[str, str]) -> dict[str, str]:
    return {**os.environ, **_MPI, **environment}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))


@numba.njit(nogil=True)
def _triad(a: NDArray[np.float64], b: NDArray[np.float64], c: NDArray[np.float64]) -> None:
    for i in range(len(a)):
        a[i] = b[i] + 3 * c[i]
