"""Kernels: functions that numba compiles once, and that later runs load as machine code.

To import numba and load from its cache takes as long as a small solve, so only compiler.py imports it.
"""

import ctypes
import struct
import threading
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from permaview.solver.compiled import store
from permaview.solver.compiled.late_import import ctrl_c_put_off
from permaview.solver.compiled.machine_code import MachineCode

_ndarray = np.ndarray
_LAYOUT_FLAGS = 0x503  # numpy's: contiguous in C's or Fortran's order, aligned, writeable
_loading = threading.RLock()


class Call(NamedTuple):
    """The addresses of a kernel and of its arguments."""

    entry: int
    block: int
    owners: object


class Callee:
    """A function that only kernels call."""

    def __init__(self, function: Callable[..., Any], is_instruction: bool = False) -> None:
        self.function, self.is_instruction = function, is_instruction
        self.__name__, self.__doc__ = function.__name__, function.__doc__
        store.fingerprint(function.__module__)  # now, since an upgrade may replace the file before it is run

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"Only a kernel can call {self.__name__}.")


class Kernel(Callee):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.versions: dict[tuple[Any, ...], tuple[MachineCode, struct.Struct, Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        code, block = self._prepared(arguments)
        if code.entry(block):
            raise ArithmeticError(f"The kernel {self.__name__} failed.")
        return code.answer(block)

    def bound(self, *arguments: Any, keep: object = None) -> Call:
        """For another kernel to call. `keep` lives as long as the call does."""
        code, block = self._prepared(arguments)
        return Call(code.address, ctypes.addressof(block), (block, arguments, keep))

    def _prepared(self, arguments: tuple[Any, ...]) -> tuple[MachineCode, Any]:
        words: list[Any] = []
        kinds = _take_apart(arguments, words)
        code, layout, new_block = self.versions.get(kinds) or self._load(kinds, arguments)
        layout.pack_into(block := new_block(), 0, *words)
        return code, block

    def _load(self, kinds: tuple[Any, ...], arguments: tuple[Any, ...]) -> Any:
        with _loading:
            if kinds not in self.versions:
                described = list(_described(arguments))

                def build() -> MachineCode:
                    with ctrl_c_put_off():
                        from permaview.solver.compiled.compiler import compile_kernel

                        return compile_kernel(self, arguments)

                code = store.fetch(self.function, described, build)
                code.load()
                layout = struct.Struct("=" + "".join(word for word, _ in described))
                self.versions[kinds] = code, layout, ctypes.c_int64 * (layout.size // 8 + len(code.returns))
        return self.versions[kinds]


def kernel(function: Callable[..., Any]) -> Kernel:
    """Takes arrays, numbers, None and tuples, and gives numbers. It releases the GIL, and cannot allocate."""
    return Kernel(function)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that only kernels call, compiled into them."""
    return Callee(function)


def instruction(function: Callable[..., Any]) -> Callable[..., Any]:
    """Declares the function of that name in instructions.py."""
    return Callee(function, is_instruction=True)


def is_stored(compiled: Kernel) -> bool:
    """Whether a kernel can run without being compiled first, for some arguments."""
    return bool(compiled.versions) or store.has(compiled.function)


def _take_apart(values: tuple[Any, ...], words: list[Any]) -> tuple[Any, ...]:
    """Append a word for each number and each array, which is its address. Gives what tells their types."""
    kinds: list[Any] = []
    for value in values:
        if isinstance(value, _ndarray):
            kinds += value.dtype, value.ndim, value.flags.num & _LAYOUT_FLAGS
            words.append(id(value))
        elif isinstance(value, tuple):
            kinds.append((type(value), _take_apart(value, words)))
        else:
            kinds.append(type(value))
            if value is not None:
                words.append(int(value) if type(value) is np.bool_ else value)
    return tuple(kinds)


def _described(values: Iterable[Any]) -> Iterable[tuple[str, object]]:
    """Each value's word as `struct` names it, and its type as numba tells types apart."""
    for value in values:
        if isinstance(value, _ndarray):
            order = "C" if value.flags.c_contiguous else "F" if value.flags.f_contiguous else "A"
            yield "Q", (str(value.dtype), value.ndim, order, value.flags.writeable, value.flags.aligned)
        elif isinstance(value, tuple):
            yield "", (len(value), getattr(value, "_fields", None))
            yield from _described(value)
        elif value is None:
            yield "", None
        else:
            dtype = np.dtype(np.int64 if type(value) is int else type(value))
            yield {"f": "d", "u": "Q"}.get(dtype.kind, "q"), str(dtype)
