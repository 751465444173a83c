"""Files that appear whole or not at all, and replace nothing unasked."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from permaview.solver.base.errors import InputError
from permaview.solver.base.locks import try_lock

_LOCK_FILE = ".permaview-lock"
_SECONDS_TO_WAIT = 5.0  # for a lock; mpirun returns before the ranks that it killed are gone


def check_writable(path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Call before long work: raises InputError if `path` could not be written then. Makes its folder."""
    path = Path(path)
    with write_errors(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file.")
        if not overwrite and os.path.lexists(path):
            raise InputError(f"{path} exists already; choose another name, or give --overwrite.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file, and cannot be replaced.")
        path.parent.mkdir(parents=True, exist_ok=True)
        probe = _hidden(path)  # not tempfile's, which on Windows tries for ever in a read-only folder
        try:
            probe.write_bytes(b"\0")
        finally:
            with suppress(OSError):
                probe.unlink()


def _hidden(path: Path) -> Path:
    return path.with_name(f".partial-{os.urandom(4).hex()}{path.suffix}")


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"{path} cannot be written: {reason}.") from error


@contextmanager
def atomic_path(path: str | os.PathLike[str], *, overwrite: bool = True) -> Iterator[Path]:
    """A hidden name with the same suffix to write to. It becomes `path` if the body ends without an error."""
    path = Path(path)
    check_writable(path, overwrite=overwrite)
    temporary = _hidden(path)
    try:
        with write_errors(path):
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            os.replace(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: str | os.PathLike[str], text: str, *, overwrite: bool = True) -> None:
    with atomic_path(path, overwrite=overwrite) as temporary:
        temporary.write_bytes(text.encode(errors="backslashreplace"))


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep a second run out, where the file system can. The lock ends with the process, however that ends.

    It is on a file that is open for writing, since NFS keeps a lock on a folder to one machine.
    """
    path, deadline = folder / _LOCK_FILE, time.monotonic() + _SECONDS_TO_WAIT
    while (descriptor := _take(path)) is None:
        if time.monotonic() > deadline:
            raise InputError(f"Another run is writing to {folder}; wait, or choose another folder.")
        time.sleep(0.05)
    try:
        yield
    finally:
        if sys.platform == "win32":  # it removes no open file
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _take(path: Path) -> int | None:
    """The open file, unless another process holds it."""
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:  # another user's
        descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
    with suppress(FileNotFoundError):  # whoever held it last may have removed it since we opened it
        if try_lock(descriptor) and os.fstat(descriptor).st_ino == path.stat().st_ino:
            return descriptor
    os.close(descriptor)
    return None
