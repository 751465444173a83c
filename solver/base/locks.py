"""Lock an open file against other processes, on any system."""

import sys
from contextlib import suppress


def try_lock(descriptor: int) -> bool:
    """False if another holds the file. Where there are no locks, as on some network file systems, True."""
    with suppress(ImportError, OSError):
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
    return True
