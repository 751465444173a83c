"""Refuse ranks that were given different scans. Each reads only its part, so they would solve a splice."""

import glob
import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.readers.image import Image
from permaview.formats.scans.options import Reading
from permaview.solver.base.boxes import Box
from permaview.solver.base.lengths import Spacing
from permaview.solver.parallel.agreement import ADVICE, DisagreementError, check_agreement
from permaview.solver.parallel.team import Team

_BYTES_AT_ONCE = 1 << 26


def check_same_images(
    team: Team,
    source: Any,
    reading: Reading,
    image: Image,
    mask: Image | None,
    crop: Box,
    size: Spacing | None,
) -> None:
    """Collective. Ranks that have one file in common read nothing here.

    Otherwise, as for arrays and for copies on each machine's own disk, every copy is read once and compared.
    """
    if team.size == 1:
        return
    _require_equal(team, image, team.allgather((image.shape, image.dtype.str, mask is None)))
    # How a copy is stored does not matter, only what is read from it.
    stored = {name: getattr(reading, name) for name in ("shape", "dtype", "offset", "array", "order", "unit")}
    outcome = dict.fromkeys(stored) | {"crop": (crop.low, crop.high), "voxel_size": size}
    outcome["porous_map"] = reading.porous_map is not None  # it is compared as an image of its own
    check_agreement(team, **vars(reading) | outcome)
    origins = team.allgather(hashlib.sha256(ascii((_storage(source) or team.rank, stored)).encode()).digest())
    if len(set(origins)) > 1:
        sharers = [rank for rank, origin in enumerate(origins) if origin == origins[team.rank]]
        share = sharers.index(team.rank), len(sharers), team.size
        with team.together():
            own = sum(_digests(image, crop, *share)) + (
                sum(_digests(mask, crop, *share)) << 512 if mask else 0
            )
        sums = dict.fromkeys(origins, 0)
        for origin, part in zip(origins, team.allgather(own), strict=True):
            sums[origin] += part
        _require_equal(team, image, [sums[origin] for origin in origins])


def _require_equal(team: Team, image: Image, by_rank: Sequence[object]) -> None:
    if rank := next((rank for rank, one in enumerate(by_rank) if one != by_rank[0]), 0):
        names = team.allgather(image.name)
        which = f"{names[0]} on rank 0, {names[rank]} on rank {rank}"
        which = f"on ranks 0 and {rank}" if names[0] == names[rank] else which
        raise team.shared(DisagreementError(f"The ranks were given different images ({which}); {ADVICE}."))


def _digests(image: Image, crop: Box, share: int, shares: int, ranks: int) -> Iterator[int]:
    """One for each z slice of this rank's share, so that their sum does not depend on the shares."""
    nx, ny, nz = crop.shape
    first, last = (crop.low[2] + nz * part // shares for part in (share, share + 1))
    step = max(
        _BYTES_AT_ONCE // (nx * ny * image.dtype.itemsize), 1 if image.random_access else nz // ranks, 1
    )
    for start in range(first, last, step):
        box = Box((*crop.low[:2], start), (*crop.high[:2], min(start + step, last)))
        for z, plane in enumerate(image.read(box), start):
            digest = hashlib.sha256(b"%d:" % z)
            digest.update(np.ascontiguousarray(plane).data)
            yield int.from_bytes(digest.digest(), "little")


def _storage(source: Any) -> object:
    """What is equal on two ranks only if they read the same bytes of the same files; None if unknown."""
    with suppress(OSError, AttributeError, TypeError):
        if isinstance(source, np.memmap):
            return _mapped(source)
        if type(source).__module__.startswith("h5py"):
            return (_file(source.file.filename), source.name) if source.file.mode == "r" else None
        names = source if isinstance(source, list | tuple) else [source]
        return [_file(name.name if isinstance(name, Image) else name) for name in names]
    return None


def _mapped(array: Any) -> object:
    whole = array
    while isinstance(whole.base, np.memmap):
        whole = whole.base
    start = whole.offset + array.ctypes.data - whole.ctypes.data
    return None if whole.mode == "c" else (_file(whole.filename), start, array.strides)


def _file(name: str | os.PathLike[str]) -> object:
    """Of a pattern, its folder stands for it. The device is left out: each machine numbers its own."""
    path = found = Path(os.path.expanduser(name)).absolute()
    while glob.has_magic(found.name) and not found.exists():
        found = found.parent
    status = found.stat()
    return os.path.realpath(path.parent), path.name, status.st_ino, status.st_size, status.st_ctime_ns
