"""A 2D image stands for pillars of endless height under every boundary. Only a depth means plates."""

import json

import numpy as np
import pytest
from media import blobs, distance

import permaview
from permaview import InputError

Y, X = np.indices((32, 48))
PILLARS = ((X % 16 - 7.5) ** 2 + (Y % 16 - 7.5) ** 2 < 16).astype(np.uint8)
FRAMED = np.pad(PILLARS, ((4, 4), (0, 0)), constant_values=9)


@pytest.mark.parametrize("method", ["multigrid", "pseudo-transient"])
@pytest.mark.parametrize("boundary", ["sealed", "periodic-sealed"])
@pytest.mark.parametrize(("shape", "axis"), [((1, 12, 6), "x"), ((12, 1, 6), "x"), ((6, 12, 1), "z")])
def test_an_empty_sealed_image_is_a_slit(shape, axis, boundary, method):
    result = permaview.permeability(np.ones(shape, bool), 1e-6, boundary=boundary, axes=axis, method=method)
    assert np.nanmax(result.directional) == pytest.approx(12e-6**2 / 12, rel=0.02, abs=0)


@pytest.mark.parametrize(
    "given",
    [
        {"image": FRAMED, "outside": 9},
        {"image": np.ma.masked_equal(FRAMED, 9)},
        {"image": np.pad(PILLARS, ((4, 4), (0, 0))), "cylinder": (20, 0.5, 16)},
    ],
    ids=["outside", "masked", "cylinder"],
)
def test_surroundings_are_walls_in_the_plane_only(given):
    truth = permaview.permeability(PILLARS, axes="x", boundary="sealed")
    result = permaview.permeability(**given, axes="x")
    assert result.boundary == "sealed" and distance(result.tensor, truth.tensor) < 2e-3
    assert result.directional[0] > 0.6 * permaview.permeability(PILLARS, axes="x").directional[0]


def test_a_depth_of_one_voxel_still_means_plates():
    assert permaview.permeability(PILLARS, depth=1, boundary="sealed", axes="x").directional[0] < 1 / 12


def test_the_resolution_study_of_a_sealed_image_finds_the_slit():
    study = permaview.resolution(np.ones((10, 6), bool), boundary="sealed", axes="x")
    assert study.limit[0] == pytest.approx(100 / 12, rel=2e-3) and study.walls == "voxel and smooth"


def test_a_row_of_pores_has_no_walls_and_is_refused():
    with pytest.raises(InputError, match=r"infinite; check the pore value\.$"):
        permaview.permeability(np.ones((1, 1, 8), bool), boundary="sealed")


def test_a_run_that_an_earlier_release_solved_between_plates_is_not_resumed(tmp_path):
    permaview.permeability(PILLARS, boundary="sealed", output=tmp_path)
    record = json.loads((tmp_path / "result.json").read_text())
    del record["run"]["sealed_plane"]
    (tmp_path / "result.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match="earlier release solved a sealed 2D image between plates"):
        permaview.permeability(PILLARS, boundary="sealed", output=tmp_path, resume=True)


def test_the_representative_size_of_a_2d_image_does_not_depend_on_the_flow_across_it():
    pores = blobs((1, 96, 96), 0.8, 1.5)
    every, plane = (
        permaview.rev(pores, sizes=[16, 32], boundary="mirror", axes=axes) for axes in ("xyz", "xy")
    )
    assert [row.spread for row in every.sizes] == pytest.approx([row.spread for row in plane.sizes], rel=0.02)
    assert (every.rev_size, every.projected_size) == pytest.approx(
        (plane.rev_size, plane.projected_size), abs=2
    )
