"""Small random media, and a short way to solve one."""

import numpy as np
from scipy import ndimage

from permaview.solver.driver import solve
from permaview.solver.geometry.medium import Medium
from permaview.solver.options import Options
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.solver.wanted import Wanted


def smooth_field(shape, porosity, smoothing=1.0, seed=0):
    """Periodic, smoothed noise, indexed [z, y, x], that is positive in the pores."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).random(shape), smoothing, mode="wrap")
    return np.quantile(noise, porosity) - noise


def blobs(shape, porosity, smoothing=1.0, seed=0):
    """True is pore."""
    return smooth_field(shape, porosity, smoothing, seed) > 0


def medium_of(pores, team=None, voxel_size=None):
    box = slab(pores.shape[::-1], team or Team())
    return Medium(pores.shape[::-1], box, pores[box.slices()], voxel_size)


def solved(pores, boundary="auto", team=None, fields=False, staggered=False, voxel_size=None, **options):
    wanted = Wanted(fields=fields, staggered=staggered)
    return solve(medium_of(pores, team, voxel_size), Options(boundary=boundary, **options), team, wanted)


def distance(tensor, truth):
    """The largest difference, as a share of the largest component."""
    return np.nanmax(np.abs(np.subtract(tensor, truth))) / max(np.nanmax(np.abs(truth)), 1e-300)


def lopsided_crossing():
    """A wide channel along y and a narrow one along x, whose dead ends make K indefinite. 24 x 24 x 1."""
    pores = np.zeros((1, 24, 24), bool)
    pores[0, :, 7:17] = pores[0, 2, :7] = pores[0, 21, 1:] = pores[0, 2, 17:23] = True
    return pores
