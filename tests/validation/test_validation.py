"""A coarse run of the validation command, read back from the page that it writes."""

import fcntl
import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from processes import run

import permaview
from permaview.samples.packings import sphere_radius

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Filled once, however many processes share the tests."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "validation"
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            run(sys.executable, "-m", "benchmarks.validation", "--coarse", "--output", folder, cwd=ROOT)
    return folder


def table(folder, name, columns):
    text = re.search(
        rf"<!-- table: {name} -->(.*?)<!-- end", (folder / "validation.md").read_text("utf-8"), re.S
    )
    rows = [line.strip("| ").split(" | ") for line in text[1].strip().splitlines()[2:]]
    assert rows
    return np.array([[row[column] for column in columns] for row in rows], float).T


def test_the_duct_converges_at_second_order_by_both_methods(folder):
    sizes, *errors = table(folder, "duct", (0, 1, 2))
    for error in errors:
        assert error[1] < 2.5 and -np.polyfit(np.log(sizes), np.log(error), 1)[0] == pytest.approx(
            2, abs=0.25
        )


def test_the_tube_is_within_5_percent_at_20_voxels(folder):
    assert np.abs(table(folder, "tube", (1, 2))[:, -1]).max() < 5


def test_spheres_at_96_voxels_are_within_3_and_5_percent_of_the_published_drag(folder):
    coarse, fine = np.abs(table(folder, "drag", (3, 4)))
    assert len(fine) == 11 and fine[:7].max() < 3 and fine[7:].max() < 5 and fine.mean() < coarse.mean()


def test_packings_are_of_the_order_of_kozeny_carman_and_rise_with_porosity(folder):
    ratios, values = table(folder, "packings", (2, 4, 6)), table(folder, "packings", (1, 3, 5))
    assert (np.abs(np.log(ratios)) < np.log(3)).all() and (np.diff(values) > 0).all()


def test_an_eighth_of_a_cell_stands_for_the_whole(folder):
    porosity, k = table(folder, "packings", (0, 5))[:, 1]
    whole = permaview.permeability(
        permaview.sample("fcc", 60, porosity=porosity), axes="z", boundary="periodic"
    )
    assert k == pytest.approx(whole.directional[2] / (120 * sphere_radius("fcc", porosity)) ** 2, rel=2e-3)


def test_the_tensor_turns_with_the_ellipsoid(folder):
    _, yy, zz, yz, angle = table(folder, "ellipsoid", (0, 1, 2, 3, 6))
    np.testing.assert_allclose(yy, zz[::-1], rtol=1e-3)
    assert yz[0] == yz[-1] == 0 and yz[2] / zz[2] == pytest.approx(0.24, abs=0.02)
    assert (np.diff(angle) > 0).all() and angle[[0, 2, 4]] == pytest.approx([0, 45, 90], abs=0.1)


def test_the_thin_cells_fall_inside_the_published_ranges(folder):
    (k,) = table(folder, "thin-cells", (4,))
    assert (k >= [22.9, 16.4, 7.54, 3.62, 0.46]).all() and (k <= [26.7, 17.7, 8.59, 5.35, 0.54]).all()


def test_real_images_agree_with_other_codes(folder, data_folder):
    assert np.abs(table(folder, "berea", (4,))).max() < 6
    assert np.abs(table(folder, "precipitate", (3,))).max() < 1.5
    assert np.abs(table(folder, "formation-factors", (2, 4, 6))).max() < 0.1


def test_every_plot_of_the_page_is_written(folder):
    pictures = re.findall(r"\]\((images/[^)]+)\)", (folder / "validation.md").read_text("utf-8"))
    assert len(pictures) == 6 and all(os.path.getsize(folder / name) > 10_000 for name in pictures)
