"""The input file of the POREMAPS program: one keyword and its values a line."""

import codecs
import os
import re
from collections.abc import Callable
from dataclasses import MISSING, dataclass, fields
from difflib import get_close_matches
from math import inf, isfinite
from pathlib import Path
from typing import Any

from permaview.formats.files.errors import unreadable
from permaview.solver.base.boxes import Box, Triple, triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by
from permaview.solver.geometry.boundaries import BOUNDARIES

_LONGEST_FILE = 1 << 16  # bytes


@dataclass(frozen=True)
class PoremapsInput:
    """The fields are the file's keywords."""

    geometry_file_name: str
    size_x_y_z: Triple
    voxel_size: float
    boundary_method: int
    dom_decomposition: Triple = (0, 0, 0)
    max_iter: int = 100_000_000
    it_eval: int = 100
    it_write: int = 100
    log_file_name: str = "permeability.log"
    solving_algorithm: int = 2
    eps: float = 1e-6
    porosity: float = -1.0  # computed
    dom_interest: tuple[int, ...] = (0,) * 6
    write_output: tuple[int, ...] = (0,) * 4

    @property
    def boundary(self) -> str:
        return list(BOUNDARIES)[self.boundary_method]

    @property
    def region(self) -> Box | None:
        """`dom_interest` as far as it lies in the image."""
        box = Box(triple(self.dom_interest[::2]), triple(end + 1 for end in self.dom_interest[1::2]))
        return box & Box.whole(self.size_x_y_z) if any(self.dom_interest) else None


def _whole(low: int, high: float = 2**63) -> Callable[[float], int | None]:
    return lambda value: int(value) if value == int(value) and low <= value <= high else None


def _real(allowed: Callable[[float], bool]) -> Callable[[float], float | None]:
    return lambda value: value if allowed(value) else None


_COUNT = 1, _whole(1), "a whole number of at least 1"
# How many numbers a keyword takes, the check of each, and how to say so. The other keywords take a name.
_NUMBERS: dict[str, tuple[int, Callable[[float], Any], str]] = {
    "size_x_y_z": (3, _whole(1), "three numbers of voxels"),
    "voxel_size": (1, _real(lambda value: 1e-30 < value < 1e30), "one positive length in metres"),
    "boundary_method": (1, _whole(0, 4), "one of 0, 1, 2, 3 and 4"),
    "dom_decomposition": (3, _whole(0), "three numbers of ranks, or 0 0 0"),
    "max_iter": _COUNT,
    "it_eval": _COUNT,
    "it_write": _COUNT,
    "solving_algorithm": (1, _whole(1, 3), "one of 1, 2 and 3"),
    "eps": (1, _real(lambda value: value >= 0), "one number that is not negative"),
    "porosity": (
        1,
        _real(lambda value: value == -1 or 0 < value <= 1),
        "a number above 0 and up to 1, or -1",
    ),
    "dom_interest": (6, _whole(0), "six voxel numbers: the first and last along x, y and z"),
    "write_output": (4, _whole(0, 1), "four switches, each 0 or 1"),
}


def read_input(path: str | os.PathLike[str]) -> PoremapsInput:
    try:
        with Path(path).open("rb") as file:
            data = file.read(_LONGEST_FILE + 1)
    except OSError as error:
        raise unreadable(path, error) from error
    return parse_input(data, str(path))


def parse_input(data: bytes, name: str) -> PoremapsInput:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16", "replace") if wide else data.decode("utf-8-sig", "surrogateescape")
    if len(data) > _LONGEST_FILE or "\0" in text:
        raise InputError(f"{name} is not a POREMAPS input file, which is a few lines of text.")
    keywords = [field.name for field in fields(PoremapsInput)]
    values: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        words = re.sub(r"(^|\s)#.*", "", line).strip().split(maxsplit=1)
        if not words:
            continue
        keyword, rest, place = words[0], "".join(words[1:]), f"Line {number} of {name}"
        if keyword not in keywords:
            guess = "".join(
                f"; did you mean {word}?" for word in get_close_matches(keyword.lower(), keywords, 1)
            )
            raise InputError(f"{place} has the unknown keyword {keyword[:40]!r}{guess or '.'}")
        if keyword in values:
            raise InputError(f"{place} gives {keyword} again, after line {lines[keyword]}.")
        values[keyword], lines[keyword] = _value(keyword, rest, place), number
    required = (field.name for field in fields(PoremapsInput) if field.default is MISSING)
    if missing := [keyword for keyword in required if keyword not in values]:
        raise InputError(f"{name} has no line for {', '.join(missing)}.")
    job = PoremapsInput(**values)
    if job.region is not None and not (job.region.voxels and job.region.shape[2] > 1):
        raise InputError(
            f"Line {lines['dom_interest']} of {name}: dom_interest must hold two or more z slices of the "
            f"{by(job.size_x_y_z)} voxels, with each first voxel before its last."
        )
    return job


def _value(keyword: str, text: str, place: str) -> Any:
    if keyword not in _NUMBERS:
        if not Path(text).name:
            raise InputError(f"{place}: {keyword} needs the name of a file.")
        return text
    count, checked, wanted = _NUMBERS[keyword]
    try:
        numbers = [float(word) for word in text.split()]
    except ValueError:
        numbers = [inf]
    values = [checked(number) if isfinite(number) else None for number in numbers]
    if len(values) != count or None in values:
        raise InputError(f"{place}: {keyword} needs {wanted}, not {text[:60]!r}.")
    return values[0] if count == 1 else tuple(values)
