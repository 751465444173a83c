"""Bring in numba in the middle of a solve."""

import importlib
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def import_numba() -> None:
    """With all that it loads for its first compile."""
    with ctrl_c_put_off():
        importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()


@contextmanager
def ctrl_c_put_off() -> Iterator[None]:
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
