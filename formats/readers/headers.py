"""Text headers, however an editor saved them."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from permaview.solver.base.errors import InputError

LONGEST_HEADER = 1 << 24  # bytes


def header_lines(path: Path) -> Iterator[tuple[str, int]]:
    """Each line, trimmed, and the place in the file after it. Stop before any binary data."""
    with path.open("rb") as file:
        head = file.read(LONGEST_HEADER)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # only a detached header survives this
        head = head.decode("utf-16", "replace").encode()
    end = b"\n" if b"\n" in head[:4096] else b"\r"
    start = len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0
    while start < len(head):
        stop = head.find(end, start) + 1 or len(head)
        yield decoded(head[start:stop]).strip(" \t\r\n\u00a0\x1a"), stop
        start = stop


def decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def numbers(path: Path, key: str, text: str, count: int) -> list[float]:
    """Exactly `count` numbers. A comma is a decimal mark if white space alone separates that many."""
    words = text.split()
    if len(words) == count:
        words = [word.rstrip(",").replace(",", ".") for word in words]
    else:
        words = re.findall(r"[^\s,;]+", text)
    try:
        if len(words) == count:
            return [float(word) for word in words]
    except ValueError:
        pass
    noun = "numbers" if count > 1 else "number"
    raise InputError(f"In {path}, {key} must be {count} {noun}, not {text[:60]!r}.")


def whole_numbers(path: Path, key: str, text: str, count: int) -> list[int]:
    values = numbers(path, key, text, count)
    if not all(value.is_integer() and abs(value) < 1e18 for value in values):
        raise InputError(f"In {path}, {key} must be in whole numbers, not {text[:60]!r}.")
    return [int(value) for value in values]


def beside(header: Path, name: str) -> Path:
    """The data file that a header names. One that is not there is also sought in the header's folder."""
    if re.fullmatch(r"LIST(\s+\dD?)?|.*%\d*[diu].*(\s+-?\d+){3,4}", name[:1100], re.IGNORECASE):
        raise _in_slices(header)
    name = name.strip('"')
    if not name or len(name.encode(errors="replace")) > 1000 or "\0" in name:
        raise InputError(f"{header} does not give a usable name for its data file.")
    path = header.parent / name
    if path.exists():
        return path
    last = re.split(r"[\\/]", name)[-1].lower()  # a header from Windows has its path, in any case
    found = next((other for other in sorted(header.parent.iterdir()) if other.name.lower() == last), None)
    if found is None and re.search(r"%\d*d", name):
        raise _in_slices(header)
    return found or path


def _in_slices(header: Path) -> InputError:
    return InputError(f"{header} keeps each slice in a file of its own; save it as one file.")
