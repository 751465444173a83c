import numpy as np
import pytest
from media import blobs


@pytest.fixture(scope="session")
def labels():
    """Pores (0) that do not connect, solid (1), and two further phases."""
    shape = (12, 13, 14)
    kinds = [blobs(shape, share, 1.0, seed) for seed, share in enumerate((0.08, 0.15, 0.5), 1)]
    return np.select(kinds, [0, 1, 2], 3).astype(np.uint8)
