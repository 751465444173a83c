"""Large arrays, recycled from one axis to the next.

The first touch of fresh memory costs several passes over it, and far more in a virtual machine.
"""

import ctypes
import sys
import weakref
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

_LARGE = 1 << 22  # bytes
_SLACK = 1.02  # the axes' arrays differ a little in size
_LOAN = 5  # times its size that a brief array may take


class Buffers:
    """Holds no more than the arrays in use once did, so it does not raise the peak."""

    def __init__(self) -> None:
        self._idle: list[NDArray[np.uint8]] = []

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

    def make_room(self) -> None:
        """Give up the largest idle buffer, or a set-up's small arrays would come on top of the peak."""
        self._idle = sorted(self._idle, key=len)[:-1]

    def return_scraps(self) -> None:
        """Have glibc give back what a set-up's small arrays took. That is slow, so only beside large ones."""
        if (
            self._idle
            and sys.platform == "linux"
            and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None))
        ):
            trim(0)


def _put_back(owner: "weakref.ref[Buffers]", buffer: NDArray[np.uint8]) -> None:
    if (buffers := owner()) is not None:
        buffers._idle.append(buffer)
