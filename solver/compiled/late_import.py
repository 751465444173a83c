"""Do without numba's import for as long as possible, and then bring it in in the middle of a solve."""

import importlib
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from permaview.solver.base.errors import InputError


def numba_version() -> str:
    """From its file, since even importlib.metadata takes a tenth of a small solve to import."""
    if (spec := find_spec("numba")) and spec.origin:
        with suppress(OSError):
            if found := re.search(
                r'"version": "(.+)"', Path(spec.origin).with_name("_version.py").read_text()
            ):
                return found[1]
    return str(importlib.import_module("numba").__version__)


def require_jit() -> None:
    """Lanes have no meaning in plain Python, so with numba's compiler off only stored kernels can run."""
    disabled = os.environ.get("NUMBA_DISABLE_JIT", "").lstrip("0").isdigit()
    if getattr(sys.modules.get("numba.core.config"), "DISABLE_JIT", disabled):
        raise InputError(
            "The solver must be compiled, which NUMBA_DISABLE_JIT forbids; unset it, and to debug a kernel "
            "set PERMAVIEW_KERNELS=checked."
        )


@contextmanager
def compiling() -> Iterator[None]:
    """Around all use of numba's compiler."""
    with _ctrl_c_put_off():
        importlib.import_module("numba")
        require_jit()
        yield


def import_numba() -> None:
    """With all that it loads for its first compile."""
    with _ctrl_c_put_off(), suppress(AttributeError, ModuleNotFoundError):  # these are internals
        importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """It would leave numba half imported for the rest of the session, or get lost in a callback of LLVM."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    pressed: list[Any] = []
    signal.signal(signal.SIGINT, lambda *arguments: pressed.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            handler(*pressed[0])
