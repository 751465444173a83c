"""Small random media, and a short way to solve one."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from permaview.solver import driver
from permaview.solver.geometry.medium import Medium
from permaview.solver.job import Job
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.solver.permeability.options import PermeabilityOptions


def smooth_field(shape, porosity, smoothing=1.0, seed=0):
    """Periodic, smoothed noise, indexed [z, y, x], that is positive in the pores."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).random(shape), smoothing, mode="wrap")
    return np.quantile(noise, porosity) - noise


def blobs(shape, porosity, smoothing=1.0, seed=0):
    """True is pore."""
    return smooth_field(shape, porosity, smoothing, seed) > 0


def medium_of(pores, team=None, voxel_size=None, porous=None):
    """`porous` is a k, or an image of them, for the voxels that are not pore.

    A sealed axis of one voxel has walls, as in POREMAPS and in the direct solvers.
    """
    box = slab(pores.shape[::-1], team or Team())
    medium = Medium(pores.shape[::-1], box, pores[box.slices()], voxel_size, flat_has_walls=True)
    if porous is None:
        return medium
    k = (porous * ~pores).astype(np.float32)[box.slices()]
    return replace(medium, porous=k, porous_phase=(k > 0).view(np.uint8), porous_phases=1)


def porous_case(seed, shape=None):
    """Pores, solid and voxels of any k, with unequal spacing."""
    rng = np.random.default_rng(seed)
    shape = shape or tuple(rng.permutation([4, 5, rng.choice([1, 3, 6])]))
    pores, filled = (
        blobs(shape, share, 0.7, seed + n) for n, share in enumerate((rng.uniform(0.1, 0.6), 0.7))
    )
    k = 10 ** (rng.uniform(-7, 0) + rng.uniform(-1, 1, shape)) * filled
    return pores, k.astype(np.float32), tuple(rng.permutation([1.0, 1.3, 1.7]).tolist())


def solved(
    pores, boundary="auto", team=None, fields=False, staggered=False, voxel_size=None, porous=None, **options
):
    job = Job(medium_of(pores, team, voxel_size, porous), PermeabilityOptions(boundary=boundary, **options))
    return driver.run(job, team, Requests(fields=fields, staggered=staggered))


def distance(tensor, truth):
    """The largest difference, as a share of the largest component."""
    return np.nanmax(np.abs(np.subtract(tensor, truth))) / max(np.nanmax(np.abs(truth)), 1e-300)


def lopsided_crossing():
    """A wide channel along y and a narrow one along x, whose dead ends make K indefinite. 24 x 24 x 1."""
    pores = np.zeros((1, 24, 24), bool)
    pores[0, :, 7:17] = pores[0, 2, :7] = pores[0, 21, 1:] = pores[0, 2, 17:23] = True
    return pores
