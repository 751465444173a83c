"""Disjoint sets, for kernels."""

from permaview.solver.base.arrays import Indices
from permaview.solver.compiled.jit import inline
from permaview.solver.compiled.lanes import item


@inline
def unite(parent: Indices, a: int, b: int) -> None:
    """Join two sets of a forest in which every parent comes before its child (Rem's algorithm)."""
    while item(parent, a) != item(parent, b):
        if item(parent, a) < item(parent, b):
            a, b = b, a
        above = item(parent, a)
        parent[a] = item(parent, b)
        if above == a:
            return
        a = above


@inline
def find(parent: Indices, node: int) -> int:
    """The first node of its set."""
    while item(parent, node) != node:
        node = item(parent, node)
    return node
