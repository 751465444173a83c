import json
from pathlib import Path

import numpy as np
import pytest
import pyvista
from media import lopsided_crossing
from processes import PERMAVIEW, need, run

import permaview
from permaview.formats.scans.writers import write_image

BELOW, ABOVE = np.diag([0, 1, 1]) * 3**3 / 12 / 6, np.diag([1, 0, 1]) * 10**3 / 12 / 12
LAYERS = np.repeat([BELOW.ravel(), ABOVE.ravel()], 4, axis=0)


def mapped(pores, size, axes="xyz", **geometry):
    image = pyvista.ImageData(dimensions=np.add(pores.shape[::-1], 1), **geometry)
    image.cell_data["solid"] = (~pores).astype(np.uint8).ravel()
    blocks = permaview.PermeabilityMap()
    blocks.SetInputDataObject(image)
    blocks.SetBlockSize(*size)
    blocks.SetAxes(axes)
    blocks.Update()
    coarse, centres = (pyvista.wrap(blocks.GetOutputDataObject(port)) for port in (0, 1))
    np.testing.assert_allclose(centres.points, coarse.cell_centers().points, rtol=1e-6)
    np.testing.assert_array_equal(centres["permeability"], coarse["permeability"])
    return image, coarse


def test_two_layers_of_slits_give_each_its_closed_form(two_layers):
    _, coarse = mapped(two_layers, (12, 12, 12), spacing=(2e-6,) * 3)
    assert coarse.dimensions == (3, 3, 3) and coarse.GetCellData().GetTensors().GetName() == "permeability"
    np.testing.assert_allclose(coarse["permeability"] / 4e-12, LAYERS, rtol=2e-3, atol=2e-3)
    np.testing.assert_allclose(coarse["porosity"], [3 / 6] * 4 + [10 / 12] * 4)


def test_the_map_lies_on_the_image_and_its_tensors_turn_with_it(two_layers):
    turn = np.array([[0.8, -0.6, 0], [0.6, 0.8, 0], [0, 0, 1]])
    image, coarse = mapped(two_layers, (24, 24, 11), origin=(5, 6, 7), direction_matrix=turn)
    assert coarse.bounds == pytest.approx(image.bounds)
    expected = [(turn @ tensor @ turn.T).ravel() for tensor in (BELOW, ABOVE)]
    np.testing.assert_allclose(coarse["permeability"], expected, rtol=2e-3, atol=2e-3)


def test_every_block_of_a_tight_medium_has_a_tensor_that_a_darcy_model_can_use():
    pores = np.random.RandomState(0).rand(3, 72, 72) < 0.45
    pores[:, :24, :24] = lopsided_crossing()
    _, coarse = mapped(pores, (24, 24, 1))
    tensors = coarse["permeability"].reshape(27, 3, 3)
    assert coarse["diagonal_only"].any() and not coarse["diagonal_only"].all()
    assert (np.linalg.eigvalsh(tensors)[:, 0] >= -2e-3 * coarse["k_1"]).all()
    for tensor, directional in zip(
        *(a[coarse["diagonal_only"] > 0] for a in (tensors, coarse["directional"])), strict=True
    ):
        np.testing.assert_array_equal(tensor, np.diag(directional))


def test_an_open_square_of_a_2d_image_is_given_the_permeability_of_a_slit():
    pores = np.ones((1, 8, 16), bool)
    pores[0, 3, 3] = False
    _, coarse = mapped(pores, (8, 8, 0), axes="xy")
    assert coarse["directional"][1, :2] == pytest.approx([8**2 / 12] * 2, rel=2e-3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_in_pvbatch_the_map_holds_the_layers_and_feeds_tensor_glyph(two_layers, tmp_path, ranks):
    need("pvbatch")
    write_image(tmp_path / "scan.tif", np.where(two_layers, 0, 255).astype(np.uint8), None)
    script = Path(__file__).with_name("map_in_paraview.py")
    done = run(PERMAVIEW, "pvbatch", "-n", ranks, script, cwd=tmp_path, status=2)
    found = json.loads((tmp_path / "found.json").read_text())
    np.testing.assert_allclose(np.array(found["saved"]) / 4e-12, LAYERS, rtol=2e-3, atol=2e-3)
    assert found["cells"] == [8, 0, 2] and found["solved again"] == 0
    assert done.stderr.count("A block size must be") == 1 and "Traceback" not in done.stderr
    assert "No data to glyph" not in done.stderr
    # Each glyph is a disc as wide as its block: across x in the lower layer, and across y in the upper one.
    assert found["discs"] == pytest.approx([0, 12, 12] * 4 + [12, 0, 12] * 4, abs=0.1)
