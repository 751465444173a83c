"""A doubt about the segmentation has the code that names it."""

import numpy as np
import pytest
from loading import codes, loaded


def test_each_doubt_has_its_code(rock, grey):
    solid = (~rock).astype("u1")
    three = solid * np.random.default_rng(0).integers(1, 3, rock.shape, "u1")
    assert codes(solid) == []
    assert codes(three) == ["doubtful_pores"]
    assert codes(three, pore={0, 7}) == codes(solid, outside=7) == ["absent_value"]
    assert codes(np.ones_like(solid)) == ["no_pores"]
    assert codes(np.pad(solid, ((3, 3), (0, 0), (0, 0)))) == ["padding_included"]
    assert codes(three, porous={2: 100.0}) == ["untested_permeability"]
    assert codes(grey(rock) + 400 * (three == 2), pore="otsu") == ["doubtful_threshold"]


@pytest.mark.parametrize("noise", [0, 12])
def test_note_on_the_walls_has_one_code_whatever_they_follow(rock, noise):
    pores = rock[:16, :16, :16]
    image = np.where(pores, 70, 170) + np.random.default_rng(0).normal(0, noise + 1, pores.shape)
    (note,) = loaded(image, pore=(0, 120 if noise else 80), walls="smooth", axes="z").notes
    assert note.code == "wall_source" and ("follow the mask" in note) == (not noise)
