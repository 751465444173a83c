"""The equations of docs/conductivity.md for the whole potential, face by face, and solved directly.

It shares no code with the solver, and is fit for a few thousand voxels.
"""

import numpy as np
from media import smooth_field
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

BOUNDARIES = ("periodic", "periodic-slip", "periodic-sealed", "mirror", "sealed")


def labelled(shape, shares, smoothing=1.0, seed=0):
    """Blobs of 0 within shells of 1, 2 and so on. `shares` are those of all but the last."""
    return sum(smooth_field(shape, share, smoothing, seed) < 0 for share in np.cumsum(shares))


def conductivities(image, phases):
    return np.select([image == label for label in phases], list(map(float, phases.values())))


def driven(sigma, axis, boundary, spacing):
    """The potential and the flux at voxel centres, indexed [x, y, z], and the voxels that carry current."""
    count, length = sigma.size, sigma.shape[axis] * spacing[axis]
    wraps = [boundary == "periodic" or (a == axis and "periodic" in boundary) for a in range(3)]
    faces = []  # axis, the voxel before, the voxel after, conductance, added fall; an end is voxel `count`
    for place in map(tuple, np.argwhere(sigma > 0)):
        here = np.ravel_multi_index(place, sigma.shape)
        for a in range(3):
            last, after = place[a] == sigma.shape[a] - 1, list(place)
            after[a] = (place[a] + 1) % sigma.shape[a]
            if (wraps[a] or not last) and sigma[tuple(after)]:
                resistance = spacing[a] / 2 * (1 / sigma[place] + 1 / sigma[tuple(after)])
                there = np.ravel_multi_index(after, sigma.shape)
                faces.append((a, here, there, 1 / resistance, length * (last and a == axis)))
            if a == axis and not wraps[a]:
                half = 2 * sigma[place] / spacing[a]
                faces += [(a, count, here, half, length)] * int(place[a] == 0)
                faces += [(a, here, count, half, 0.0)] * int(last)
    along, before, after, conductance, jump = map(np.array, zip(*faces, strict=True))
    rows = np.arange(len(faces))
    fall = sparse.csr_matrix(
        (np.repeat([1.0, -1.0], len(faces)), (np.r_[rows, rows], np.r_[before, after])),
        (len(faces), count + 1),
    )[:, :count]
    weight = conductance / np.take(spacing, along)
    matrix = (fall.T @ sparse.diags(weight) @ fall).tocsc()
    clusters, cluster = connected_components(matrix)
    held = np.isin(cluster, cluster[np.minimum(before, after)[np.maximum(before, after) == count]])
    free = held | ~np.isin(np.arange(count), np.unique(cluster, return_index=True)[1])
    factors, potential = splu(matrix[free][:, free]), np.zeros(count)
    for _ in range(3):  # refined, for high contrasts
        potential[free] -= factors.solve((fall.T @ (weight * (fall @ potential + jump)))[free])
    falls = fall @ potential + jump
    flux = np.zeros((count + 1, 3))
    for end in (before, after):
        np.add.at(flux, (end, along), conductance * falls / 2)
    power = np.bincount(cluster[np.minimum(before, after)], weight * falls**2, clusters)
    carries = (power > 1e-9 * sigma[sigma > 0].min())[cluster]
    return (
        potential.reshape(sigma.shape),
        flux[:count].reshape(*sigma.shape, 3),
        carries.reshape(sigma.shape),
        cluster,
    )


def direct(sigma, boundary, spacing=(1.0, 1.0, 1.0)):
    """The tensor, the directional values, and by axis the potential and flux. Arrays are [z, y, x]."""
    sigma, flux, drive, fields = sigma.T, np.zeros((3, 3)), np.eye(3), []
    for axis in range(3):
        potential, local, carries, cluster = driven(sigma, axis, boundary, spacing)
        flux[:, axis] = local[carries].sum(0) / sigma.size
        mean = (sigma.shape[axis] - 0.5 - np.indices(sigma.shape)[axis]) * spacing[axis]
        rest = (potential - mean) * carries
        if "periodic" in boundary:
            rest -= (np.bincount(cluster, rest.ravel()) / np.bincount(cluster))[cluster].reshape(sigma.shape)
        for a in {0, 1, 2} - {axis} if boundary != "periodic" else ():
            lines = zip(
                *(np.moveaxis(v, a, -1).reshape(-1, sigma.shape[a]) for v in (rest, carries)), strict=True
            )
            spans = [(v[m][0] - v[m][-1], np.ptp(np.flatnonzero(m))) for v, m in lines if m.any()]
            falls, steps = np.sum([(0, 0), *spans], axis=0)
            drive[a, axis] = falls / max(steps, 1) / spacing[a]
        fields.append((((rest + mean) * carries).T, local.transpose(2, 1, 0, 3)))
    conducting, tensor = np.ix_(*[np.diag(flux) > 0] * 2), np.zeros((3, 3))
    tensor[conducting] = flux[conducting] @ np.linalg.inv(drive[conducting])
    return (tensor + tensor.T) / 2, np.diag(flux), fields
