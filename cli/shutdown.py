"""How a command ends early: with one sentence, no traceback, and no rank left waiting."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SECONDS_TO_AGREE = 10
_SECONDS_TO_TIDY = 10


class Stopped(KeyboardInterrupt):
    """A signal asked the run to end. It unwinds the stack, which removes unfinished files."""

    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.status = 128 + number


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Raise Stopped for Ctrl-C, a scheduler's SIGTERM and a closed terminal, unless they are ignored."""
    names = ("SIGINT", "SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {n: signal.getsignal(n) for n in numbers if signal.getsignal(n) not in (signal.SIG_IGN, None)}

    def stop(number: int, frame: object) -> None:
        for other in before:  # mpirun repeats the signal, which must not cut the tidying short
            signal.signal(other, signal.SIG_IGN)
        if hasattr(signal, "alarm"):  # ends the process if a library swallows the exception
            signal.alarm(_SECONDS_TO_TIDY)
        raise Stopped(number)

    for number in before:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in before.items():
            if signal.getsignal(number) is signal.SIG_IGN and hasattr(signal, "alarm"):
                signal.alarm(0)
            signal.signal(number, handler)


def end(comm: Any, sentence: str, status: int, patience: float = _SECONDS_TO_AGREE) -> int:
    """Say why, once. If the other ranks do not come here too, they are waiting for this one: end them."""
    together = True
    if comm is not None:
        meeting, deadline = comm.Ibarrier(), time.monotonic() + patience
        while not (together := meeting.Test()) and time.monotonic() < deadline:
            time.sleep(0.01)
    if comm is None or not together or comm.Get_rank() == 0:
        print(f"permaview: {sentence}", file=sys.stderr, flush=True)
    if not together:
        comm.Abort(status)
    return status
