"""Where compiled kernels are kept, and whose turn it is to compile one."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from permaview.solver.base.locks import try_lock

_SECONDS_TO_WAIT = 60.0  # for one kernel; its compiler may have been suspended


def readable_folders() -> list[Path]:
    """A site may share a filled $PERMAVIEW_CACHE that is read-only. What it lacks goes to the user's own."""
    return list(dict.fromkeys(filter(None, (_chosen(), cache_folder()))))


@cache
def cache_folder() -> Path | None:
    """The first that can be written of $PERMAVIEW_CACHE, the user's cache and a private temporary folder."""
    if (chosen := _chosen()) and _writable(chosen, 0o755):
        return chosen
    local = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
    home = Path(os.environ.get("XDG_CACHE_HOME") or local or os.path.expanduser("~/.cache")) / "permaview"
    if home.is_absolute() and _writable(home, 0o700):
        return home
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir()) / f"permaview-{os.getuid()}"
        # What is stored here gets run, so nobody else may have had the means to write it.
        if (
            _writable(private, 0o700)
            and private.lstat().st_uid == os.getuid()
            and not private.lstat().st_mode & 0o22
        ):
            return private
    return None


def _chosen() -> Path | None:
    name = os.environ.get("PERMAVIEW_CACHE")
    return Path(os.path.expanduser(name)) if name else None


def _writable(folder: Path, mode: int) -> bool:
    """By trial, since on Windows `os.access` calls every folder writable."""
    with suppress(OSError):
        folder.mkdir(mode, parents=True, exist_ok=True)
        trial = folder / f"{os.urandom(8).hex()}.tmp"
        trial.touch()
        trial.unlink()
        return True
    return False


@contextmanager
def compile_lock(path: Path) -> Iterator[None]:
    """Let one process compile while the others wait. Without the lock all compile, which is only slower."""
    with ExitStack() as closing:
        with suppress(OSError):
            file, deadline = closing.enter_context(path.open("ab")), time.monotonic() + _SECONDS_TO_WAIT
            while not try_lock(file.fileno()) and time.monotonic() < deadline:
                time.sleep(0.05)
        yield
