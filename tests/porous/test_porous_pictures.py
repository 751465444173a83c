"""Porous voxels in the filters, their scenes and the figures."""

import numpy as np
import pytest
import pyvista
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose, assert_array_equal

import permaview
from permaview.filters.cutaway import POROUS_COLOUR, cutaway
from permaview.filters.look import TENSOR_SCENE
from permaview.viewer import style
from permaview.viewer.slices import add_slice
from permaview.viewer.streamlines import streamlines


def applied(algorithm, labels=None, **properties):
    if labels is not None:
        image = pyvista.ImageData(dimensions=np.add(labels.shape[::-1], 1))
        image.cell_data["labels"], image.cell_data["k"] = labels.ravel(), 1e-15 * (labels.ravel() > 1)
        algorithm.SetInputDataObject(image)
    for name, value in properties.items():
        getattr(algorithm, f"Set{name}")(value)
    algorithm.Update()
    return algorithm


def port(algorithm, name):
    return pyvista.wrap(algorithm.GetOutputDataObject(4 + TENSOR_SCENE.index(name)))


def test_the_filter_solves_again_when_the_voxel_size_changes(labels):
    tensor = applied(
        permaview.PermeabilityTensor(), labels, Porous="2=1e-15 3=1e-15", Axes="x", VoxelSize=1e-6
    )
    assert_array_equal(
        pyvista.wrap(tensor.GetOutputDataObject(0))["porous"], np.maximum(labels, 1).ravel() - 1
    )
    for size, more in ((1e-6, {}), (1e-7, {}), (1e-7, {"Porous": "", "PorousMap": "k"})):
        result = applied(tensor, VoxelSize=size, **more).GetResult()
        expected = permaview.permeability(labels, size, porous={2: 1e-15, 3: 1e-15}, axes="x")
        assert result.directional[0] == pytest.approx(expected.directional[0], rel=1e-3, abs=0)
        assert "which do not connect" in tensor.GetOutputDataObject(3).GetColumn(0).GetValue(0)
    assert applied(tensor, PorousMap="absent").GetResult() is None
    assert "no array 'absent'" in tensor.GetOutputDataObject(3).GetColumn(0).GetValue(0)


def test_the_map_filter_takes_it_too():
    blocks = applied(permaview.PermeabilityMap(), np.full((6, 6, 6), 2), Porous="2=1e-15", VoxelSize=1e-6)
    assert_allclose(pyvista.wrap(blocks.GetOutputDataObject(0))["directional"], 1e-15, rtol=1e-3)


@pytest.mark.parametrize("depth", [1, 12])
def test_a_scene_shows_the_flow_in_porous_voxels(labels, depth):
    settings = {"Porous": "2=0.01 3=0.01", "Axes": "x", "Scene": True, "Lines": 20}
    tensor = applied(permaview.PermeabilityTensor(), labels[:depth], **settings)
    section, lines = port(tensor, "Slice"), port(tensor, "Streamlines")
    assert np.mean(section["speed"][section["porous"] > 0] > 0) > 0.9
    assert not (section["pore"] & section["porous"]).any()
    assert lines.bounds[0] < 1 and lines.bounds[1] > 13
    red, _, blue = port(tensor, "Solid")["colour"].T
    assert np.mean(red > 1.5 * blue) > 0.3


def test_a_cutaway_tints_just_the_porous_voxels():
    porous = np.zeros((4, 4, 8), bool)
    porous[..., 5:] = True
    surface = pyvista.wrap(
        cutaway(
            np.ones(porous.shape, bool),
            np.array([8.0, 4, 4]),
            0,
            ((1, 1, 1), POROUS_COLOUR),
            porous.view(np.uint8),
        )
    )
    assert_array_equal(surface["colour"][:, 0] > surface["colour"][:, 2], surface.points[:, 0] > 5)
    assert_allclose(POROUS_COLOUR, to_rgb(style.POROUS), atol=0.01)


def test_a_figure_colours_porous_voxels_by_their_flow_and_marks_their_edge():
    layers = np.broadcast_to(np.repeat([0, 2, 0], 4), (1, 6, 12))
    result = permaview.permeability(layers, porous={2: 1e-5}, axes="x", fields=True, tolerance=1e-6)
    assert np.ptp(streamlines(result).points[:, 0]) > 11
    plotter = pyvista.Plotter(off_screen=True)
    pixels = add_slice(plotter, result, bar=False).texture.to_array()[0, :, :3]
    plotter.close()
    edge = np.flatnonzero((pixels == np.rint(255 * np.array(to_rgb(style.POROUS)))).all(1)) / len(pixels) * 12
    assert set(np.rint(edge)) == {4, 8} and edge.min() >= 4 and edge.max() < 8
    assert_allclose(pixels[len(pixels) // 2].astype(int), pixels[0], atol=3)  # the same speed throughout
