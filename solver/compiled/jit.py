"""Compile kernels with numba, and keep the machine code between runs.

numba's own cache does not suit us. It misses a change in a function that another file inlines, its index
is not safe against many ranks that write at once, and it loads the whole compiler even on a hit. Here
each kernel and signature is one file, named by a hash of all that went into it and written atomically.
"""

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock

from permaview.solver.compiled.folders import cache_folder, compile_lock, readable_folders

NOTICE = "Compiling the solver for this machine. It takes under a minute, once."
announces = True  # whether this process is still to print the notice

_njit: Callable[..., Any] = numba.njit  # its declared signature lacks these options
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_IMPORT = re.compile(rb"^from permaview\.([\w.]+) import", re.MULTILINE)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A cached function that releases the GIL. It may not allocate, and returns only numbers."""
    compiled = _njit(**_OPTIONS)(function)
    if hasattr(compiled, "_cache"):  # not under NUMBA_DISABLE_JIT
        compiled._cache = store = _Store(function)
        compiled.compile = store.releasing(compiled.compile)
    return compiled


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that only kernels call, compiled into them."""
    return _njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def is_stored(compiled: Any) -> bool:
    """Whether a kernel can run without being compiled first, for some signature."""
    return bool(compiled.signatures) or any(
        any(folder.glob(f"{compiled._cache.stem}*.bin")) for folder in readable_folders()
    )


@cache
def _fingerprint(module: str) -> str:
    """A hash of the module's source and of every module of ours that it imports from."""
    source = Path(str(sys.modules[module].__file__)).read_bytes()
    imported = [_fingerprint(f"permaview.{name.decode()}") for name in _IMPORT.findall(source)]
    return _digest(source, imported)


def _digest(*items: object) -> str:
    return hashlib.sha256(repr(items).encode()).hexdigest()[:16]


class _Store(caching.NullCache):
    """The stored versions of one kernel."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._held = ExitStack()

    @property
    def stem(self) -> str:
        origin = _digest(_fingerprint(self._function.__module__), numba.__version__, sys.version_info[:2])
        return f"{self._function.__name__}-{origin}"

    def _name(self, signature: Any, codegen: Any) -> str:
        return f"{self.stem}-{_digest(str(signature), codegen.magic_tuple())}.bin"

    def releasing(self, build: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """numba's step that loads or compiles, made to give up our lock however it ends, Ctrl-C included."""

        def build_and_release(signature: Any) -> Any:
            with global_compiler_lock, self._held:
                return build(signature)

        return build_and_release

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        global announces
        name = self._name(sig, target_context.codegen())
        for folder in readable_folders():
            if (found := _load(folder / name, target_context)) is not None:
                return found
        if announces and sys.__stderr__:  # ParaView would show sys.stderr as an error
            print(f"permaview: {NOTICE}", file=sys.__stderr__, flush=True)
        announces = False
        if (own := cache_folder()) is None:
            return None
        self._held.enter_context(compile_lock((own / name).with_suffix(".lock")))
        return _load(own / name, target_context)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if (folder := cache_folder()) is not None:
            path = folder / self._name(sig, cres.codegen)
            draft = path.with_suffix(f".{os.urandom(8).hex()}.tmp")
            data = serialize.dumps(cres._reduce())
            with suppress(OSError):
                try:
                    draft.write_bytes(hashlib.sha256(data).digest() + data)
                    draft.replace(path)
                finally:
                    draft.unlink(missing_ok=True)


def _load(path: Path, context: Any) -> Any:
    """The compiled kernel, or None if the file is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    if hashlib.sha256(stored[32:]).digest() != stored[:32]:
        return None
    return compiler.CompileResult._rebuild(context, *pickle.loads(stored[32:]))
