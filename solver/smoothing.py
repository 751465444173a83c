"""Gauss-Seidel sweeps, fused with the transfers between levels.

Split A = D - L - U - S into the diagonal, the slots seen from their later and earlier ends, and the seams.
Sweeping down from zero gives D x = b + L x. So the residual is just (U + S) x, and the sweep back up,
after a coarse correction P e, is

    x_new = x + D^-1 (L P e + U x_new + S (x + P e)).

Neither needs a vector of its own. Only L is stored; U is applied by adding to the earlier node.
Seams see old values, as in Jacobi's method. Alone that would not damp the difference between two nodes
that a strong seam joins, so DAMPING times its weight is added to both D and S.
"""

from permaview.solver.jit import kernel, part
from permaview.solver.lanes import add, at, link_weight, load, reciprocal, slots, store, total, zero
from permaview.solver.level import Indices, Vector

DAMPING = 0.3


@part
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
        add(inverse, at(nodes, n), (1 + DAMPING) * load(weights, n))
    width, after = slots(links), zero(drag)
    for i in range(stop - 1, start - 1, -1):
        before = link_weight(links, table, width * i)
        diagonal = load(inverse, i) + load(drag, i) + before + after
        for slot in range(width - 1):
            weight = link_weight(links, table, width * i + slot + 1)
            add(inverse, at(lower, (width - 1) * i + slot), weight)
            diagonal += weight
        store(inverse, i, reciprocal(diagonal))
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
    """x = (D - L)^-1 rhs, and coarse += P^T U x."""
    width, value = slots(links), zero(x)
    for i in range(start, stop):
        known = load(rhs, i)
        for slot in range(width - 1):
            known += link_weight(links, table, width * i + slot + 1) * load(
                x, at(lower, (width - 1) * i + slot)
            )
        # Grouped so that each node waits for the one before it for a single multiply-add.
        scale, before = load(inverse, i), link_weight(links, table, width * i)
        value = (scale * before) * value + scale * known
        store(x, i, value)
        add(coarse, at(parent, max(i - 1, start)), before * value)
        for slot in range(width - 1):
            weight = link_weight(links, table, width * i + slot + 1)
            add(coarse, at(parent, at(lower, (width - 1) * i + slot)), weight * value)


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
        node = at(nodes, n)
        term = load(weights, n) * (far_end(x, ghosts, at(sources, n)) + DAMPING * load(x, node))
        store(terms, n, term)
        add(coarse, at(parent, node), term)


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
        node, source = at(nodes, n), at(sources, n)
        far = far_end(coarse, ghosts, at(parent, source) if source >= 0 else source)
        term = load(terms, n) + load(weights, n) * (far + DAMPING * load(coarse, at(parent, node)))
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
    sums: Vector,
) -> float:
    """x += D^-1 (L P coarse + U x_new), and then x += gain * other. Gives x . other, and each lane's sum."""
    width, share = slots(links), load(gain, 0)
    value, after, product, summed = zero(x), zero(x), zero(0.0), zero(0.0)
    for i in range(stop - 1, start - 1, -1):
        before = link_weight(links, table, width * i)
        known = before * load(coarse, at(parent, max(i - 1, start)))
        for slot in range(width - 1):
            weight = link_weight(links, table, width * i + slot + 1)
            known += weight * load(coarse, at(parent, at(lower, (width - 1) * i + slot)))
        scale = load(inverse, i)
        value = (scale * after) * value + (load(x, i) + scale * known)
        for slot in range(width - 1):
            j = at(lower, (width - 1) * i + slot)
            add(x, j, (load(inverse, j) * link_weight(links, table, width * i + slot + 1)) * value)
        extra = load(other, i)
        result = value + share * extra
        store(x, i, result)
        product += result * extra
        summed += result
        after = before
    store(sums, 0, summed)
    return total(product)


@kernel
def subtract_product(
    start: int,
    stop: int,
    first_seam: int,
    last_seam: int,
    links: Vector,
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
        node = at(nodes, n)
        add(rhs, node, load(weights, n) * (far_end(x, ghosts, at(sources, n)) - load(x, node)))
    width, after = slots(links), zero(x)
    for i in range(stop - 1, start - 1, -1):
        value = load(x, i)
        before = load(links, width * i) * (value - load(x, max(i - 1, start)))
        result = load(rhs, i) - load(drag, i) * value - before + after
        for slot in range(width - 1):
            j = at(lower, (width - 1) * i + slot)
            flux = load(links, width * i + slot + 1) * (value - load(x, j))
            add(rhs, j, flux)
            result -= flux
        store(rhs, i, result)
        after = before
