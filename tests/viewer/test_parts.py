"""What the functions that take a plotter put into it."""

import subprocess
import sys
from dataclasses import replace
from math import pi
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
import pyvista as pv
from matplotlib.colors import to_rgb
from vtkmodules.vtkRenderingCore import vtkTextActor

import permaview
from permaview.filters.cutaway import cutaway
from permaview.solver.base.lengths import MILLIDARCY
from permaview.viewer import style
from permaview.viewer.annotations import add_colour_bar
from permaview.viewer.ellipsoid import Principal, best_stage
from permaview.viewer.fields import ColourScale, colour_scale
from permaview.viewer.quantities import amount, customary_unit
from permaview.viewer.stage import Stage


def labels(plotter):
    actors = plotter.renderer.actors.values()
    return [" ".join(actor.GetInput().split()) for actor in actors if isinstance(actor, vtkTextActor)]


def colours_at(plotter, points):
    image = plotter.screenshot(return_img=True)
    pixels = []
    for point in points:
        plotter.renderer.SetWorldPoint(*point, 1)
        plotter.renderer.WorldToDisplay()
        x, y, _ = plotter.renderer.GetDisplayPoint()
        pixels.append(image[-1 - int(y), int(x), :3])
    return np.array(pixels, float)


@pytest.mark.parametrize("normal", range(3))
def test_a_slice_shows_each_voxels_pressure_at_its_place_in_space(rock, plotter, normal):
    permaview.add_slice(plotter, rock, "pressure", flow="y", normal="xyz"[normal], position=0.3, bar=False)
    permaview.set_camera(plotter, rock, margin=0)
    voxels = np.indices(rock.shape).reshape(3, -1).T
    voxels = voxels[voxels[:, normal] == int(0.3 * rock.shape[normal])]
    seen = colours_at(plotter, (voxels + 0.5) * rock.voxel_size)

    field = rock.fields["y"].pressure
    pressure, pores = field[tuple(voxels.T[::-1])], rock.pores.values[tuple(voxels.T[::-1])]
    share = (pressure - field[field != 0].min()) / np.ptp(field[field != 0])
    expected = np.where(
        pressure[:, None] != 0, matplotlib.colormaps["viridis"](share)[:, :3], to_rgb(style.STILL)
    )
    expected[~pores] = to_rgb(style.SOLID)
    assert np.mean(np.abs(seen - 255 * expected).max(axis=1) < 8) > 0.97


def test_a_slice_tells_a_plugs_surroundings_from_a_closed_pore_and_from_solid(solved, plotter):
    pores = np.zeros((6, 20, 20), bool)
    pores[:, 4:8, 8:12] = pores[2:5, 13:16, 8:12] = True
    plug = solved(pores, cylinder=True)
    permaview.add_slice(plotter, plug, normal="z", bar=False)
    permaview.set_camera(plotter, plug, margin=0)
    seen = colours_at(plotter, [(0.7, 0.7, 3.5), (10, 14.5, 3.5), (4, 10, 3.5)])
    assert seen == pytest.approx(
        255 * np.array([to_rgb(one) for one in ("white", style.STILL, style.SOLID)]), abs=2
    )
    assert np.abs(seen - np.roll(seen, 1, axis=0)).max(axis=1).min() > 30
    plotter.set_background("red")
    plotter.render()
    assert colours_at(plotter, [(0.7, 0.7, 3.5)]).tolist() == [[255, 0, 0]]


def test_the_bar_reads_the_speed_in_its_unit(solved, plotter):
    slit = np.pad(np.ones((8, 20, 8), bool), [(0, 0), (1, 1), (0, 0)])
    result = solved(slit, voxel_size=1e-6, axes="x")
    permaview.add_streamlines(plotter, result)
    scale = colour_scale(result, result.fields["x"], "velocity", None)
    assert plotter.renderer.actors["plasma bar"].GetTitle() == "Speed (nm/s) at 1 Pa/m"
    assert (scale.low, scale.high) == pytest.approx((0, 1e9 * 20e-6**2 / (8 * 1e-3)), rel=0.01)


def test_labels_stand_at_their_colours_on_a_logarithmic_bar(plotter):
    scale = ColourScale("Speed", "plasma", 0.7, 210, 1, log=True)
    add_colour_bar(plotter, scale)
    table = plotter.renderer.actors["plasma bar"].GetLookupTable()
    assert table.GetNumberOfAnnotatedValues() == 3
    for index in range(table.GetNumberOfAnnotatedValues()):
        value = scale.low * (scale.high / scale.low) ** table.GetAnnotatedValue(index).ToDouble()
        assert float(table.GetAnnotation(index)) == pytest.approx(value)


def test_without_a_voxel_size_no_physical_unit_is_shown(tube, plotter):
    permaview.add_slice(plotter, tube)
    permaview.add_ellipsoid(plotter, tube)
    permaview.add_frame(plotter, tube)
    scale = colour_scale(tube, tube.fields["z"], "velocity", None)
    assert scale.title == "Speed / Darcy velocity"
    assert scale.high == pytest.approx(2 / tube.porosity, rel=0.03)
    assert "5 voxels" in labels(plotter)
    assert sum(label.endswith(" 0 voxel²") for label in labels(plotter)) == 2


def test_the_scale_bar_is_as_long_as_it_says(rock, plotter):
    permaview.add_frame(plotter, rock)
    meshes = [actor.mapper.dataset for actor in plotter.renderer.actors.values() if hasattr(actor, "prop")]
    assert [mesh.length for mesh in meshes if mesh.n_points == 2] == pytest.approx([10e-6])
    assert sorted(labels(plotter)) == ["10 µm", "x", "y", "z"]


def test_the_ellipsoid_has_the_tensors_shape_and_values(rock, plotter):
    body = permaview.add_ellipsoid(plotter, rock, centre=(0, 0, 0), radius=2.0)
    unit = np.linalg.solve(2 * rock.tensor / rock.principal_values[0], body.mapper.dataset.points.T)
    assert np.linalg.norm(unit, axis=0) == pytest.approx(1, abs=1e-4)
    shown = [float(label.split()[-2]) for label in sorted(labels(plotter))]
    assert shown == pytest.approx(rock.principal_values / MILLIDARCY, rel=0.005)


def test_no_principal_axis_hides_another_in_the_chosen_view(rock):
    square_on = replace(rock, principal_axes=Stage.of(rock).screen)
    assert np.abs(square_on.principal_axes @ best_stage(square_on).screen[2]).min() > 0.2


@pytest.mark.parametrize("poor", [0, 1e-7])
def test_the_ellipse_has_the_small_value_of_the_result(poor):
    y, x = np.indices((16, 16))
    result = permaview.conductivity(((x + y) % 8 < 2).view("u1"), {0: 1, 1: poor})
    assert Principal.of(result).values[1] == pytest.approx(poor / 0.25, rel=1e-3, abs=0)


def test_a_flat_sample_gets_the_ellipse_of_its_plane(micromodel):
    shown = Principal.of(micromodel)
    assert (shown.axes.T * shown.values @ shown.axes)[:2, :2] == pytest.approx(
        micromodel.tensor[:2, :2], rel=1e-9, abs=0
    )
    assert np.degrees(np.arctan2(*shown.axes[0, 1::-1])) == pytest.approx(35, abs=15)


@pytest.mark.parametrize(
    ("shape", "voxel_size", "normal"),
    [
        ((250, 27, 250), None, 1),
        ((12, 1200, 1200), None, 0),
        ((5, 5, 1), (1, 1, 50), 2),
        ((100, 100, 10), (1, 1, 10), None),
        ((20, 20, 400), None, None),
    ],
)
def test_a_sample_is_flat_if_it_is_thin_in_space(rock, shape, voxel_size, normal):
    assert Stage.of(replace(rock, shape=shape, voxel_size=voxel_size)).normal == normal


def test_the_solid_has_its_true_size_and_loses_the_cut_corner(rock):
    ball = permaview.sample("ellipsoid", 40, aspect=1)
    stage = Stage.of(replace(rock, shape=(40, 40, 40), voxel_size=(1, 1, 2)))
    whole, cut = (pv.wrap(cutaway(~ball, stage.extent, share, (1, 1, 1))) for share in (0, 0.5))
    assert whole.volume == pytest.approx(2 * 4 / 3 * pi * 14**3, rel=0.02)
    assert whole.center == pytest.approx((20, 20, 40), abs=0.01)
    assert cut.volume / whole.volume == pytest.approx(7 / 8, abs=0.01)
    assert not ((cut.points - (21, 19, 42)) * (1, -1, 1) > 0).all(axis=1).any()


def test_a_single_solid_voxel_survives_the_smoothing(rock):
    pores = np.pad([[[False]]], 2, constant_values=True)
    assert pv.wrap(cutaway(~pores, np.full(3, 5.0), 0, (1, 1, 1))).volume > 0


IN_METRES = SimpleNamespace(quantity="permeability", voxel_size=(1e-6,) * 3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (style.number(999.7), "1000"),
        (style.number(0.06774), "0.0677"),
        (style.number(-9.996e-13), f"{style.MINUS}1.00 {style.TIMES} 10⁻¹²"),
        (amount(1.6234e-12, customary_unit(IN_METRES, [1.6234e-12])), "1645 mD"),
        (amount(8.961e-12, customary_unit(IN_METRES, [9.869233e-11, np.nan, 8.961e-12])), "9.08 D"),
        (amount(9.869233e-19, customary_unit(IN_METRES, [9.869233e-19])), "1.00 µD"),
        (style.quantity(5.345e-6, "m"), "5.345 µm"),
        (style.quantity(1e-3, "m/s"), "1 mm/s"),
        (style.round_length(0.0499), 0.02),
    ],
)
def test_numbers_are_rounded_and_given_their_units(text, expected):
    assert text == expected


def test_the_style_and_the_probe_load_without_pyvista():
    code = "import sys, permaview.viewer.style, permaview.viewer.opengl; sys.exit('pyvista' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0
