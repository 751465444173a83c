"""No text of a figure overlaps another or leaves the page."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from text_boxes import faults, text_boxes
from vtkmodules.vtkRenderingCore import vtkTextActor

import permaview
from permaview.solver.reporting.tensor import principal
from permaview.viewer import style
from permaview.viewer.rev_figure import rev_figure


@pytest.fixture(scope="module")
def felt(solved):
    """Open, anisotropic, and with a long warning."""
    result = solved(permaview.sample("fibres", 20, porosity=0.85), voxel_size=1.3e-6, boundary="mirror")
    warning = (
        f"/{'scans/' * 40}felt.tif is too small or too uneven to have a tensor; use the directional values."
    )
    return replace(result, warnings=(*result.warnings, warning))


@pytest.fixture(scope="module")
def plug(solved):
    pores = permaview.sample("grains", (20, 20, 44), porosity=0.5, radius=0.08)
    return solved(pores, voxel_size=5.345e-6, cylinder=True, walls="smooth", pressure_gradient=12345)


@pytest.fixture(scope="module")
def channel(solved):
    """Long and flat, between plates."""
    pores = permaview.sample("grains", (64, 14, 1), porosity=0.8, radius=0.04)[0]
    return solved(pores, voxel_size=2e-6, depth=1e-5)


@pytest.fixture(scope="module")
def rod(solved):
    return solved(permaview.sample("tube", (8, 8, 120)), voxel_size=1e-7)


def with_tensor(result, seed):
    """Turned at random, with principal values that differ by up to a factor of a thousand."""
    generator = np.random.default_rng(seed)
    turn = np.linalg.qr(generator.normal(size=(3, 3)))[0]
    tensor = turn * 1e-11 * 10 ** (-3 * generator.random(3) ** 2) @ turn.T
    values, axes = principal(tensor)
    return replace(
        result, tensor=tensor, directional=np.diag(tensor), principal_values=values, principal_axes=axes
    )


def test_the_measure_finds_both_faults():
    page = Figure((2, 2))
    for x, y, text in ((0.1, 0.1, "one"), (0.15, 0.12, "two"), (0.9, 0.5, "too long"), (0.1, 0.8, "fine")):
        page.text(x, y, text)
    assert faults(page) == ["too long", ("one", "two")]


@pytest.mark.parametrize(
    "case", ["rock", "felt", "plug", "micromodel", "sealed_pore", "tube", "channel", "rod"]
)
def test_the_overview(request, case):
    page = permaview.render(request.getfixturevalue(case), dpi=80, lines=5)
    assert "x" in dict(text_boxes(page)), "the scenes' own labels are measured too"
    assert faults(page) == []


@pytest.mark.parametrize("figure", ["solid", "streamlines", "pressure", "ellipsoid"])
def test_the_single_figures(plug, figure):
    assert faults(permaview.render(plug, figure=figure, dpi=80, lines=5)) == []


@pytest.mark.parametrize("size", [(12, 3), (4, 6)])
def test_other_proportions(felt, size):
    assert faults(permaview.render(felt, size=size, dpi=100, lines=5)) == []


@pytest.mark.parametrize("seed", range(4))
def test_the_labels_of_any_ellipsoid(rock, plotter, seed):
    result = with_tensor(rock, seed)
    assert faults(permaview.render(result, figure="ellipsoid", dpi=80)) == []
    permaview.add_ellipsoid(plotter, result)
    permaview.set_camera(plotter, result)
    boxes = []
    for actor in plotter.renderer.actors.values():
        if isinstance(actor, vtkTextActor):
            actor.GetBoundingBox(plotter.renderer, box := [0.0] * 4)
            place = actor.GetPositionCoordinate().GetComputedDisplayValue(plotter.renderer)
            boxes.append(Bbox(np.reshape(box, (2, 2)).T + place))
    assert len(boxes) == 3 and not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_rev_figure():
    pores = permaview.sample("grains", 20, porosity=0.3, radius=0.1)
    with style.figure_style():
        page = rev_figure(permaview.rev(pores, 1e-6, sizes=[5, 7, 10], blocks=4, threads=1))
    assert faults(page) == []
