"""Loading other people's format libraries, and turning their failures into sentences."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from permaview.formats.files.errors import damaged
from permaview.solver.base.errors import InputError


def optional_library(module: str, needed_for: object) -> Any:
    """Import a library of the `all` extra."""
    try:
        with _own_symbols(module == "h5py"):
            return import_module(module)
    except (ImportError, ValueError) as error:
        package = module.partition(".")[0]
        raise InputError(
            f"Reading {needed_for} needs the {package} library, which does not load ({error}); "
            f"run `pip install {package}`."
        ) from error


@contextmanager
def _own_symbols(wanted: bool) -> Iterator[None]:
    """ParaView has loaded another HDF5, whose functions h5py would otherwise call in place of its own."""
    if not (wanted and hasattr(os, "RTLD_DEEPBIND") and hasattr(ctypes.CDLL(None), "H5open")):
        yield
        return
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
    try:
        yield
    finally:
        sys.setdlopenflags(flags)


@contextmanager
def library_errors(name: object) -> Iterator[None]:
    """Libraries raise all kinds of errors for a broken file, and document few of them."""
    try:
        yield
    except (InputError, MemoryError, PermissionError, FileNotFoundError):
        raise
    except Exception as error:
        raise damaged(name, error.args[0] if isinstance(error, KeyError) else error) from error
