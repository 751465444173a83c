"""Files that appear whole or not at all, and replace nothing unasked."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from permaview.solver.base.errors import InputError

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
        with tempfile.TemporaryFile(dir=path.parent, buffering=0) as probe:
            probe.write(b"\0")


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
    temporary = path.with_name(f".partial-{os.urandom(4).hex()}{path.suffix}")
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
    """Keep a second run out, where the file system can. The lock ends with the process, however that ends."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor, deadline = os.open(folder, os.O_RDONLY), time.monotonic() + _SECONDS_TO_WAIT
    try:
        while True:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise InputError(
                        f"Another run is writing to {folder}; wait, or choose another folder."
                    ) from None
                time.sleep(0.05)
                continue
            except OSError:  # some network file systems have no locks
                pass
            break
        yield
    finally:
        os.close(descriptor)
