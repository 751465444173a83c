"""A log that is closed, full or no longer read must not end a run, nor change its exit status."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from permaview.solver.base.errors import InputError


class _Forgiving:
    """A stream that drops what it cannot write."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with suppress(OSError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        try:
            os.fstat(descriptor)
        except OSError:  # or a result's file would get this number, and with it what libraries print
            _to_nowhere(descriptor)
        if descriptor and getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", errors="replace"))  # noqa: SIM115
    stderr, sys.stderr = sys.stderr, _Forgiving(sys.stderr)
    try:
        yield
    finally:
        sys.stderr = stderr
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:  # Python would try again as it ends, and exit with 120
                _to_nowhere(stream.fileno())


@contextmanager
def stdout_errors() -> Iterator[None]:
    """A reader that has gone, as `head` does, is no fault, and its BrokenPipeError passes."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"The answer cannot be written to stdout: {error.strerror or error}.") from error


def _to_nowhere(descriptor: int) -> None:
    if (opened := os.open(os.devnull, os.O_RDWR)) == descriptor:
        os.set_inheritable(descriptor, True)
    else:
        os.dup2(opened, descriptor)
        os.close(opened)
