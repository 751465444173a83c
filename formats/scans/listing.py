"""Which images a series has, and in what order."""

import os
import re
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any

from permaview.formats.files.errors import unreadable
from permaview.formats.readers.numbering import DECIMAL, words_and_numbers
from permaview.formats.readers.signatures import READER_OF, is_zarr
from permaview.formats.scans.folders import matching
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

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
        if os.path.isdir(path) and len(given) == 1 and not is_zarr(path):
            try:
                found += _images_among(list(path.iterdir()))
            except OSError as error:
                raise unreadable(path, error) from error
        elif not os.path.exists(path) and (matches := matching(path)):
            found += _images_among(matches, {*READER_OF, path.suffix.lower()})
        else:
            found.append(path)
    if not found:
        raise InputError("The series holds no images.")
    return found


def paired(images: list[Any], steps: list[float] | None) -> tuple[list[Any], tuple[Caveat, ...]]:
    """The images in the order that goes with the steps, and a warning where that is in doubt.

    They stay as typed, unless they stand as a shell expands a pattern, which puts 10 before 2.
    """
    if not all(isinstance(image, Path) for image in images) or not _sorted_by_a_shell(images):
        return images, ()
    natural = _in_natural_order(images)
    if steps is None or natural == images:
        return natural, ()
    if _name_their_steps(images, steps) or steps not in (sorted(steps), sorted(steps, reverse=True)):
        return images, ()
    if _name_their_steps(natural, steps):
        return natural, ()
    falling = images == natural[::-1]  # an order that one may well type
    if falling and steps[0] > steps[-1]:
        return images, ()
    chosen = images if falling else natural
    pairs = ", ".join(f"{path.name} with {step:g}" for path, step in zip(chosen[:4], steps, strict=False))
    if len(chosen) > 4:
        pairs += ", ..."
    how = "as they were listed" if falling else "in the order of their numbers, not as they were listed"
    return chosen, (
        Caveat(
            "doubtful_step_order",
            f"The images were paired with the steps {how}: {pairs}; "
            "a pattern in quotes always goes by the numbers, with no warning.",
        ),
    )


def _name_their_steps(paths: list[Path], steps: list[float]) -> bool:
    rows = [numbers for _, numbers in words_and_numbers(list(map(str, paths)), DECIMAL)]
    return any(list(column) == steps for column in zip(*rows, strict=True))


def _images_among(paths: Sequence[Path], suffixes: Container[str] = READER_OF) -> list[Path]:
    headers = {path.with_suffix("") for path in paths if path.suffix.lower() in (".mhd", ".nhdr")}
    return _in_natural_order(
        [
            path
            for path in paths
            if not path.name.startswith(".")
            and (path.suffix.lower() in suffixes or (path.is_dir() and not (path / "series.json").exists()))
            and not (path.suffix.lower() in _DATA_SUFFIXES and path.with_suffix("") in headers)
        ]
    )


def _in_natural_order(paths: list[Path]) -> list[Path]:
    parsed = words_and_numbers([str(path).lower() for path in paths], DECIMAL)
    keys = {
        path: list(zip(words, [*numbers, 0], strict=True))
        for path, (words, numbers) in zip(paths, parsed, strict=True)
    }
    return sorted(paths, key=keys.__getitem__)


def _sorted_by_a_shell(paths: Sequence[Path]) -> bool:
    """Names that differ only in their numbers and stand in the order of text."""
    names = list(map(str, paths))
    orders = sorted(names), sorted(names, key=lambda name: re.sub(r"[\W_]", "", name))
    return len({DECIMAL.sub("#", name) for name in names}) == 1 and names in orders
