"""The threads of one rank. Kernels release the GIL, so plain Python threads run them side by side."""

import os
import platform
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import CancelledError
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from permaview.solver.parallel import cgroups, launcher, slurm
from permaview.solver.parallel.buffers import Buffers
from permaview.solver.parallel.team import Team

T = TypeVar("T")


class _Thread(threading.local):
    dismissed: threading.Event | None = None  # of a helper: set once nobody waits for its answer


_thread = _Thread()


def default_threads(team: Team) -> int:
    """This rank's share of the cores that it may use, so that ranks times threads fits the machine.

    A cgroup's quota is shared by the ranks in that group, and Slurm's CPUs by all on the machine. A pool such
    as joblib's or dask's gives each of its workers a lower limit, in the usual variables.
    """
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))
    quotas = cgroups.cpu_quotas(Path("/"))
    ranks = team.allgather((platform.node(), [*cores, *quotas]))
    here = [theirs for host, theirs in ranks if host == platform.node()]
    users = Counter(core_or_group for theirs in here for core_or_group in theirs)
    share = sum(1 / users[core] for core in cores)
    sharers = launcher.processes_here() if launcher.independent else len(here)
    if launcher.independent:
        share = min(share, (os.cpu_count() or 1) / sharers)
    for variable in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "SLURM_CPUS_PER_TASK"):
        share = min(share, launcher.counted(variable) or share)
    if granted := slurm.cpus_here():
        share = min(share, granted / max(sharers, launcher.processes_here()))
    for group, quota in quotas.items():
        share = min(share, quota / (sharers if launcher.independent else users[group]))
    return max(1, int(share + 1e-9))


class Workers:
    """Runs numbered jobs at once: the first on the calling thread, each other on a thread of its own."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.buffers = Buffers()
        self._queues: list[tuple[SimpleQueue[Any], SimpleQueue[Any]]] = []
        self._dismissed = threading.Event()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()
        self.buffers = Buffers()

    def _dismiss(self) -> None:
        """Let the threads go. One that is still at a job with workers of its own gives it up."""
        self._dismissed.set()
        for jobs, _answers in self._queues:
            jobs.put(None)
        self._queues, self._dismissed = [], threading.Event()

    def run(self, job: Callable[[int], T], count: int) -> list[T]:
        if _thread.dismissed is not None and _thread.dismissed.is_set():
            raise CancelledError
        if count == 1:
            return [job(0)]
        while len(self._queues) < count - 1:
            self._queues.append((SimpleQueue(), SimpleQueue()))
            arguments = len(self._queues), *self._queues[-1], self._dismissed
            threading.Thread(target=_serve, args=arguments, daemon=True).start()
        for jobs, _ in self._queues[: count - 1]:
            jobs.put(job)
        try:
            results = [job(0)] + [answers.get() for _, answers in self._queues[: count - 1]]
        except BaseException:
            self._dismiss()  # or their late answers would be taken for those of the next job
            raise
        for result in results:
            if isinstance(result, Exception):
                raise result
        return results

    def over(self, cuts: list[int], function: Callable[..., T], *arguments: Any) -> list[T]:
        """Call `function(start, stop, *arguments)` for each range between the cuts."""
        return self.run(lambda chunk: function(cuts[chunk], cuts[chunk + 1], *arguments), len(cuts) - 1)

    def split(self, length: int, least: int = 1) -> list[int]:
        """Even cuts of a range, with at least `least` items between them."""
        count = max(1, min(self.count, length // least))
        return [length * chunk // count for chunk in range(count + 1)]

    def zeros(self, shape: tuple[int, ...], dtype: Any, brief: bool = False) -> NDArray[Any]:
        """A zeroed array whose pages are first touched by all threads, each near the one that will use it."""
        array = self.buffers.empty(shape, dtype, brief)
        flat = array.reshape(-1).view(np.uint8)
        self.over(self.split(flat.size, 1 << 21), lambda start, stop: flat[start:stop].fill(0))
        return array


def _serve(
    number: int, jobs: SimpleQueue[Any], answers: SimpleQueue[Any], dismissed: threading.Event
) -> None:
    _thread.dismissed = dismissed
    while (job := jobs.get()) is not None:
        try:
            answer = job(number)
        except Exception as error:
            answer = error
        del job  # it may hold the last reference to large arrays
        answers.put(answer)
        del answer
