"""Gauss-Seidel sweeps, fused with the transfers between levels.

Split A = D - L - U - S into the diagonal, the slots seen from their later and earlier ends, and the seams.
Sweeping down from zero gives D x = b + L x. So the residual is just (U + S) x, and the sweep back up,
after a coarse correction P e, is

    x_new = x + D^-1 (L P e + U x_new + S (x + P e)).

Neither needs a vector of its own. Only L is stored; U is applied by adding to the earlier node.
Seams see old values, as in Jacobi's method. Alone that would not damp the difference between two nodes
that a strong seam joins, so DAMPING times its weight is added to both D and S.
"""

from permaview.solver.base.arrays import Indices
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import add, item, load, reciprocal, store, total, zero
from permaview.solver.multigrid.level import Vector, slot_nodes, slot_weights

DAMPING = 0.3


@inline
def far_end(vector: Vector, ghosts: Vector, source: int) -> Vector:
    return load(vector, source) if source >= 0 else load(ghosts, ~source)


@kernel
def invert_diagonal(
    start: int,
    stop: int,
    first_seam: int,
    last_seam: int,
    links: Vector,
    table: Vector,
    lower: Indices,
    drag: Vector,
    nodes: Indices,
    weights: Vector,
    inverse: Vector,
) -> None:
    """`inverse` starts at zero."""
    for n in range(first_seam, last_seam):
        add(inverse, item(nodes, n), (1 + DAMPING) * load(weights, n))
    after = zero(drag)
    for i in range(stop - 1, start - 1, -1):
        (_, j, k), (before, to_j, to_k) = slot_nodes(lower, i, start), slot_weights(links, table, i)
        add(inverse, j, to_j)
        add(inverse, k, to_k)
        store(inverse, i, reciprocal(load(inverse, i) + load(drag, i) + before + after + to_j + to_k))
        after = before


@kernel
def sweep_down(
    start: int,
    stop: int,
    links: Vector,
    table: Vector,
    lower: Indices,
    inverse: Vector,
    parent: Indices,
    rhs: Vector,
    x: Vector,
    coarse: Vector,
) -> None:
    """Smooth by one forward Gauss-Seidel sweep from zero, and restrict the residual in the same pass.

    For the nodes from `start` to `stop`, which are one chunk, and with A = D - L - U - S as above:

        x = (D - L)^-1 rhs
        coarse += P^T U x

    `inverse` is 1 / D, and `parent` names each node's row of `coarse`, which the caller has cleared. `x` need
    not be cleared, but must be finite, and may be `rhs` itself.

    The residual rhs - A x equals (U + S) x, so it takes no product with A. As soon as a node's value is
    known, each of its slots adds weight * value to the aggregate of the slot's earlier node. The part S x
    needs the values of other chunks and ranks, and `seams_down` adds it once all have swept.
    """
    value, above_h = zero(x), item(parent, start) if start < stop else 0
    for i in range(start, stop):
        # All loads come before the stores, which the compiler could not move them past.
        (_, j, k), (before, to_j, to_k) = slot_nodes(lower, i, start), slot_weights(links, table, i)
        own, above_j, above_k = item(parent, i), item(parent, j), item(parent, k)
        scale, known = load(inverse, i), load(rhs, i) + to_k * load(x, k) + to_j * load(x, j)
        # Grouped so that each node waits for the one before it for a single multiply-add.
        value = (scale * before) * value + scale * known
        store(x, i, value)
        add(coarse, above_h, before * value)
        add(coarse, above_j, to_j * value)
        add(coarse, above_k, to_k * value)
        above_h = own


@kernel
def seams_down(
    start: int,
    stop: int,
    nodes: Indices,
    sources: Indices,
    weights: Vector,
    ghosts: Vector,
    terms: Vector,
    parent: Indices,
    x: Vector,
    coarse: Vector,
) -> None:
    """coarse += P^T S x. The terms are kept for the way up."""
    for n in range(start, stop):
        node = item(nodes, n)
        term = load(weights, n) * (far_end(x, ghosts, item(sources, n)) + DAMPING * load(x, node))
        store(terms, n, term)
        add(coarse, item(parent, node), term)


@kernel
def seams_up(
    start: int,
    stop: int,
    nodes: Indices,
    sources: Indices,
    weights: Vector,
    ghosts: Vector,
    terms: Vector,
    inverse: Vector,
    parent: Indices,
    coarse: Vector,
    x: Vector,
) -> None:
    """x += D^-1 S (x + P coarse)."""
    for n in range(start, stop):
        node, source = item(nodes, n), item(sources, n)
        far = far_end(coarse, ghosts, item(parent, source) if source >= 0 else source)
        term = load(terms, n) + load(weights, n) * (far + DAMPING * load(coarse, item(parent, node)))
        add(x, node, load(inverse, node) * term)


@kernel
def sweep_up(
    start: int,
    stop: int,
    links: Vector,
    table: Vector,
    lower: Indices,
    inverse: Vector,
    parent: Indices,
    coarse: Vector,
    x: Vector,
    other: Vector,
    gain: Vector,
    sums: Vector | None,
) -> None:
    """Add the coarse correction and smooth by one backward Gauss-Seidel sweep, in the same pass.

    `x` comes from `sweep_down`, so (D - L) x = b, and `coarse` holds the next level's answer e. A backward
    sweep from x + P e solves (D - U) x_new = b + (L + S) (x + P e). Putting in b gives

        x_new = x + D^-1 (L P e + U x_new + S (x + P e)),

    which needs neither b nor x + P e as a vector. `seams_up` must have added the term with S already. Only L
    is stored, so each finished node adds its share of U x_new to the earlier nodes of its slots. Sweeping
    forward on the way down and backward on the way up makes the cycle symmetric, as CG and MINRES require.

    While each node is at hand, x = x_new + gain * other is stored, with one gain for each lane. That adds the
    first of a level's two visits to the second, or on the finest level a multiple of the right-hand side.
    `sums`, unless it is None, gets the sum of x in each of the four lanes, and then x . other.

    Seams see old values, so over all chunks this is a hybrid of Gauss-Seidel and Jacobi. DAMPING enlarges the
    diagonal at the seams in the manner of the l1 smoothers of Baker, Falgout, Kolev and Yang (SIAM J. Sci.
    Comput. 33, 2011).
    """
    share, value, after, product, summed = load(gain, 0), zero(x), zero(x), zero(0.0), zero(0.0)
    for i in range(stop - 1, start - 1, -1):
        (h, j, k), (before, to_j, to_k) = slot_nodes(lower, i, start), slot_weights(links, table, i)
        known = before * load(coarse, item(parent, h)) + to_j * load(coarse, item(parent, j))
        known += to_k * load(coarse, item(parent, k))
        scale, extra = load(inverse, i), load(other, i)
        push_j, push_k = to_j * load(inverse, j), to_k * load(inverse, k)
        value = (scale * after) * value + (load(x, i) + scale * known)
        add(x, j, push_j * value)
        add(x, k, push_k * value)
        result = value + share * extra
        store(x, i, result)
        product += result * extra
        summed += result
        after = before
    if sums is not None:  # settled when the kernel is compiled
        store(sums, 0, summed)
        sums[4] = total(product)


@kernel
def clear(start: int, stop: int, vector: Vector) -> None:
    for i in range(start, stop):
        store(vector, i, zero(vector))


@kernel
def divide(inverse: Vector, rhs: Vector) -> None:
    """Solve a level without links, in place."""
    for i in range(len(rhs)):
        store(rhs, i, load(inverse, i) * load(rhs, i))


@kernel
def subtract_product(
    start: int,
    stop: int,
    first_seam: int,
    last_seam: int,
    links: Vector,
    table: Vector,
    lower: Indices,
    drag: Vector,
    nodes: Indices,
    sources: Indices,
    weights: Vector,
    ghosts: Vector,
    x: Vector,
    rhs: Vector,
) -> None:
    """rhs -= A x, on a coarse level."""
    for n in range(first_seam, last_seam):
        node = item(nodes, n)
        add(rhs, node, load(weights, n) * (far_end(x, ghosts, item(sources, n)) - load(x, node)))
    after = zero(x)
    for i in range(stop - 1, start - 1, -1):
        (h, j, k), (before, to_j, to_k) = slot_nodes(lower, i, start), slot_weights(links, table, i)
        value = load(x, i)
        before, to_j, to_k = (
            before * (value - load(x, h)),
            to_j * (value - load(x, j)),
            to_k * (value - load(x, k)),
        )
        result = load(rhs, i) - load(drag, i) * value - (before - after) - (to_j + to_k)
        add(rhs, j, to_j)
        add(rhs, k, to_k)
        store(rhs, i, result)
        after = before
