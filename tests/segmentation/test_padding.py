"""Layers that are not sample get their exact crop, and clean samples get no advice."""

import re

import numpy as np
import pytest
import pyvista
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from loading import loaded
from media import blobs

import permaview
from permaview.samples import SAMPLES

widths = st.tuples(*[st.tuples(*[st.sampled_from([0, 0, 1, 2, 7])] * 2)] * 3)


def advised(image, **keywords):
    (crop,) = re.findall(r"--crop (\S+)", " ".join(loaded(image, **keywords).warnings))
    return crop


@settings(max_examples=60)
@given(widths, st.booleans(), widths, st.sampled_from([0, 0.01]))
def test_advised_crop_gives_back_the_rock(rock, inner, is_open, outer, noise):
    assume(np.any(inner) or np.any(outer))
    image = np.pad(np.pad(rock, inner, constant_values=is_open), outer, constant_values=not is_open)
    image ^= np.random.default_rng(0).random(image.shape) < noise
    assert loaded(image).shape == image.shape[::-1]
    cropped = loaded(image, crop=advised(image))
    assert cropped.shape == rock.shape[::-1] and np.mean(cropped.pores != rock) <= 2 * noise
    assert cropped.warnings == ()


def test_crop_is_counted_in_the_whole_image_also_if_it_is_grey_or_flat(rock, grey):
    image = np.pad(rock, ((0, 0), (0, 0), (6, 0)), constant_values=True)
    assert advised(grey(image), pore="otsu", crop="2:40,3:,:30") == "6:40,3:48,0:30"
    assert advised(image[0]) == "6:56,0:48,0:1"


def test_air_above_a_rough_surface_is_cut_below_the_roughness(rock):
    heights = 24 + 8 * blobs((1, 48, 50), 0.5, 3) * np.random.default_rng(0).random((48, 50))
    top = int(advised(rock | (np.arange(36)[:, None, None] >= heights)).split(":")[-1])
    assert 24 <= top <= 28


@pytest.mark.parametrize(("on_points", "extent"), [(False, "2 52 0 48 0 36"), (True, "2 51 0 47 0 35")])
def test_filter_gives_the_crop_as_an_extent(rock, on_points, extent):
    solid = np.pad(~rock, ((0, 0), (0, 0), (2, 0))).astype("u1")
    image = pyvista.ImageData(dimensions=np.add(solid.shape[::-1], not on_points))
    (image.point_data if on_points else image.cell_data)["solid"] = solid.ravel()
    algorithm = permaview.PermeabilityTensor()
    algorithm.SetInputDataObject(image)
    algorithm.SetAxes("x")
    algorithm.Update()
    assert f"Extract Subset with the VOI {extent} " in algorithm.GetResult().warnings[0]


@pytest.mark.parametrize("name", SAMPLES)
def test_generated_samples_get_no_advice(name):
    variations = [
        {},
        {"porosity": 0.95},
        {"porosity": 0.1},
        {"cells": 3, "porosity": 0.9},
        {"aspect": 10},
        {"radius": 0.1},
        {"wall": 6},
        {"seed": 5, "radius": 0.08},
    ]
    for parameters in (one for one in variations if set(one) <= set(SAMPLES[name].defaults)):
        for shape in (32, 60, (90, 70, 1)) if "wall" not in SAMPLES[name].defaults else (40, None):
            if (name, parameters.get("porosity")) != ("foam", 0.1):
                pores = permaview.sample(name, shape, **parameters)
                assert not pores.any() or loaded(pores).warnings == (), (parameters, shape)


def test_real_scans_and_their_blocks_get_no_advice(data_folder):
    berea = loaded(data_folder / "rock/berea.zip", voxel_size="5.345um")
    media = [
        berea,
        *(
            loaded(data_folder / "rock/100_fiberform.tif", "xyz", voxel_size=1e-6, pore=pore)
            for pore in ("0:89", "otsu")
        ),
    ]
    media += [
        loaded(berea.pores[z:, y:, x:][:n, :n, :n])
        for n in (64, 128)
        for z, y, x in 128 * np.argwhere(np.ones((3, 3, 3)))
    ]
    media += [loaded(path, shape=(40, 104, 140)) for path in (data_folder / "precipitate").glob("*.raw")]
    media += [
        loaded(path, voxel_size=1e-6, pore="otsu") for path in (data_folder / "bentheimer").glob("*.tif")
    ]
    assert len(media) == 66 and [medium.warnings for medium in media if medium.warnings] == []
