import numpy as np
import pytest
import pyvista

from permaview import sample
from permaview.cli.main import main
from permaview.filters.sample import PorousSample
from permaview.formats.scans.images import open_image
from permaview.samples import SAMPLES
from permaview.samples.packings import sphere_radius
from permaview.solver.base.boxes import Box


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("shape", [(23, 18, 15), (19, 24, 7)])
def test_the_distance_has_the_sign_of_the_mask_and_its_boxes_join(name, shape):
    whole, box = sample(name, shape, distance=True), Box((9, 5, 4), (19, 17, 7))
    assert whole.dtype == np.float32 and np.abs(whole).max() <= 4
    assert np.array_equal(whole >= 0, sample(name, shape))
    assert np.array_equal(sample(name, shape, box=box, distance=True), whole[box.slices()])


@pytest.mark.parametrize(
    ("name", "shape", "settings"),
    [(name, 64, {"radius": 0.3} if name in ("grains", "layers") else {}) for name in SAMPLES]
    + [("grains", (90, 80, 1), {"aspect": 2}), ("pillar", (40, 40, 1), {"wall": 0})],
)
def test_the_distance_has_a_slope_of_one_at_the_surface(name, shape, settings):
    distance = sample(name, shape, distance=True, **settings).squeeze()
    slope = np.linalg.norm(np.gradient(distance), axis=0)
    assert np.median(slope[np.abs(distance) <= 0.5]) == pytest.approx(1, abs=0.06)


def test_the_distance_from_a_sphere_is_exact():
    exact = np.linalg.norm(np.indices((20,) * 3) - 9.5, axis=0) - 20 * sphere_radius("sc", 0.7)
    assert sample("sc", 20, porosity=0.7, distance=True) == pytest.approx(exact.clip(-4, 4), abs=1e-6)


def test_the_command_and_the_source_give_the_distance(tmp_path, capsys):
    expected = sample("foam", 12, distance=True)
    assert main(["sample", "foam", str(tmp_path / "foam.tif"), "--shape", "12", "--distance"]) == 0
    assert np.array_equal(open_image(tmp_path / "foam.tif").read(), expected)
    assert f"porosity {np.mean(expected >= 0):.4f}" in capsys.readouterr().out
    source = PorousSample()
    source.SetSample("foam")
    source.SetShape(12, 0, 0)
    source.SetDistance(True)
    source.Update()
    image = pyvista.wrap(source.GetOutputDataObject(0))
    assert np.array_equal(image["distance"], expected.ravel())
    assert np.array_equal(image["solid"], expected.ravel() < 0)
