"""Real scans, against the same equations solved as assembled sparse matrices, in voxel^2."""

import io
import re
import zipfile

import numpy as np
import pytest
import tifffile
from media import distance, solved

ALONG_Z = {
    "poremaps/tube": 52.8123,
    "poremaps/duct": 3.42245,
    "poremaps/bcc": 3.00319,
    "poremaps/fcc": 1.24246,
    "precipitate/threeHalf": 0.226105,
    "precipitate/fiveQuarter": 4.13903,
    "precipitate/full": 17.3069,
    "precipitate/threeQuarter": 37.9181,
    "precipitate/half": 58.2552,
    "precipitate/quarter": 69.8331,
    "precipitate/no": 72.2862,
}
# Directional values, then K_xx, K_yy, K_zz, K_xy, K_xz and K_yz.
TENSORS = {
    ("corner", "periodic"): (
        [0.0434244, 0.0368589, 0.0380175],
        [0.0434244, 0.0368589, 0.0380175, -0.00326739, -0.00834071, 0.00999614],
    ),
    ("corner", "periodic-slip"): (
        [0.0356629, 0.0329558, 0.0323495],
        [0.0365772, 0.0336605, 0.0340199, -0.00024974, -0.00580797, 0.00509137],
    ),
    ("corner", "periodic-sealed"): (
        [0.0340386, 0.0311803, 0.0314818],
        [0.0346701, 0.0318868, 0.0329673, -0.000149041, -0.004903, 0.00507249],
    ),
    ("corner", "mirror"): (
        [0.0732773, 0.0578578, 0.0519871],
        [0.0735112, 0.0594646, 0.0525977, -0.00082325, -0.00669193, 0.0077719],
    ),
    ("corner", "sealed"): (
        [0.0713526, 0.0548227, 0.051248],
        [0.0715627, 0.0563705, 0.0519105, -0.00119123, -0.0063904, 0.00784113],
    ),
    ("edge", "sealed"): (
        [0.0717248, 0.0544945, 0.0145534],
        [0.071366, 0.0543914, 0.0143817, -0.00185603, 0.00031265, -0.000923694],
    ),
    ("felt", "mirror"): (
        [29.7177, 255.292, 206.557],
        [30.5067, 267.295, 212.778, -20.0024, 10.0049, -27.7785],
    ),
    ("large", "mirror"): (
        [0.0630361, 0.0674982, 0.048229],
        [0.0633619, 0.0680485, 0.0482371, 0.00693978, -0.00130972, 0.00341828],
    ),
}


@pytest.fixture(scope="module")
def scans(data_folder):
    with zipfile.ZipFile(data_folder / "rock/berea.zip") as archive:
        berea = tifffile.imread(io.BytesIO(archive.read("berea.tif"))) == 0
    return {
        "corner": berea[:128, :128, :128],
        "edge": berea[:128, 256:384, :128],
        "large": berea[:256, :256, :256],
        "felt": tifffile.imread(data_folder / "rock/100_fiberform.tif") < 90,
    }


@pytest.mark.parametrize("name", ALONG_Z)
def test_periodic_benchmarks(data_folder, name):
    if name.startswith("poremaps"):
        (path,) = (data_folder / name).glob("*.raw")
        shape = [
            int(n)
            for n in re.search(r"(\d+)_\D*(\d+)_\D*(\d+)_", path.name.removeprefix("SPHERE3D")).groups()
        ][::-1]
    else:
        (path,) = (data_folder / "precipitate").glob(f"*[0-9]_{name.split('/')[1]}_full_frame.raw")
        shape = (140, 104, 40)
    result = solved(np.fromfile(path, np.uint8).reshape(shape) == 0, "periodic", axes="z")
    assert result.directional[2] == pytest.approx(ALONG_Z[name], rel=1e-3)


@pytest.mark.parametrize(("name", "boundary"), TENSORS)
def test_rock_and_felt(scans, name, boundary):
    directional, components = TENSORS[name, boundary]
    result = solved(scans[name], boundary)
    assert result.directional == pytest.approx(directional, rel=1e-3)
    assert distance(result.tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], components) < 1e-3


def test_auto_mirrors_real_scans(scans):
    assert {solved(scans[name], max_iterations=1, axes="x").boundary for name in ("corner", "felt")} == {
        "mirror"
    }
