"""A round plug gets its own permeability, or a warning with the option that gives it."""

import json
import re

import numpy as np
import pytest
import pyvista
from hypothesis import example, given, settings
from hypothesis import strategies as st
from loading import loaded
from media import blobs
from processes import PERMAVIEW, run

import permaview
from permaview import InputError, permeability

Y, X = np.mgrid[:60, :60]
INSIDE = np.repeat((np.hypot(X - 29.5, Y - 29.5) < 29.5)[None], 6, 0)
DUCTS = INSIDE & (((X - 12) % 14 < 8) & ((Y - 12) % 14 < 8) & (np.maximum(abs(X - 29.5), abs(Y - 29.5)) < 18))
EXACT = 9 * 0.035144 * 8**4 / INSIDE[0].sum()  # nine square ducts, over the plug's area
LABELS = np.where(INSIDE, ~DUCTS, 2).astype("u1")
GREY = (
    (np.where(DUCTS, 22000, 30000) + np.random.default_rng(0).normal(0, 900, DUCTS.shape)) * INSIDE
).astype("u2")
DECLARED = {
    "label": (LABELS, {"outside": 2}),
    "cylinder": (LABELS % 2, {"cylinder": (30, 30, 29.5)}),
    "grey": (GREY, {"outside": 0, "pore": "otsu"}),
    "grey cylinder": (GREY, {"cylinder": "30 30 29.5", "pore": "otsu"}),
    "nan": (np.where(INSIDE, GREY, np.nan), {"outside": np.nan, "pore": "otsu"}),
    "masked": (np.ma.array(DUCTS | ~INSIDE, mask=~INSIDE), {}),
}


def suggested(medium):
    (sentence,) = (one for one in medium.warnings if "--cylinder" in one)
    assert sentence.code == "surroundings_included"
    circle = tuple(map(float, re.search(r"--cylinder (\S+) (\S+) ([\d.]*\d)", sentence).groups()))
    return circle, (re.findall(r"--axes (\w)", sentence) or ["z"])[0]


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("name", DECLARED)
def test_declared_plug_has_the_k_and_porosity_of_its_own_area(name, axis):
    image, keywords = DECLARED[name]
    axes = "xyz"[axis] if "cylinder" in keywords and axis != 2 else "xyz"
    result = permeability(np.swapaxes(image, 0, 2 - axis), 1e-6, axes=axes, **keywords)
    assert result.directional[axis] == pytest.approx(EXACT * 1e-12, rel=0.02, abs=0)
    assert np.isnan(np.delete(result.directional, axis)).all() and result.boundary == "sealed"
    assert [result.porosity, result.connected_porosity] == pytest.approx([DUCTS.sum() / INSIDE.sum()] * 2)
    assert result.sample_fraction == pytest.approx(INSIDE.mean())
    assert result.specific_surface == pytest.approx(9 * 32 / INSIDE[0].sum() / 1e-6)
    assert not result.warnings


def test_empty_plug_is_a_tube_whose_sleeve_is_no_surface_of_the_sample():
    result = permeability(np.ones((2, 40, 40), bool), cylinder=True, boundary="open")
    assert result.directional[2] == pytest.approx(20**2 / 8, rel=0.02)
    assert (result.porosity, result.specific_surface, result.cylinder) == (1, 0, (20, 20, 20))


def test_room_round_a_plug_changes_nothing(rock, disc):
    image = np.where(disc(rock.shape, 2, 25, 24, 22), ~rock, 7).astype("u1")
    tight, roomy = (
        permeability(np.pad(image, ((0, 0), (n, 0), (0, n)), constant_values=7), outside=7) for n in (0, 9)
    )
    assert roomy.directional[2] == pytest.approx(tight.directional[2], rel=2e-3)
    assert roomy.porosity == tight.porosity and roomy.sample_fraction < tight.sample_fraction


def test_inscribed_crop_is_the_largest_square_and_gives_a_full_tensor(rock, disc):
    image = np.where(disc(rock.shape, 2, 26, 24, 21), ~rock, 7).astype("u1")
    plug = permeability(image, outside=7, crop="2:,1:,:")
    (crop,) = re.findall(r"--crop (\S+)", str(plug))
    inner = permeability(image, outside=7, crop=crop)
    assert inner.shape == (30, 30, 36) and inner.sample_fraction == 1 and np.isfinite(inner.tensor).all()
    assert not any("outside" in one for one in inner.warnings)


@settings(max_examples=40)
@given(
    st.integers(0, 2),
    st.tuples(st.floats(-4, 4), st.floats(-4, 4), st.floats(17, 27)),
    st.sampled_from(["zero", "air", "resin", "solid", "label", "specks", "holder"]),
    st.integers(0, 99),
)
@example(0, (1.25, 1.25, 17.0), "zero", 0)
def test_undeclared_plug_is_noticed_and_the_advice_mends_it(disc, grey, axis, offsets, kind, seed):
    shape = tuple(24 if a == axis else 56 for a in (2, 1, 0))
    circle, pores = (
        (28 + offsets[0], 28 + offsets[1], offsets[2] - 6 * (kind == "holder")),
        blobs(shape, 0.3, 1.2, seed),
    )
    inside, specks = disc(shape, axis, *circle), np.random.default_rng(seed).random(shape) < 0.01
    ring = disc(shape, axis, *circle[:2], circle[2] + 6) & ~disc(shape, axis, *circle[:2], circle[2] + 3)
    image, pore = {
        "zero": (grey(pores).astype("u1") * inside, "otsu"),
        "air": (grey(pores | ~inside), "otsu"),
        "resin": (grey(pores & inside), "otsu"),
        "solid": (pores & inside, None),
        "label": (np.where(inside, ~pores, 2), 0),
        "specks": ((pores | ~inside) ^ specks, None),
        "holder": ((pores | ~inside) & ~ring, None),
    }[kind]
    found, axes = suggested(loaded(image, pore=pore))
    assert axes == "xyz"[axis] and found == pytest.approx(circle, abs=0.6)
    mended = loaded(image, pore=pore, cylinder=found, axes=axes)
    assert mended.warnings == ()
    assert mended.pores.sum() / (~mended.outside).sum() == pytest.approx(pores[inside].mean(), abs=0.02)


@pytest.mark.parametrize(("image", "pore"), [(LABELS % 2, None), (GREY, "otsu"), (LABELS, 0)])
def test_undeclared_plug_of_straight_ducts_is_fitted(image, pore):
    assert suggested(loaded(image, pore=pore)) == (pytest.approx((30, 30, 29.5), abs=0.15), "z")


@pytest.mark.parametrize("keywords", [{"cylinder": True}, {"outside": 0}])
def test_outline_that_is_wider_than_the_plug_is_noticed(rock, disc, grey, keywords):
    field_of_view = disc(rock.shape, 2, 25, 24, 24)
    image = grey(rock | ~disc(rock.shape, 2, 26, 23, 19)).astype("u1") * field_of_view
    assert suggested(loaded(image, pore="otsu", **keywords))[0] == pytest.approx((26, 23, 19), abs=0.6)


def test_tilted_plug_gets_a_circle_that_leaves_no_bypass(rock):
    z, y, x = np.indices(rock.shape) + 0.5
    inside = np.hypot(x - 22 - z / 6, y - 24) < 20
    circle, _ = suggested(loaded(rock | ~inside))
    assert (~inside & ~loaded(rock, cylinder=circle).outside).sum() < 0.02 * inside.sum()


def test_reservoirs_at_the_ends_of_a_plug_get_their_crop(rock, disc):
    image = np.pad(rock | ~disc(rock.shape, 2, 25, 24, 22), ((3, 5), (0, 0), (0, 0)), constant_values=True)
    for keywords in ({}, {"cylinder": (25, 24, 22)}):
        assert "--crop 0:50,0:48,3:39 " in " ".join(loaded(image, **keywords).warnings)


@pytest.mark.parametrize(
    ("image", "keywords", "said"),
    [
        (LABELS % 2, {"outside": 0}, "both pore and outside.*--cylinder"),
        (GREY, {}, "greyscale plug.*--outside 0 with --pore otsu"),
        (np.where(INSIDE, 1.0, np.nan), {}, "--outside nan"),
        (LABELS, {"outside": 2, "axes": "xy"}, "close it along x and y; give --axes z"),
        (np.pad(LABELS, 2, constant_values=2), {"outside": 2}, "two z faces.*--crop 0:64,0:64,2:8"),
        (LABELS, {"cylinder": True, "axes": "xz"}, "one axis"),
        (LABELS, {"cylinder": (300, 300, 5)}, "Every voxel is outside"),
        (LABELS, {"cylinder": (30, 30)}, "positive radius"),
        (LABELS, {"cylinder": (30, 30, -1)}, "positive radius"),
        (LABELS, {"outside": "air"}, "one number, or nan"),
    ],
)
def test_outline_that_cannot_be_used_is_refused(image, keywords, said):
    with pytest.raises(InputError, match=said):
        permeability(image, **keywords)


def test_outside_value_that_is_missing_or_marks_pores_is_pointed_out(rock, disc, grey):
    assert "does not hold the outside value 9" in loaded(~rock * 1, outside=9).warnings[0]
    clipped = (grey(rock) - 70).clip(0).astype("u1") * disc(rock.shape, 2, 25, 24, 22)
    assert "within the sample are marked as outside" in loaded(clipped, outside=0, pore="otsu").warnings[0]


@pytest.mark.parametrize("words", [["--outside", 2], ["--cylinder", 30, 30, 29.5, "--pore", 0]])
def test_three_ranks_store_the_plug_and_resume_refuses_another(tmp_path, words):
    np.save(tmp_path / "plug.npy", LABELS)
    done = run(PERMAVIEW, "solve", *words, "plug.npy", "--json", "--out", "out", ranks=3, cwd=tmp_path)
    assert json.loads(done.stdout)["directional"][2] == pytest.approx(EXACT, rel=0.02)
    result = permaview.load_result(tmp_path / "out")
    np.testing.assert_array_equal(result.surroundings.values, ~INSIDE)
    assert 1e-3 * result.fields["z"].velocity[INSIDE, 2].mean() == pytest.approx(
        result.directional[2], rel=5e-3
    )
    with pytest.raises(InputError, match="outside changed"):
        permeability(LABELS, pore=0, cylinder=(30, 30, 28), output=tmp_path / "out", resume=True)


def test_three_ranks_give_the_advice_of_one(tmp_path, rock, disc, grey):
    pores = np.pad(rock | ~disc(rock.shape, 1, 24, 18, 16), ((0, 0), (4, 0), (0, 0)), constant_values=True)
    np.save(tmp_path / "a.npy", grey(pores))
    words = PERMAVIEW, "solve", "a.npy", "--pore", "otsu", "--axes", "y", "--json"
    one, three = (json.loads(run(*words, ranks=n, cwd=tmp_path).stdout)["warnings"][:2] for n in (1, 3))
    assert one == three and "round plug" in one[0] and "--crop 0:50,4:52,0:36" in one[1]


def test_studies_and_series_keep_to_the_plug(rock, disc):
    image = np.where(disc(rock.shape, 2, 25, 24, 22), ~rock, 7).astype("u1")
    alone = permeability(image, outside=7)
    rev = permaview.rev(image, outside=7, sizes=[15], blocks=4, boundary="mirror")
    assert rev.porosity == alone.porosity and len(rev.blocks_of(rev.sizes[0])) == 4
    assert all((image[one.block.box.slices()] != 7).all() for one in rev.blocks)
    series = permaview.series([image], outside=7)
    assert series.boundary == "sealed" and series.results[0].directional[2] == alone.directional[2]
    assert permaview.resolution(LABELS[:2], outside=2).limit[2] == pytest.approx(EXACT, rel=5e-3)


def test_filters_take_the_plug_and_advise_in_the_panels_words():
    image = pyvista.ImageData(dimensions=(61, 61, 7))
    image.cell_data["labels"] = LABELS.ravel()
    tensor, blocks = permaview.PermeabilityTensor(), permaview.PermeabilityMap()
    for algorithm in (tensor, blocks):
        algorithm.SetInputDataObject(image)
        algorithm.SetPore("0")
        algorithm.SetAxes("z")
    tensor.Update()
    assert "Cylinder '30 30 29.5', or Outside '2'" in " ".join(tensor.GetResult().warnings)
    tensor.SetOutside("2")
    tensor.Update()
    assert tensor.GetResult().directional[2] == pytest.approx(EXACT, rel=0.02)
    np.testing.assert_array_equal(pyvista.wrap(tensor.GetOutputDataObject(0))["outside"], ~INSIDE.ravel())
    blocks.SetCylinder("30 30 29.5")
    blocks.SetBlockSize(6, 6, 6)
    blocks.Update()
    cells = pyvista.wrap(blocks.GetOutputDataObject(0))
    assert cells["sample_fraction"].min() == 0 and cells["sample_fraction"].mean() == pytest.approx(
        INSIDE.mean()
    )
    assert (cells["porosity"] * cells["sample_fraction"]).mean() == pytest.approx(DUCTS.mean())
