"""What a gzip stream says of its own size, found without decoding it."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

_MAGIC = b"\x1f\x8b\x08"
_SEARCHED = 1 << 24  # bytes at a time
_TRIED = 1 << 17  # bytes, enough for any member's header
_PROOF = 1 << 12  # bytes that must decode for the magic to count as the start of a member
_MOST_PADDING = 1 << 14  # bytes after the stream, from an editor or from a tape's blocks


def is_gzip(path: Path, start: int = 0) -> bool:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(3) == _MAGIC


def records_size(path: Path, start: int, size: int) -> bool:
    """Whether the stream at `start` may have this size. Each member ends with its own, modulo 2^32."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _MOST_PADDING, start))
        tail = file.read()
        return _ends_with(tail, size) or _ends_with(tail, size - sum(_earlier_members(file, start)))


def _ends_with(tail: bytes, size: int) -> bool:
    record = (size % (1 << 32)).to_bytes(4, "little")
    at = tail.rfind(record)
    return at >= 0 and not tail[at + 4 :].strip(b"\0\r\n \x1a")


def _earlier_members(file: IO[bytes], start: int) -> Iterator[int]:
    """The size of each member but the last, which stands just before the next one starts."""
    while True:
        file.seek(start)
        data, at = memoryview(text := file.read(_SEARCHED + _TRIED)), 3
        while (at := text.find(_MAGIC, at + 1, _SEARCHED + 3 + len(_MAGIC))) > 0:
            if _starts_member(data[at : at + _TRIED]):
                yield int.from_bytes(data[at - 4 : at], "little")
        if len(text) <= _SEARCHED:
            return
        start += _SEARCHED


def _starts_member(data: memoryview) -> bool:
    stream = zlib.decompressobj(zlib.MAX_WBITS | 16)
    try:
        return bool(stream.decompress(data, _PROOF)) or stream.eof
    except zlib.error:
        return False
