"""Which images a series has, and in what order."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from permaview.formats.files.errors import unreadable
from permaview.formats.scans.images import SUFFIXES
from permaview.solver.base.errors import InputError

_NUMBER = re.compile(r"([0-9]+(?:\.[0-9]+)?)")
_DATA_SUFFIXES = (".raw", ".gz")  # of a file that a header with the same stem stands for


def list_images(images: Any) -> list[Any]:
    """Expand patterns, and a folder that stands alone, in the order of the numbers in the names."""
    given = [images] if isinstance(images, str | os.PathLike) else list(images)
    found: list[Any] = []
    for image in given:
        if not isinstance(image, str | os.PathLike):
            found.append(image)
            continue
        path = Path(os.path.expanduser(image))
        if os.path.isdir(path) and len(given) == 1:
            try:
                found += _images_among(list(path.iterdir()))
            except OSError as error:
                raise unreadable(path, error) from error
        elif not os.path.exists(path) and (matches := glob.glob(str(path))):
            found += _images_among(list(map(Path, matches)))
        else:
            found.append(path)
    if not found:
        raise InputError("The series holds no images.")
    return found


def unshuffled(images: list[Any]) -> list[Any]:
    """In the order of their numbers, if these are files as a shell expands them."""
    expanded = all(isinstance(image, Path) for image in images) and _sorted_by_a_shell(images)
    return sorted(images, key=_natural) if expanded else images


def _images_among(paths: Sequence[Path]) -> list[Path]:
    headers = {path.with_suffix("") for path in paths if path.suffix.lower() in (".mhd", ".nhdr")}
    return sorted(
        (
            path
            for path in paths
            if not path.name.startswith(".")
            and (path.suffix.lower() in SUFFIXES or (path.is_dir() and not (path / "series.json").exists()))
            and not (path.suffix.lower() in _DATA_SUFFIXES and path.with_suffix("") in headers)
        ),
        key=_natural,
    )


def _natural(path: Path) -> list[Any]:
    return [float(word) if n % 2 else word.lower() for n, word in enumerate(_NUMBER.split(str(path)))]


def _sorted_by_a_shell(paths: Sequence[Path]) -> bool:
    """Names that differ only in their numbers and stand in the order of text, which puts 10 before 2."""
    names = list(map(str, paths))
    orders = sorted(names), sorted(names, key=lambda name: re.sub(r"[\W_]", "", name))
    return len({_NUMBER.sub("#", name) for name in names}) == 1 and names in orders
