"""The currents that a potential drives through the network.

The unknown is the potential without the mean gradient. A face's current is its conductance times its fall
in potential, so rounding is in proportion to the currents and makes no charge, at any contrast.
"""

import numpy as np

from permaview.solver.base.arrays import Floats, Indices
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import add, item, lane, load, store, with_lane, zero
from permaview.solver.conduction.network import Codes, FaceList, Network
from permaview.solver.multigrid.level import Vector, slot_nodes, slot_weights
from permaview.solver.multigrid.smoothing import far_end

POWER = 3  # the row of the sums after the three currents
_BLOCK = 64  # nodes whose terms are added up in the vectors' own precision


def advance(network: Network, step_lengths: Floats, direction: Vector, x: Vector, residual: Vector) -> Floats:
    """Take a step of conjugate gradients, and find the new residual in the same pass. Collective.

    First x += step_lengths * direction, with one length for each lane. `x` is the potential without the mean
    gradient, so the current into node i through its face to node j is

        conductance_ij * fall_ij,    with fall_ij = x_j - x_i + drop_ij,

    where the drop is what the mean gradient adds. Beyond a fixed-potential end, x_j is 0. `residual` is
    overwritten with the net current into each node, which is 0 in the solution.

    Gives this rank's sums as [row, lane]. Rows 0 to 2 have the currents between nodes along x, y and z, times
    the spacing. Row POWER has the sum of conductance * fall^2 over all faces, those in the ends too. The
    solution minimises that power, so the power's error is of second order in the error of x.
    """
    level, workers, chunks = network.level, network.domain.workers, len(network.level.cuts) - 1
    sums, factors = np.zeros((chunks, 3, 4, 4)), step_lengths.astype(x.dtype)
    slots = level.links, level.table, level.lower, network.seams.drops

    def inner(n: int) -> None:
        _advance(*level.cuts[n : n + 2], *slots, factors, direction, x, residual, sums[n, 0])
        _add_listed(network.ends, n, x, residual, sums[n, 1])

    workers.run(inner, chunks)
    level.seams.fetch(x)
    workers.run(lambda n: _add_listed(network.seams, n, x, residual, sums[n, 2]), chunks)
    inside, ends, seams = sums.sum(axis=0)
    total = inside + seams / 2  # each is listed from both ends
    total[POWER] += ends[POWER]
    return np.asarray(total * np.r_[network.domain.spacing, 1][:, None])


def redirect(network: Network, kept: Floats, preconditioned: Vector, direction: Vector) -> Floats:
    """direction = preconditioned + kept * direction. Collective; gives this rank's share of its power."""
    level, workers, chunks = network.level, network.domain.workers, len(network.level.cuts) - 1
    sums, factors = np.zeros((chunks, 3, 4)), kept.astype(preconditioned.dtype)
    slots = level.links, level.table, level.lower

    def inner(n: int) -> None:
        _redirect(*level.cuts[n : n + 2], *slots, factors, preconditioned, direction, sums[n, 0])
        _listed_power(network.ends, n, direction, sums[n, 1])

    workers.run(inner, chunks)
    level.seams.fetch(direction)
    workers.run(lambda n: _listed_power(network.seams, n, direction, sums[n, 2]), chunks)
    inside, ends, seams = sums.sum(axis=0)
    return np.asarray(inside + ends + seams / 2)


def dots(network: Network, residual: Vector, first: Vector, second: Vector) -> Floats:
    """This rank's share of the residual's products with two vectors, and with itself over the diagonal."""
    cuts, vectors = network.level.cuts, (residual, first, second, network.level.inverse)
    sums = np.zeros((len(cuts) - 1, 3, 4))
    network.domain.workers.run(lambda n: _dots(*cuts[n : n + 2], *vectors, sums[n]), len(sums))
    return np.asarray(sums.sum(axis=0))


def centred_flux(network: Network, x: Vector, axis: int, out: Vector) -> None:
    """The flux of one lane along x, y and z: the mean over each voxel's two faces. Collective."""
    level, halves = network.level, np.array(network.domain.spacing) / 2
    slots = level.links, level.table, level.lower, network.seams.drops
    level.seams.fetch(x)

    def chunk(n: int) -> None:
        _centre(*level.cuts[n : n + 2], *slots, halves, axis, x, out)
        for listed in (network.seams, network.ends):
            _centre_listed(listed, n, halves, axis, x, out)

    network.domain.workers.run(chunk, len(level.cuts) - 1)


@kernel
def _advance(
    start: int,
    stop: int,
    links: Codes,
    table: Vector,
    lower: Indices,
    drops: Vector,
    step_lengths: Vector,
    direction: Vector,
    x: Vector,
    residual: Vector,
    sums: Floats,
) -> None:
    step_length = load(step_lengths, 0)
    drop_x, drop_y, drop_z = load(drops, 0), load(drops, 1), load(drops, 2)
    before, inflow = zero(x), zero(x)  # of the node before, which is still to lose its current along x
    for block in range(start, stop, _BLOCK):
        sum_x, sum_y, sum_z, power = zero(x), zero(x), zero(x), zero(x)
        for i in range(block, min(block + _BLOCK, stop)):
            (h, j, k), (to_h, to_j, to_k) = slot_nodes(lower, i, start), slot_weights(links, table, i)
            value = load(x, i) + step_length * load(direction, i)
            fall_x, fall_y = before - value + drop_x, load(x, j) - value + drop_y
            fall_z = load(x, k) - value + drop_z
            along_x, along_y, along_z = to_h * fall_x, to_j * fall_y, to_k * fall_z
            store(x, i, value)
            store(residual, h, inflow - along_x)
            store(residual, j, load(residual, j) - along_y)
            store(residual, k, load(residual, k) - along_z)
            before, inflow = value, along_x + along_y + along_z
            sum_x, sum_y, sum_z = sum_x + along_x, sum_y + along_y, sum_z + along_z
            power += along_x * fall_x + along_y * fall_y + along_z * fall_z
        add(sums, 0, zero(sums) + sum_x)
        add(sums, 1, zero(sums) + sum_y)
        add(sums, 2, zero(sums) + sum_z)
        add(sums, POWER, zero(sums) + power)
    if stop > start:
        store(residual, stop - 1, inflow)


@inline
def _fall(faces: FaceList, n: int, x: Vector) -> Vector:
    """Of x across a face, from its far end to its node."""
    return far_end(x, faces.ghosts, item(faces.sources, n)) - load(x, item(faces.nodes, n))


@kernel
def _add_listed(faces: FaceList, chunk: int, x: Vector, residual: Vector, sums: Floats) -> None:
    power = zero(sums)
    for n in range(item(faces.cuts, chunk), item(faces.cuts, chunk + 1)):
        node, towards = item(faces.nodes, n), item(faces.directions, n)
        fall = _fall(faces, n, x) + load(faces.drops, towards)
        inflow = load(faces.weights, n) * fall
        add(residual, node, inflow)
        add(sums, towards % 3, zero(sums) + (1.0 if towards < 3 else -1.0) * inflow)
        power += inflow * fall
    store(sums, POWER, power)


@kernel
def _redirect(
    start: int,
    stop: int,
    links: Codes,
    table: Vector,
    lower: Indices,
    kept: Vector,
    preconditioned: Vector,
    direction: Vector,
    sums: Floats,
) -> None:
    share, before = load(kept, 0), zero(preconditioned)
    for block in range(start, stop, _BLOCK):
        power = zero(preconditioned)
        for i in range(block, min(block + _BLOCK, stop)):
            (_, j, k), (to_h, to_j, to_k) = slot_nodes(lower, i, start), slot_weights(links, table, i)
            value = load(preconditioned, i) + share * load(direction, i)
            fall_x, fall_y, fall_z = before - value, load(direction, j) - value, load(direction, k) - value
            store(direction, i, value)
            power += to_h * fall_x * fall_x + to_j * fall_y * fall_y + to_k * fall_z * fall_z
            before = value
        add(sums, 0, zero(sums) + power)


@kernel
def _listed_power(faces: FaceList, chunk: int, x: Vector, sums: Floats) -> None:
    power = zero(sums)
    for n in range(item(faces.cuts, chunk), item(faces.cuts, chunk + 1)):
        fall = _fall(faces, n, x)
        power += load(faces.weights, n) * fall * fall
    store(sums, 0, power)


@kernel
def _dots(
    start: int, stop: int, residual: Vector, first: Vector, second: Vector, inverse: Vector, sums: Floats
) -> None:
    with_first, with_second, with_itself = zero(sums), zero(sums), zero(sums)
    for i in range(start, stop):
        value = zero(sums) + load(residual, i)
        with_first += value * load(first, i)
        with_second += value * load(second, i)
        with_itself += value * value * load(inverse, i)
    store(sums, 0, with_first)
    store(sums, 1, with_second)
    store(sums, 2, with_itself)


@kernel
def _centre(
    start: int,
    stop: int,
    links: Codes,
    table: Vector,
    lower: Indices,
    drops: Vector,
    halves: Floats,
    driven: int,
    x: Vector,
    out: Vector,
) -> None:
    for i in range(start, stop):
        others, weights = slot_nodes(lower, i, start), slot_weights(links, table, i)
        store(out, i, zero(out))
        for axis in range(3):
            current = weights[axis] * (load(x, others[axis]) - load(x, i) + load(drops, axis))
            half = with_lane(zero(out), axis, halves[axis] * lane(current, driven))
            add(out, i, half)
            add(out, others[axis], half)


@kernel
def _centre_listed(faces: FaceList, chunk: int, halves: Floats, driven: int, x: Vector, out: Vector) -> None:
    for n in range(item(faces.cuts, chunk), item(faces.cuts, chunk + 1)):
        node, towards = item(faces.nodes, n), item(faces.directions, n)
        fall = _fall(faces, n, x) + load(faces.drops, towards)
        half = halves[towards % 3] * lane(load(faces.weights, n) * fall, driven)
        out[node, towards % 3] += half if towards < 3 else -half
