"""Find a pore voxel's place in a list of pore voxels, at a quarter of a byte for each voxel.

Each row along x is cut into words of 64 voxels. An index holds two integers for each word: one bit for
each voxel, and the number of nodes before the word. A voxel's node is that number plus the bits below it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Integers
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import item, popcount

Nodes = NDArray[np.uint32]

SPARE = 2  # unused nodes before the first and after the last, which links of weight 0 may point to


def packed(flags: NDArray[Any]) -> Integers:
    """The last axis as words of bits."""
    octets = np.packbits(flags, axis=-1, bitorder="little")
    words = np.zeros((*flags.shape[:-1], -(-octets.shape[-1] // 8) * 8), np.uint8)
    words[..., : octets.shape[-1]] = octets
    return words.view("<i8").astype(np.int64, copy=False)


def make_index(pores: NDArray[np.uint8]) -> tuple[Integers, int]:
    """The index, as [z, y, word, 2], and the length of the list."""
    bits = packed(pores)
    index = np.empty((*bits.shape, 2), np.int64)
    index[..., 0] = bits
    return index, int(_count(index.reshape(-1, 2)))


def nodes_at(index: Integers, z: Integers, y: Integers, x: Integers) -> Nodes:
    nodes = np.empty(len(x), np.uint32)
    _look_up(index, np.array((z * index.shape[1] + y) * index.shape[2] * 64 + x, np.int64), nodes)
    return nodes


@inline
def below_first(bits: int) -> int:
    """All the bits below the lowest one that is set."""
    return (bits - 1) & ~bits


@inline
def node(index: Integers, word: int, below: int) -> int:
    """The node of the voxel above the bits of `below`. For a solid voxel it is the next pore's."""
    return item(index, 2 * word + 1) + popcount(item(index, 2 * word) & below)


@kernel
def _count(index: Integers) -> int:
    count = SPARE
    for word in range(len(index)):
        index[word, 1] = count
        count += popcount(index[word, 0])
    return count + SPARE


@kernel
def _look_up(index: Integers, voxels: Integers, nodes: Nodes) -> None:
    for n in range(len(voxels)):
        nodes[n] = node(index, voxels[n] >> 6, (1 << (voxels[n] & 63)) - 1)
