"""Run many kernels in their order, on all threads, without coming back to Python in between.

A cycle visits level l 2^l times, and to wake a thread costs more than to sweep a small level. So threads
take numbered tasks from a counter, and spin until the stages before theirs are done. A thread that comes
late or not at all holds nobody up. What the kernels return is not looked at, but their errors are.
"""

import ctypes
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import groupby

import numpy as np

from permaview.solver.base.arrays import Integers
from permaview.solver.compiled.jit import Call, Kernel, is_checked, kernel
from permaview.solver.compiled.lanes import call, count_up, item, latest
from permaview.solver.parallel.threads import Workers

Stage = list[list[Call]]  # tasks that may run at once; the calls of each run in turn

_TAKEN, _DONE, _FAILED = range(3)
_SPINS = 200  # before a waiting thread offers its core to others

if sys.platform == "win32":
    _give_way = ctypes.windll.kernel32.SwitchToThread
else:
    _give_way = ctypes.CDLL(None).sched_yield


class Program:
    """Stages, one after the other."""

    def __init__(self, parts: Iterable["Stage | Program"]) -> None:
        self._parts = list(parts)
        stages: list[Stage] = []
        for stage in (stage for part in self._parts for stage in _stages(part)):
            if stages and len(stages[-1]) == len(stage) == 1:  # one thread may as well go on
                stages[-1] = [stages[-1][0] + stage[0]]
            else:
                stages.append(stage)
        self._calls: list[Call] = []
        tasks: list[tuple[int, int, int]] = []
        for stage in stages:
            before = len(tasks)
            for task in stage:
                tasks.append((before, len(self._calls), len(self._calls) + len(task)))
                self._calls += task
        self.width = max(map(len, stages))
        self._counts = np.zeros(3, np.int64)
        table = np.array([(one.entry, one.block) for one in self._calls], np.int64)
        give_way = ctypes.cast(_give_way, ctypes.c_void_p).value
        self._arguments = np.array(tasks, np.int64), table, give_way, self._counts

    def as_stages(self) -> list[Stage]:
        """To run inside another program."""
        return [[[_rewind.bound(self._counts)]], [[_work.bound(*self._arguments, keep=self)]] * self.width]

    def run(self, workers: Workers) -> None:
        """An error in a kernel ends the program, and is raised here once all threads have left it."""
        if is_checked():  # such kernels have no address, so Python calls them
            for part in self._parts:
                if isinstance(part, Program):
                    part.run(workers)
                else:
                    workers.run(partial(_call_task, part), len(part))
            return
        self._counts[:] = 0
        workers.run(self._join_in, self.width)
        if self._counts[_FAILED]:
            raise self._failed_kernel().failure()

    def _join_in(self, _thread: int) -> None:
        with suppress(ArithmeticError):  # the counts tell which kernel it was
            _work(*self._arguments)

    def _failed_kernel(self) -> Kernel:
        failed = self._calls[self._counts[_FAILED] - 1]
        return failed.keep._failed_kernel() if isinstance(failed.keep, Program) else failed.kernel


Step = Stage | Program | Callable[[], None]


def joined(steps: Iterable[Step]) -> list[Step]:
    """The same steps, with each run of stages and programs as one program."""
    found: list[Step] = []
    for in_python, group in groupby(steps, callable):
        some = list(group)
        found += some if in_python else [Program(step for step in some if not callable(step))]
    return found


def run(steps: Iterable[Step], workers: Workers) -> None:
    for step in joined(steps):
        if isinstance(step, Program):
            step.run(workers)
        elif callable(step):
            step()


def _stages(part: Stage | Program) -> list[Stage]:
    return part.as_stages() if isinstance(part, Program) else [part]


def _call_task(stage: Stage, task: int) -> None:
    for one in stage[task]:
        one.kernel(*one.arguments)


@kernel
def _rewind(counts: Integers) -> None:
    counts[_TAKEN] = counts[_DONE] = counts[_FAILED] = 0


@kernel
def _work(tasks: Integers, calls: Integers, give_way: int, counts: Integers) -> None:
    """One thread's share of a program: take the next task, wait for its turn, and make its calls.

    A row of `tasks` holds how many tasks must be done before it, and its range of rows in `calls`. Those
    hold the addresses of a kernel's entry and of its arguments. `give_way` is the address of the system's
    function that offers the core to another thread. `counts` is shared by all threads, and starts at zero:
    the tasks taken, the tasks done, and one more than the row of a call that failed.

    After a failure no more calls are made, but the tasks are still taken and counted as done, so that no
    thread waits for ever. Then this kernel fails too, which ends a program that has this one inside it.
    """
    task = count_up(counts, _TAKEN)
    while task < len(tasks):
        spins = 0
        while latest(counts, _DONE) < item(tasks, 3 * task):
            spins += 1
            if spins > _SPINS:
                call(give_way, 0)
        for n in range(item(tasks, 3 * task + 1), item(tasks, 3 * task + 2)):
            if not latest(counts, _FAILED) and call(item(calls, 2 * n), item(calls, 2 * n + 1)):
                counts[_FAILED] = n + 1
        count_up(counts, _DONE)
        task = count_up(counts, _TAKEN)
    if latest(counts, _FAILED):
        raise ArithmeticError
