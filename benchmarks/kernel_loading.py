"""What solver/compiled's loader saves against plain numba with its own cache.

    python -m benchmarks.kernel_loading [REPEATS]

Both run the same kernels from a filled cache, as whole processes, in turns, on one thread. Plain numba has no
address for a kernel, so there a `Program` makes its calls from Python.
"""

import json
import os
import resource
import subprocess
import sys
import time
from functools import cache
from statistics import median
from tempfile import TemporaryDirectory
from types import FunctionType
from typing import Any

import numpy as np

from permaview.solver.compiled import jit

_CALLS = 20_000


def _use_plain_numba() -> None:
    import numba

    from permaview.solver.compiled.instructions import globals_for

    @cache
    def plain(callee: Any) -> Any:
        function = callee.function
        copy = FunctionType(function.__code__, globals_for(function, plain), None, function.__defaults__)
        options: dict[str, Any] = {"cache": True} if isinstance(callee, jit.Kernel) else {"forceinline": True}
        options |= {"nogil": True, "error_model": "numpy", "_nrt": False}
        return numba.njit(**options)(copy)

    kernel: Any = jit.Kernel
    kernel.__call__ = lambda self, *arguments: plain(self)(*arguments)
    kernel.bound = lambda self, *arguments, keep=None: jit.Call(plain(self), arguments, keep)
    os.environ["PERMAVIEW_KERNELS"] = "checked"  # for the programs


def _measure(way: str) -> dict[str, float]:
    if way == "plain":
        _use_plain_numba()
    import permaview
    from permaview.solver.multigrid.program import Program
    from permaview.solver.multigrid.smoothing import seams_down
    from permaview.solver.parallel.threads import Workers

    permaview.permeability(permaview.sample("bcc", 32), threads=1)
    found = {
        "Whole process for a 32^3 cell, s": time.process_time(),
        "Its peak memory, MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1.024e-3,
    }
    numbers, rows = np.zeros(2, np.int32), np.zeros((2, 4), np.float32)
    arguments = 0, 0, numbers, numbers, rows, rows, rows, numbers, rows, rows
    program = Program([[[seams_down.bound(*arguments)] * _CALLS]])
    start = time.process_time()
    for _ in range(_CALLS):
        seams_down(*arguments)
    middle = time.process_time()
    program.run(Workers(1))
    found["A call with eight arrays, from Python, us"] = 1e6 * (middle - start) / _CALLS
    found["The same in a program, us"] = 1e6 * (time.process_time() - middle) / _CALLS
    return found


def main(repeats: int) -> None:
    with TemporaryDirectory() as folder:
        environment = os.environ | {"PERMAVIEW_CACHE": folder, "NUMBA_CACHE_DIR": folder}

        def run(way: str) -> Any:
            command = [sys.executable, "-m", "benchmarks.kernel_loading", way]
            return json.loads(subprocess.check_output(command, env=environment, timeout=600))

        _filling, *pairs = ((run("loader"), run("plain")) for _ in range(repeats + 1))
    print("| CPU time and memory | The loader | Plain numba |\n| --- | --- | --- |")
    for name in pairs[0][0]:
        ours, theirs = (median(run[name] for run in runs) for runs in zip(*pairs, strict=True))
        print(f"| {name} | {ours:.3g} | {theirs:.3g} |")


if __name__ == "__main__":
    word = sys.argv[1] if sys.argv[1:] else "9"
    if word.isdigit():
        main(int(word))
    else:
        print(json.dumps(_measure(word)))
