"""No output replaces a scan, with or without --overwrite."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from permaview.formats.readers.slices import SUFFIXES
from permaview.formats.scans.images import given_paths, open_image
from permaview.solver.base.errors import InputError


def check_no_scan(figure: Path) -> None:
    """Results do not name their scans, so this goes by content: figures are in colour, and scans are not."""
    if figure.suffix.lower() not in SUFFIXES or not os.path.isfile(figure):
        return
    try:
        if (image := open_image(figure)).shape[2] == 1:
            image.read()
    except InputError:
        return
    raise InputError(f"{figure} is a scan or a slice, which a figure never replaces; choose another name.")


def check_not_read(outputs: Iterable[Path], source: Any, array: str | None = None) -> None:
    """Raises InputError if the image `source` is read from one of the `outputs`, under whatever name."""
    existing = {_identity(path): path for path in outputs if os.path.isfile(path)}
    for read in _files(source, array) if existing else ():
        if output := existing.get(_identity(read)):
            raise InputError(f"{output} is the input, which is never replaced; write elsewhere.")


def _identity(path: str | Path) -> object:
    status = os.stat(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def _files(source: Any, array: str | None) -> Iterator[str | Path]:
    for path in given_paths(source):
        if os.path.isfile(path):
            yield path
            continue
        with suppress(InputError):  # a folder or a pattern may stand for one file
            if os.path.isfile(name := open_image(path, array=array).name):
                yield name
