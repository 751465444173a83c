"""Share an image out between the ranks, and move voxels between their pieces."""

import hashlib

import numpy as np

from permaview.solver.base.boxes import AXES, Box, Piece, Triple, triple
from permaview.solver.parallel.team import Team


def slab(shape: Triple, team: Team) -> Box:
    """An even share for reading: whole z slices, unless there are fewer of those than ranks."""
    axis = next((a for a in (2, 1, 0) if shape[a] >= team.size), int(np.argmax(shape)))
    low, high = [0, 0, 0], list(shape)
    low[axis], high[axis] = (shape[axis] * rank // team.size for rank in (team.rank, team.rank + 1))
    return Box(triple(low), triple(high))


def redistribute(team: Team, piece: Piece, wanted: Box) -> Piece:
    """Collect `wanted` from the ranks' pieces, which must share a dtype. Voxels that none holds are 0.

    Pieces and wanted boxes may overlap or be empty. Where nothing has to move, the piece is not copied.
    """
    boxes = team.allgather((piece.box, wanted))
    if all(held == asked for held, asked in boxes):
        return piece
    values = np.zeros(wanted.shape[::-1] + piece.values.shape[3:], piece.values.dtype)
    sends, receives, places = [], [], []
    for rank, (held, asked) in enumerate(boxes):
        outgoing, incoming = piece.box & asked, held & wanted
        if rank == team.rank:
            if incoming.voxels:
                values[incoming.slices(wanted)] = piece.values[incoming.slices(piece.box)]
            continue
        if outgoing.voxels:
            sends.append((rank, np.ascontiguousarray(piece.values[outgoing.slices(piece.box)])))
        if incoming.voxels:
            places.append(incoming.slices(wanted))
            receives.append((rank, np.empty(values[places[-1]].shape, values.dtype)))
    team.exchange(sends, receives)
    for place, (_, buffer) in zip(places, receives, strict=True):
        values[place] = buffer
    return Piece(wanted, values)


def checksum(piece: Piece, shape: Triple, team: Team) -> str:
    """Collective. The sum of a[x] b[y] c[z] v[z, y, x] modulo 2^64, with random odd weights a, b and c.

    v is a voxel's bits, at most 32, read as a whole number. Unlike a digest, the sum is the same however
    the image is divided, so long as the pieces do not overlap.
    """
    a, b, c = (
        np.frombuffer(hashlib.shake_128(axis.encode()).digest(8 * size), "<u8")[low:high] | np.uint64(1)
        for axis, size, low, high in zip(AXES, shape, piece.box.low, piece.box.high, strict=True)
    )
    values = piece.values if piece.values.dtype == bool else piece.values.view(f"u{piece.values.itemsize}")
    own = sum(int(weight) * int(b @ (plane @ a)) for weight, plane in zip(c, values, strict=True))
    return f"{sum(team.allgather(own)) % (1 << 64):016x}"
