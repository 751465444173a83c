"""Decoders that turn the rest of an open file into chunks of plain bytes, in bounded memory."""

import bz2
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

CHUNK = 1 << 20
SEPARATORS = bytes.maketrans(b",;", b"  ")


class BrokenStreamError(Exception):
    """The encoded bytes stop short or make no sense."""


@dataclass(frozen=True)
class Codec:
    decode: Callable[[IO[bytes]], Iterator[bytes]]
    best_ratio: int  # no stream decodes to more than this many bytes for each of its own


def _inflate(file: IO[bytes]) -> Iterator[bytes]:
    """A zlib stream, or gzip members one after another."""
    data = file.read(CHUNK)
    while True:
        gzipped = data.startswith(b"\x1f\x8b")
        stream = zlib.decompressobj(zlib.MAX_WBITS | 32)
        while not stream.eof:
            try:
                chunk = stream.decompress(data, CHUNK)
            except zlib.error as error:
                raise BrokenStreamError(error) from error
            if not chunk and not data and not stream.eof:
                raise BrokenStreamError("the compressed data end early")
            yield chunk
            data = b"" if stream.eof else stream.unconsumed_tail or file.read(CHUNK)
        data = stream.unused_data + file.read(2)
        if not (gzipped and data.startswith(b"\x1f\x8b")):
            return


def _bunzip(file: IO[bytes]) -> Iterator[bytes]:
    try:
        with bz2.open(file) as stream:
            while chunk := stream.read(CHUNK):
                yield chunk
    except (OSError, EOFError) as error:
        raise BrokenStreamError(error) from error


DEFLATE = Codec(_inflate, 1040)
BZIP2 = Codec(_bunzip, 50_000_000)


def run_lengths(size: int) -> Codec:
    """Amira's HxByteRLE, of `size` decoded bytes.

    A count with its top bit set is followed by that many bytes to copy, any other by one byte to repeat.
    """

    def decode(file: IO[bytes]) -> Iterator[bytes]:
        data, missing = b"", size
        while missing > 0:
            more = file.read(CHUNK // 16)
            data += more
            plain, at, end = bytearray(), 0, len(data)
            while at < end and len(plain) < missing:
                count = data[at]
                after = at + (count - 127 if count > 127 else 2)
                if after > end:
                    break
                plain += data[at + 1 : after] if count > 127 else data[at + 1 : after] * count
                at = after
            if not more and not at:
                return
            data, missing = data[at:], missing - len(plain)
            yield bytes(plain)

    return Codec(decode, 64)


def text(dtype: np.dtype[Any], stop: bytes = b"") -> Codec:
    """Numbers between white space, commas or semicolons, up to the character `stop` or the end."""

    def decode(file: IO[bytes]) -> Iterator[bytes]:
        rest, more = b"", True
        while more:
            data = file.read(CHUNK)
            more = bool(data)
            if stop and stop in data:
                data, more = data.partition(stop)[0], False
            data = (rest + data).translate(SEPARATORS)
            digits = np.frombuffer(data, np.uint8)[::2] - np.uint8(ord("0"))
            if len(data) % 2 == 0 and data[1::2].isspace() and digits.max() < 10:  # the usual mask, quickly
                rest = b""
                yield digits.astype(dtype).tobytes()
                continue
            words = data.split()
            rest = words.pop() if more and not data[-1:].isspace() else b""
            if len(rest) > 100:
                raise BrokenStreamError("the data are not numbers in text")
            yield _numbers(words, dtype).tobytes()

    return Codec(decode, dtype.itemsize)


def _numbers(words: list[bytes], dtype: np.dtype[Any]) -> np.ndarray[Any, Any]:
    try:
        exact = np.array([float(word) for word in words])
    except ValueError as error:
        raise BrokenStreamError("the data are not numbers in text") from error
    with np.errstate(all="ignore"):
        values = exact.astype(dtype)
    if dtype.kind != "f" and (values != exact).any():
        raise BrokenStreamError(f"a number does not fit the type {dtype.name}")
    return values
