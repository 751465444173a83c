from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import permaview
from permaview.studies import rev
from permaview.studies.tiling import covering, cube, scattered

shapes = st.tuples(*[st.integers(1, 20)] * 3)


@pytest.fixture(scope="module")
def cell():
    return permaview.sample("grains", 6, porosity=0.7, radius=0.25, seed=1)


def cover(shape, boxes):
    times = np.zeros(shape[::-1], int)
    for box in boxes:
        times[box.slices()] += 1
    assert times.sum() == sum(box.voxels for box in boxes)
    return times


@given(shapes, st.integers(1, 20), st.integers(1, 30))
def test_scattered_blocks_lie_inside_the_image_and_do_not_overlap(shape, size, most):
    boxes = scattered(shape, size, most)
    assert cover(shape, boxes).max() == 1 and len(boxes) == min(most, prod(max(n // size, 1) for n in shape))


@given(shapes, shapes)
def test_the_blocks_of_a_map_hold_each_voxel_once(shape, counts):
    assert (cover(shape, covering(shape, np.minimum(shape, counts))) == 1).all()


@pytest.mark.parametrize("side", [100, 400, 1000])
def test_the_usual_blocks_of_both_boundaries_hold_at_most_three_and_a_half_times_the_voxels_of_a_cube(side):
    shape = (side,) * 3
    voxels = sum(rev._count(shape, size) * prod(cube(shape, size)) for size in rev._sizes(shape, rev.Plan()))
    assert 2 * voxels < 3.5 * prod(shape)


def test_a_tiled_medium_has_no_spread_at_whole_cells(cell):
    study = permaview.rev(np.tile(cell, (4, 4, 4)), sizes=(4, 6, 12), blocks=4, spread=1)
    for boundary in ("mirror", "sealed"):
        part, one, two = study.under(boundary)
        assert part.spread > 1 and one.spread == two.spread == 0
        alone = permaview.permeability(cell, boundary=boundary)
        assert one.principal_values == pytest.approx(alone.principal_values, rel=0.01)
    assert study.rev_size == 6 and "under 1 % from blocks of 6 voxels" in str(study)


def test_a_size_is_representative_only_if_the_larger_ones_are_too(cell):
    study = permaview.rev(
        np.tile(cell, (4, 4, 4)), sizes=(6, 8), blocks=4, spread=0.1, boundary="mirror", axes="x"
    )
    assert study.sizes[0].spread == 0 and study.rev_size is None and "No size that was tried" in str(study)


def test_blocks_match_solves_of_their_crops_and_the_walls_lower_the_flow():
    pores = permaview.sample("grains", 24, porosity=0.6, radius=0.1)
    study = permaview.rev(pores, 2e-6, sizes=(12,), spread=1, tolerance=1e-3, threads=2)
    mirror, sealed, opened = study.sizes
    assert (sealed.directional < mirror.directional).all() and (mirror.directional < opened.directional).all()
    crops = [
        permaview.permeability(pores, 2e-6, crop=one.block.box, boundary="mirror") for one in study.blocks[:8]
    ]
    values = np.array([one.principal_values for one in crops])
    np.testing.assert_allclose(
        [one.tensor for one in study.blocks[:8]], [one.tensor for one in crops], atol=1e-16
    )
    assert mirror.principal_spread == pytest.approx(100 * values.std(0, ddof=1) / values.mean(0), rel=1e-2)
    assert mirror.porosity == pytest.approx(pores.mean())
    assert study.rev_size is None and "The scan is too small" in str(study)


def test_blocks_that_all_fail_to_conduct_are_not_representative(tmp_path):
    closed = np.tile(np.pad(np.ones((2, 2, 2), bool), 1), (2, 2, 2))
    study = permaview.rev(closed, sizes=(4,), figure=tmp_path / "closed.png")
    assert study.rev_size is None and "none of the blocks" in str(study)


def test_a_block_without_solid_is_sealed_and_said():
    pores = np.ones((8, 8, 8), bool)
    pores[1, 1, 1] = False
    study = permaview.rev(pores, sizes=(4,), boundary="mirror", axes="z")
    assert "Of 8 solves, 7 had no solid" in study.warnings[0] and np.isfinite(study.sizes[0].spread)


def test_a_2d_image_is_cut_into_squares_and_never_put_between_plates(tmp_path):
    discs = np.tile(np.hypot(*np.indices((8, 8)) - 3.5) > 3, (4, 4))
    study = permaview.rev(discs, axes="xy", blocks=4, figure=tmp_path / "discs.pdf")
    assert study.boundaries == ("mirror", "open") and [size.size for size in study.sizes] == [8, 10, 16] * 2
    assert study.rev_size == 16 and study.blocks[0].block.box.shape == (8, 8, 1)


def test_one_block_decides_nothing(cell):
    study = permaview.rev(cell, sizes=(6,), axes="x")
    assert study.rev_size is None and np.isnan(study.sizes[0].spread) and "too small" in str(study)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({}, "too small to cut"),
        ({"sizes": (7,)}, "exceeds"),
        ({"sizes": (0, 3)}, "at least 2"),
        ({"blocks": 1}, "from 2 up"),
        ({"spread": 0}, "positive"),
    ],
)
def test_a_wrong_setting_gives_a_sentence(cell, settings, said):
    with pytest.raises(permaview.InputError, match=said):
        permaview.rev(cell, **settings)
