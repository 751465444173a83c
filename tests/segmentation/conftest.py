import numpy as np
import pytest
from media import blobs


@pytest.fixture(scope="session")
def rock():
    """Not periodic; True is pore."""
    return blobs((44, 56, 56), 0.35, 1.5, seed=3)[:36, :48, :50]


@pytest.fixture(scope="session")
def disc():
    def inside(shape, axis, first, second, radius):
        places = [place + 0.5 for a, place in enumerate(np.indices(shape)[::-1]) if a != axis]
        return np.hypot(places[0] - first, places[1] - second) < radius

    return inside


@pytest.fixture(scope="session")
def grey():
    def scanned(pores, noise=12, seed=0):
        return np.where(pores, 70, 170) + np.random.default_rng(seed).normal(0, noise, pores.shape)

    return scanned
