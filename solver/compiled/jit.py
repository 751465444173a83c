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
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

import numba
from numba.core import caching, compiler, serialize

NOTICE = "Compiling the solver for this machine. It takes under a minute, once."
announces = True  # whether this process is still to print the notice

_njit: Callable[..., Any] = numba.njit  # its declared signature lacks these options
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_IMPORT = re.compile(rb"^from permaview\.([\w.]+) import", re.MULTILINE)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A cached function that releases the GIL. It may not allocate, and returns only numbers."""
    compiled = _njit(**_OPTIONS)(function)
    if hasattr(compiled, "_cache"):  # not under NUMBA_DISABLE_JIT
        compiled._cache = _Store(function)
    return compiled


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that only kernels call, compiled into them."""
    return _njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def is_stored(compiled: Any) -> bool:
    """Whether a kernel can run without being compiled first, for some signature."""
    folder = cache_folder()
    return bool(compiled.signatures) or (
        folder is not None and any(folder.glob(f"{compiled._cache.stem}*.bin"))
    )


@cache
def cache_folder() -> Path | None:
    """The first that is usable of $PERMAVIEW_CACHE, the user's cache and a private temporary folder."""
    if os.environ.get("PERMAVIEW_CACHE"):
        chosen = Path(os.environ["PERMAVIEW_CACHE"])
        if _writable(chosen) or chosen.is_dir():  # a site may share a filled, read-only one
            return chosen
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "permaview"
    if home.is_absolute() and _writable(home):
        return home
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir()) / f"permaview-{os.getuid()}"
        # What is stored here gets run, so nobody else may have had the means to write it.
        if (
            _writable(private)
            and private.lstat().st_uid == os.getuid()
            and not private.lstat().st_mode & 0o22
        ):
            return private
    return None


def _writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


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
        self._lock: IO[bytes] | None = None

    @property
    def stem(self) -> str:
        origin = _digest(_fingerprint(self._function.__module__), numba.__version__, sys.version_info[:2])
        return f"{self._function.__name__}-{origin}"

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        folder = cache_folder()
        return folder and folder / f"{self.stem}-{_digest(str(signature), codegen.magic_tuple())}.bin"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        global announces
        path = self._path(sig, target_context.codegen())
        found = _load(path, target_context)
        if found is None:
            if announces and sys.__stderr__:  # ParaView would show sys.stderr as an error
                print(f"permaview: {NOTICE}", file=sys.__stderr__, flush=True)
            announces = False
            self._acquire(path)
            found = _load(path, target_context)
        if found is not None:
            self._release()
        return found

    def save_overload(self, sig: Any, cres: Any) -> None:
        path = self._path(sig, cres.codegen)
        if path is not None:
            draft = path.with_suffix(f".{os.urandom(8).hex()}.tmp")
            data = serialize.dumps(cres._reduce())
            with suppress(OSError):
                try:
                    draft.write_bytes(hashlib.sha256(data).digest() + data)
                    draft.replace(path)
                finally:
                    draft.unlink(missing_ok=True)
        self._release()

    def _acquire(self, path: Path | None) -> None:
        """Let one process compile while the others wait. Without locks all compile, which is only slower."""
        self._release()
        if path is not None:
            with suppress(ImportError, OSError):
                import fcntl

                self._lock = path.with_suffix(".lock").open("wb")
                fcntl.flock(self._lock, fcntl.LOCK_EX)

    def _release(self) -> None:
        if self._lock is not None:
            self._lock.close()
            self._lock = None


def _load(path: Path | None, context: Any) -> Any:
    """The compiled kernel, or None if the file is missing or damaged."""
    try:
        stored = path.read_bytes() if path else b""
    except OSError:
        return None
    if hashlib.sha256(stored[32:]).digest() != stored[:32]:
        return None
    return compiler.CompileResult._rebuild(context, *pickle.loads(stored[32:]))
