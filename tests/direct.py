"""The equations of docs/method.md, written out voxel by voxel and solved directly.

It shares no code with the solver, and is only fit for a few hundred voxels.
"""

from itertools import product

import numpy as np

SIDES = {
    "periodic": ("wrap", "wrap"),
    "periodic-slip": ("wrap", "slip"),
    "periodic-sealed": ("wrap", "wall"),
    "mirror": ("open", "slip"),
    "sealed": ("open", "wall"),
    "open": ("free", "free"),
}
FIXED = ("open", "free")


def moved(place, axis, step):
    return tuple(value + step * (index == axis) for index, value in enumerate(place))


class Grid:
    def __init__(self, voxels, shape, sides):
        self.voxels, self.shape, self.sides = voxels, shape, sides

    def wrapped(self, place):
        return tuple(
            v % n if side == "wrap" else v for v, n, side in zip(place, self.shape, self.sides, strict=True)
        )

    def inside(self, place):
        return all(0 <= v < n for v, n in zip(self.wrapped(place), self.shape, strict=True))

    def beside(self, face, component):
        """A face's two voxels. An open end repeats its last voxel."""
        pair = [moved(face, component, -1), face]
        if self.sides[component] in FIXED:
            pair = [voxel if self.inside(voxel) else other for voxel, other in (pair, pair[::-1])]
        return [self.wrapped(voxel) for voxel in pair]

    def pores_beside(self, face, component):
        return sum(voxel in self.voxels for voxel in self.beside(face, component))

    def gap(self, face, component, axis):
        width, reflected = 1, False
        for step in (-1, 1):
            place = moved(face, axis, step)
            while self.pores_beside(place, component) == 2 and width < self.shape[axis]:
                width, place = width + 1, moved(place, axis, step)
            reflected |= self.sides[axis] in (*FIXED, "slip") and not 0 <= place[axis] < self.shape[axis]
        return width * (1 + reflected)

    def flowing_clusters(self, axis):
        left = set(self.voxels)
        while left:
            seed = left.pop()
            unrolled, queue, winds = {seed: seed[axis]}, [seed], False
            for voxel in queue:
                for along, step in product(range(3), (-1, 1)):
                    other, height = (
                        self.wrapped(moved(voxel, along, step)),
                        unrolled[voxel] + step * (along == axis),
                    )
                    if other in left:
                        left.remove(other)
                        unrolled[other] = height
                        queue.append(other)
                    winds |= unrolled.get(other, height) != height
            ends = {0, self.shape[axis] - 1} <= {voxel[axis] for voxel in queue}
            if self.sides[axis] == "free":
                outer = [(a, end) for a in range(3) for end in (0, 1) if self.sides[a] == "free"]
                on = [(v, a, end) for v in queue for a, end in outer if v[a] == end * (self.shape[a] - 1)]
                pressures = {v[axis] + (end if a == axis else 0.5) for v, a, end in on}
                ends = len({(a, end) for _, a, end in on}) > 1 and len(pressures) > 1
            if winds if self.sides[axis] == "wrap" else ends:
                yield queue


def wall_share(r):
    return np.sqrt(r) / (1 + np.sqrt(r) / 2) - 1 + 1 / (1 + r / 2 + np.sqrt(r + r * r / 4))


def run(pores, boundary, spacing, axis, porous=None):
    """The mean velocity and the mean driving gradient for a unit force along an axis.

    `porous` is the permeability of each voxel that is neither pore nor solid.
    """
    porous = np.zeros(pores.shape) if porous is None else porous * ~pores
    pores = pores | (porous > 0)
    shape = pores.shape[::-1]
    sides = [SIDES[boundary][a != axis] for a in range(3)]
    extents = np.multiply(shape, spacing)
    thin = [n == 1 or extent <= 0.15 * np.median(extents) for n, extent in zip(shape, extents, strict=True)]
    if boundary == "open":
        sides = [SIDES["mirror"][a != axis] if thin[a] or thin[axis] else "free" for a in range(3)]
    everything = Grid({tuple(v) for v in np.argwhere(pores.T).tolist()}, shape, sides)
    clusters = list(everything.flowing_clusters(axis))
    grid = Grid({voxel for cluster in clusters for voxel in cluster}, shape, sides)
    flux, drive = np.zeros(3), np.eye(3)[axis]
    if not clusters:
        return flux, drive
    clear = Grid({voxel for voxel in grid.voxels if not porous.T[voxel]}, shape, sides)

    def friction(face, c):
        return sum(1 / float(k) for voxel in grid.beside(face, c) if (k := porous.T[voxel])) / 2

    faces = [
        (face, c)
        for c in range(3)
        for face in product(*(range(n + (a == c and sides[a] in FIXED)) for a, n in enumerate(shape)))
        if grid.pores_beside(face, c) == 2
    ]
    row = {unknown: n for n, unknown in enumerate([*faces, *grid.voxels])}
    matrix, volumes = np.zeros((len(row), len(row))), np.zeros((3, len(row)))
    for face, c in faces:
        n = row[face, c]
        volumes[c, n] = 0.5 if sides[c] in FIXED and face[c] in (0, shape[c]) else 1
        matrix[n, n] += volumes[c, n] * friction(face, c)
        walled = grid if friction(face, c) else clear
        for sign, voxel in ((-1, moved(face, c, -1)), (1, face)):
            if grid.inside(voxel):
                matrix[n, row[grid.wrapped(voxel)]] += sign / spacing[c]
                matrix[row[grid.wrapped(voxel)], n] += sign / spacing[c]
        for a, step in product(range(3), (-1, 1)):
            other = grid.wrapped(moved(face, a, step))
            weight = (1 if a == c else volumes[c, n]) / spacing[a] ** 2
            h = clear.gap(face, c, a)
            flat = 2 if friction(face, c) else 6 * h / (3 * h - 2)
            wall = (1 + flat) / 2 if walled.pores_beside(other, c) else flat
            if (other, c) in row:
                if a != c and walled is clear:
                    matrix[n, n] += weight * (wall - 1) * wall_share(friction(other, c) * spacing[a] ** 2)
                matrix[n, n] += weight
                matrix[n, row[other, c]] -= weight
            elif a == c:
                matrix[n, n] += weight * (0 <= other[a] <= shape[a])
            elif 0 <= other[a] < shape[a]:
                matrix[n, n] += weight * wall
            else:
                matrix[n, n] += weight * {"wall": flat, "slip": 0, "open": 2, "free": 0}[sides[a]]
    if not set(FIXED) & set(sides):
        for cluster in clusters:  # a mean pressure of zero
            members = [row[voxel] for voxel in cluster]
            matrix[np.ix_(members, members)] -= 1
    x = np.linalg.solve(matrix, volumes[axis])
    for a in range(3):
        if sides[a] in ("slip", "wall"):
            lines = {}
            for voxel in sorted(grid.voxels):
                lines.setdefault(moved(voxel, a, -voxel[a]), []).append(voxel)
            rise = sum(x[row[line[-1]]] - x[row[line[0]]] for line in lines.values())
            drive[a] = -rise / max(sum(line[-1][a] - line[0][a] for line in lines.values()), 1) / spacing[a]
    return volumes @ x / pores.size, drive


def permeability(pores, boundary, spacing=(1, 1, 1), porous=None):
    """The directional values, the tensor, and the condition of the driving gradients."""
    flux, drive = np.transpose([run(pores, boundary, spacing, axis, porous) for axis in range(3)], (1, 2, 0))
    block = np.ix_(*[np.flatnonzero(np.diag(flux) > 0)] * 2)
    tensor = np.zeros((3, 3))
    tensor[block] = flux[block] @ np.linalg.pinv(drive[block])
    return np.diag(flux), (tensor + tensor.T) / 2, np.linalg.cond(drive[block]) if tensor.any() else 1
