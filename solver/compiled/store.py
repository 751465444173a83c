"""Keep machine code between runs.

numba's own cache misses a change in a function that another file inlines, and its index is not safe against
many ranks that write at once. Here each kernel and signature is one file, named by a hash of all that went
into it and written atomically.
"""

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
from llvmlite import binding

from permaview.solver.compiled.folders import cache_folder, compile_lock, readable_folders
from permaview.solver.compiled.late_import import numba_version, require_jit
from permaview.solver.compiled.machine_code import MachineCode

NOTICE = "Compiling the solver for this machine. It takes under a minute, once."
announces = True  # whether this process prints the notices; of many ranks, one does

_IMPORT = re.compile(rb"^from permaview\.([\w.]+) import", re.MULTILINE)
_SETTINGS = "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "BOUNDSCHECK"  # numba's, which change the code


@cache
def announce(notice: str) -> None:
    """Print it, the first time."""
    if announces and sys.__stderr__:  # ParaView would show sys.stderr as an error
        with suppress(
            OSError, ValueError
        ):  # past the buffer, where a full log would leave it to fail at exit
            os.write(sys.__stderr__.fileno(), f"permaview: {notice}\n".encode(errors="replace"))


def has(function: Callable[..., Any]) -> bool:
    return any(any(folder.glob(f"{_stem(function)}*.bin")) for folder in readable_folders())


def fetch(function: Callable[..., Any], signature: object, build: Callable[[], MachineCode]) -> MachineCode:
    """The stored code, or else what `build` gives, which is then stored."""
    name = f"{_stem(function)}-{_digest(signature)}.bin"
    for folder in readable_folders():
        if (found := _read(folder / name)) is not None:
            return found
    require_jit()
    announce(NOTICE)
    if (own := cache_folder()) is None:
        return build()
    with compile_lock((own / name).with_suffix(".lock")):
        if (code := _read(own / name)) is None:
            _write(own / name, code := build())
    return code


def _stem(function: Callable[..., Any]) -> str:
    return f"{function.__name__}-{_digest(fingerprint(function.__module__), _toolchain())}"


@cache
def _toolchain() -> str:
    """A hash of this folder's source, the compiler, the Python and the processor."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    features = ""
    with suppress(RuntimeError):
        features = binding.get_host_cpu_features().flatten()
    return _digest(
        sources,
        (numba_version(), llvmlite.__version__, [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS]),
        (sys.version_info[:2], object.__basicsize__),
        (binding.get_process_triple(), binding.get_host_cpu_name(), features),
    )


@cache
def source(module: str) -> bytes:
    """As it was when first asked for."""
    return Path(str(sys.modules[module].__file__)).read_bytes()


@cache
def fingerprint(module: str) -> str:
    """A hash of the module's source and of every module of ours that it imports from."""
    names = [f"permaview.{name.decode()}" for name in _IMPORT.findall(source(module))]
    return _digest(hashlib.sha256(source(module)).digest(), [fingerprint(name) for name in names])


def _digest(*items: object) -> str:
    return hashlib.sha256(repr(items).encode()).hexdigest()[:16]


def _read(path: Path) -> MachineCode | None:
    """None if the file is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    if hashlib.sha256(stored[32:]).digest() != stored[:32]:
        return None
    return MachineCode(*pickle.loads(stored[32:]))


def _write(path: Path, code: MachineCode) -> None:
    data = pickle.dumps((code.objects, code.returns, code.symbols))
    draft = path.with_suffix(f".{os.urandom(8).hex()}.tmp")
    with suppress(OSError):
        try:
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
