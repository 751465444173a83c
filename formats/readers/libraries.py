"""Loading other people's format libraries, and turning their failures into sentences."""

import ctypes
import errno
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np

from permaview.formats.files.errors import damaged
from permaview.solver.base.errors import InputError

_UNKNOWN_CODEC = ("Unknown codec", "codec not available")  # in the words of zarr and of numcodecs
_NOT_THE_FILES_FAULT = (errno.EIO, errno.EMFILE, errno.ENOMEM, errno.ENOSPC, errno.EDQUOT, errno.ESTALE)


def optional_library(module: str, needed_for: object) -> Any:
    """Import a library of the `all` extra."""
    try:
        with _own_symbols(module == "h5py"):
            return import_module(module)
    except (ImportError, ValueError, AttributeError, TypeError) as error:
        package = module.partition(".")[0]
        remedy = f"run `pip install {package}`"
        if not isinstance(error, ModuleNotFoundError):  # ParaView brings a numpy of its own
            remedy = f"install a release of it that works with numpy {np.__version__}"
        reason = " ".join(str(error).split())[:200]
        raise InputError(
            f"Reading {needed_for} needs the {package} library, which does not load ({reason}); {remedy}."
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
        reason = " ".join(str(error).split())[:200].rstrip(".")
        if isinstance(error, NotImplementedError) or reason.startswith(_UNKNOWN_CODEC):
            raise InputError(
                f"{name} uses a feature that is not read ({reason}); save it plainly."
            ) from error
        if isinstance(error, OSError) and error.errno in _NOT_THE_FILES_FAULT:
            raise
        raise damaged(name, error.args[0] if isinstance(error, KeyError) else error) from error


@contextmanager
def quietly(name: object) -> Iterator[None]:
    """`library_errors`, for a library that also warns of every departure from its format's standard."""
    with library_errors(name), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
