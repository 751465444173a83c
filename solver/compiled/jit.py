"""Kernels: functions that numba compiles once, and that later runs load as machine code.

To import numba and load from its cache takes longer than a small solve, so numba is imported only to compile.
In the checked mode, which is for debugging and is also the fallback, kernels are plain numba functions.
"""

import ctypes
import os
import struct
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from permaview.solver.base.errors import InputError
from permaview.solver.compiled import store
from permaview.solver.compiled.late_import import compiling, numba_version
from permaview.solver.compiled.machine_code import MachineCode

_ndarray = np.ndarray
_LAYOUT_FLAGS = 0x503  # numpy's: contiguous in C's or Fortran's order, aligned, writeable
_AS_PYTHON: dict[type, type] = {np.bool_: bool, np.int64: int, np.float64: float}
_loading = threading.RLock()
misfit: str | None = None  # why this process fell back to the checked mode, if it did


def is_checked() -> bool:
    """Whether kernels that this process has yet to load will be checked ones."""
    return _chosen_mode() == "checked" or misfit is not None


@cache
def _chosen_mode() -> str:
    """Read once, since a checked kernel cannot run in a fast program."""
    mode = os.environ.get("PERMAVIEW_KERNELS") or "fast"
    if mode not in ("fast", "checked"):
        raise InputError(f"PERMAVIEW_KERNELS is {mode!r}; set it to fast or checked, or unset it.")
    return mode


class Call(NamedTuple):
    """A kernel with its arguments, and the addresses of both. A checked kernel has no addresses."""

    kernel: "Kernel"
    arguments: tuple[Any, ...]
    keep: object
    entry: int = 0
    block: int = 0
    words: object = None  # what `block` points at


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
        self.versions: dict[tuple[Any, ...], tuple[Any, Any, Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        code, block = self._prepared(arguments)
        if block is None:
            return code(*arguments)
        if code.entry(block):
            raise self.failure()
        return code.answer(block) if code.returns else None

    def bound(self, *arguments: Any, keep: object = None) -> Call:
        """For a `Program` to call. `keep` lives as long as the call does."""
        code, block = self._prepared(arguments)
        if block is None:
            return Call(self, arguments, keep)
        return Call(self, arguments, keep, code.address, ctypes.addressof(block), block)

    def failure(self) -> ArithmeticError:
        """Machine code tells only that it raised an error, and not which."""
        name = f"{self.function.__module__}.{self.__name__}"
        return ArithmeticError(f"The kernel {name} failed; PERMAVIEW_KERNELS=checked shows where and why.")

    def _prepared(self, arguments: tuple[Any, ...]) -> tuple[Any, Any]:
        """The code for these arguments, and the block that holds them, unless the code is checked."""
        words: list[Any] = []
        kinds = _take_apart(arguments, words)
        if (version := self.versions.get(kinds)) is None:
            with _loading:
                version = self.versions[kinds] = self.versions.get(kinds) or self._load(
                    kinds, arguments, words
                )
        code, layout, new_block = version
        if layout is None:
            return code, None
        layout.pack_into(block := new_block(), 0, *words)
        return code, block

    def _load(self, kinds: tuple[Any, ...], arguments: tuple[Any, ...], words: list[Any]) -> Any:
        """Get the kernel for one set of argument types: from the store, by compiling, or in the checked mode.

        `kinds` and `words` are what `_take_apart` made of `arguments`. Gives the `MachineCode`, the `Struct`
        that packs the words, and the type of a block with room for them and for the answer. For a checked
        kernel it gives the `CheckedCode` and None twice.

        Machine code leans on internals of numba and llvmlite, which may change in any way, so any error
        leads to a trial of the checked mode. If that fails too the kernel is at fault, and numba's error
        goes to the caller. If it works, the whole process stays in the checked mode, and says so once.
        """
        global misfit

        def build() -> MachineCode:
            with compiling():
                from permaview.solver.compiled.compiler import compile_kernel

                return compile_kernel(self, arguments)

        problem = None
        if not is_checked():
            try:
                code = store.fetch(self.function, kinds, build)
                code.load()
            except (InputError, MemoryError):
                raise
            except Exception as error:
                problem = f"{self.__name__}: {type(error).__name__}: {error}".splitlines()[0]
            else:
                layout = struct.Struct("=" + "".join(map(_format, words)))
                return code, layout, ctypes.c_int64 * (len(words) + len(code.returns))
        with compiling():
            from permaview.solver.compiled.checked import CheckedCode

            checked = CheckedCode(self, arguments)
        if problem:
            misfit = (
                f"The fast kernels do not fit numba {numba_version()} ({problem}), so the slower, checked "
                "ones are used; install permaview again with pip, which picks a numba that fits."
            )
            store.announce(misfit)
        return checked, None, None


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
    return bool(compiled.versions) or (not is_checked() and store.has(compiled.function))


def _take_apart(values: tuple[Any, ...], words: list[Any]) -> tuple[Any, ...]:
    """Split a kernel's arguments into what its machine code is given, and what selects that code.

    Appends to `words` each number, and the address of each array's Python object, in the order in which the
    entry of compiler.py reads them. Tuples are flattened, and None takes no word.

    Gives the arguments' kinds, which tell apart all that numba's types do, without importing numba. They
    are the key of the kernel's versions, and their `repr` names its file. This runs at every call.
    """
    kinds: list[Any] = []
    for value in values:
        if isinstance(value, _ndarray):
            # An array of one row is in both orders, and is to share the code of those in C's.
            kinds += value.dtype, value.ndim, value.flags.carray or (value.flags.num & _LAYOUT_FLAGS,)
            words.append(id(value))
        elif isinstance(value, tuple):
            kinds.append((getattr(value, "_fields", None), _take_apart(value, words)))
        else:
            kinds.append(_AS_PYTHON.get(kind := type(value), kind))
            if value is not None:
                words.append(int(value) if kind is np.bool_ else value)
    return tuple(kinds)


def _format(word: Any) -> str:
    """As `struct` names it."""
    if isinstance(word, float | np.floating):
        return "d"
    return "Q" if isinstance(word, np.unsignedinteger) else "q"
