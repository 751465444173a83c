"""The owner of a solve's large arrays. It hands them out, takes them back, and decides what stays idle.

An array comes back when the last reference to it goes, as a rule with the function that asked for it. What
an object needs only while a system is built comes back at the end of that `set_up`. Memory that has come
back is recycled for the next axis, because the first touch of fresh memory costs several passes over it,
and far more in a virtual machine.
"""

import ctypes
import sys
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.errors import InputError

_LARGE = 1 << 22  # bytes
_SLACK = 1.02  # the axes' arrays differ a little in size
_LOAN = 5  # times its size that a brief array may take


class NoRoomForDoubleError(InputError):
    """A solve that has begun in single precision cannot go on in double. All ranks raise it together."""


class Buffers:
    """Holds no more than the arrays in use once did, so it does not raise the peak."""

    def __init__(self) -> None:
        self.refusal_of_double: Exception | None = None  # if a system in double precision would not fit
        self._idle: list[NDArray[np.uint8]] = []
        self._for_set_up: list[tuple[object, str]] = []

    def empty(self, shape: tuple[int, ...], dtype: Any, brief: bool = False) -> NDArray[Any]:
        """A `brief` array is gone before the peak, so it may borrow a much larger buffer."""
        size = prod(shape) * np.dtype(dtype).itemsize
        if size < _LARGE:
            return np.empty(shape, dtype)
        self._idle.sort(key=len)
        fits = [n for n, buffer in enumerate(self._idle) if size <= len(buffer) <= _SLACK**2 * size]
        if brief and not fits:  # the largest, since those are the vectors', which are needed last
            fits = [n for n, buffer in enumerate(self._idle) if size <= len(buffer) <= _LOAN * size][::-1]
        if fits:
            buffer = self._idle.pop(fits[0])
        else:
            released = 0
            while self._idle and released < size:
                released += len(self._idle.pop())
            buffer = np.empty(int(_SLACK * size), np.uint8)
        # Views of this array keep it alive, because its base is no array that they could refer to instead.
        array = np.frombuffer(buffer.data, np.uint8, size)
        weakref.finalize(array, _put_back, weakref.ref(self), buffer)
        return array.view(dtype).reshape(shape)

    @contextmanager
    def set_up(self) -> Iterator[None]:
        """The scope in which a method builds its system, before the iteration's vectors make the peak.

        A set-up makes many arrays that are too small to be recycled, and they must not add to that peak.
        So the largest idle buffer makes room for them, and afterwards glibc is told to give back what they
        took. That is slow, and therefore done only where there are large arrays too.
        """
        self._idle = sorted(self._idle, key=len)[:-1]
        try:
            yield
        finally:
            while self._for_set_up:
                holder, name = self._for_set_up.pop()
                object.__setattr__(holder, name, getattr(holder, name)[:0].copy())
        if self._idle and sys.platform == "linux":
            getattr(ctypes.CDLL(None), "malloc_trim", lambda _: None)(0)

    def only_for_set_up(self, holder: object, name: str) -> None:
        """Have an object's array swapped for an empty one when the present set-up ends."""
        self._for_set_up.append((holder, name))


def _put_back(owner: "weakref.ref[Buffers]", buffer: NDArray[np.uint8]) -> None:
    if (buffers := owner()) is not None:
        buffers._idle.append(buffer)
