import numpy as np
import pytest
from loading import loaded


@pytest.fixture(scope="session")
def duct():
    """One slice of a duct along z, in a frame of one voxel."""
    return lambda height, width: np.pad(np.ones((1, height, width), bool), ((0, 0), (1, 1), (1, 1)))


@pytest.fixture(scope="session")
def berea(data_folder):
    scan = loaded(data_folder / "rock/berea.zip").pores
    return lambda x, y, z, size: scan[z : z + size, y : y + size, x : x + size].copy()


@pytest.fixture(scope="session")
def two_layers():
    """Below z = 12, slits 3 wide in 6 along x; above it, slits 10 wide in 12 along y."""
    z, y, x = np.indices((24, 24, 24))
    return np.where(z < 12, x % 6 % 5 > 0, y % 12 % 11 > 0) & ((z >= 12) | (x % 6 != 4))
