import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from PIL import Image
from processes import PERMAVIEW, run

import permaview
from permaview.cli.main import main
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.lengths import MILLIDARCY
from permaview.viewer import opengl, style
from permaview.viewer.rev_figure import rev_figure

ROOT = Path(__file__).parents[2]


def words(page):
    return " | ".join(text.get_text() for text in page.findobj(Text))


def panels(page):
    return [np.asarray(image.get_array()) for axes in page.axes for image in axes.images]


def colourful(pixels):
    return np.mean((np.ptp(pixels[..., :3], axis=2) > 80) & (pixels[..., -1] > 0))


def test_the_overview_has_four_whole_panels_and_the_numbers(rock, tmp_path):
    page = permaview.render(rock, tmp_path / "rock.png", size=(8, 5), dpi=100)
    with Image.open(tmp_path / "rock.png") as image:
        assert image.size == (800, 500) and image.info["dpi"] == pytest.approx((100, 100), abs=0.1)
        assert image.getpixel((0, 0)) == (255, 255, 255, 255)
    assert len(panels(page)) == 4
    for pixels in panels(page):
        assert colourful(pixels) > 0.005
        assert not pixels[[0, -1], :, 3].any() and not pixels[:, [0, -1], 3].any()
    leading = rock.tensor.max() / 10 ** np.floor(np.log10(rock.tensor.max()))
    for part in ("Flow along x", "m/s)", "Pa)", f"{leading:.3f}", "3 µm", "mirror"):
        assert part in words(page)


def test_a_transparent_background_leaves_the_colours_as_they_are(rock, tmp_path):
    pictures = []
    for transparent in (False, True):
        permaview.render(rock, tmp_path / "k.png", figure="ellipsoid", dpi=80, transparent=transparent)
        pictures.append(np.array(Image.open(tmp_path / "k.png"), float))
    white, clear = pictures
    alpha = clear[..., 3:] / 255
    assert np.mean(alpha == 0) > 0.7
    assert np.abs(alpha * clear[..., :3] + 255 * (1 - alpha) - white[..., :3]).max() < 4
    body = clear[(abs(alpha[..., 0] - 0.5) < 0.01)]
    assert np.median(body[:, 2]) > 190  # the see-through ellipsoid is pale, and not mixed with black


@pytest.mark.parametrize(
    ("case", "count", "parts"),
    [
        ("tube", 4, ["Flow along z", "along x and y is exactly 0", "voxel²"]),
        ("micromodel", 3, ["in the plane", "kₘₐₓ"]),
        ("sealed_pore", 4, ["Solid", "blocked", "Pores at x"]),
    ],
)
def test_the_overview_suits_singular_flat_and_blocked_results(request, case, count, parts):
    page = permaview.render(request.getfixturevalue(case), dpi=60)
    assert len(panels(page)) == count and all(pixels[..., 3].any() for pixels in panels(page))
    assert all(part in words(page) for part in parts)


def test_a_blocked_2d_image_is_not_drawn_as_its_flow_along_endless_tubes(solved):
    text = words(permaview.render(solved(np.pad(np.ones((4, 4), bool), 2)), dpi=50))
    assert "Solid" in text and text.count("blocked") == 2 and "Flow along" not in text


def test_the_key_says_that_pores_have_no_flow_only_beside_a_flow(solved):
    pores = np.zeros((9, 9), bool)
    pores[1:4] = pores[6, 4] = True
    result = solved(pores, axes="x")
    assert "pore without flow" in words(permaview.render(result, figure="velocity", dpi=60))
    assert "pore" in words(permaview.render(result, figure="solid", dpi=60)).split(" | ")


def test_an_unfinished_result_without_fields_says_so_on_its_picture():
    pores = permaview.sample("grains", 16, porosity=0.6, radius=0.15)
    page = permaview.render(permaview.permeability(pores, axes="xz", max_iterations=1, threads=1), dpi=60)
    assert len(panels(page)) == 1
    assert all(part in words(page) for part in ("values, not converged", "not solved", "Warning: The flow"))


def test_a_figure_gives_the_warnings_notes_walls_and_drive_in_one_unit(solved):
    pores = permaview.sample("grains", 14, porosity=0.6, radius=0.15)
    result = solved(pores, voxel_size=1e-6, walls="smooth", pressure_gradient=2e3, viscosity=0.05)
    values = np.array([36.5, 9.08, 1.0]) * 1000 * MILLIDARCY
    result = replace(
        result,
        directional=values,
        principal_values=values,
        warnings=(Caveat("asymmetric", "In $a$.tif it is uneven; use the directional values."),),
        notes=("A staircase gives less; `permaview resolution` solves both.",),
    )
    text = words(permaview.render(result, dpi=50)).replace(" | ", " ")
    for part in ("36.5 D", "9.08 D", "smooth walls", "/s) at 2 kPa/m", "50 mPa", "gives less.", "unreliable"):
        assert part in text
    assert f"Warning: {result.warnings[0]}" in text and "mD" not in text and "solves both" not in text


def test_the_solvers_own_doubt_about_a_tensor_marks_it(solved):
    uneven = solved(np.random.default_rng(0).random((6, 6, 6)) < 0.45, boundary="mirror")
    assert uneven.asymmetry > 0.1 and "unreliable" in words(
        permaview.render(uneven, figure="ellipsoid", dpi=50)
    )


def test_a_2d_image_stands_as_in_its_file_and_lines_leave_its_throat_visible(solved):
    pores = np.zeros((60, 90), bool)
    pores[4:28, :35] = pores[4:28, 55:] = pores[14:18] = True
    page = permaview.render(solved(pores, axes="x"), figure="streamlines", dpi=200)
    (pixels,) = panels(page)
    flowing = np.ptp(pixels[..., :3], axis=2) > 80
    rows, columns = np.nonzero(flowing)
    grey = np.nonzero((pixels[..., :3] == np.rint(255 * np.array(to_rgb(style.SOLID)))).all(axis=2))[0]
    assert rows.mean() < grey.mean()
    middle = flowing[:, round(columns.mean())]
    assert middle.sum() > 0.65 * (np.ptp(columns) / 90 * 4)
    assert not (pixels == 255).all(axis=2).any()


def test_a_boundary_has_the_same_colour_in_every_rev_figure():
    def colours(boundary):
        study = permaview.rev(permaview.sample("sc", 8), sizes=[8], boundary=boundary, axes="z", threads=1)
        lines, labels = rev_figure(study).axes[3].get_legend_handles_labels()
        return {label: line.get_color() for label, line in zip(labels, lines, strict=True)}

    together = colours("auto")
    assert len(set(together.values())) == 3
    assert colours("open") | colours("sealed") | colours("mirror") == together


def test_the_rev_figure_counts_blocked_blocks_and_keeps_each_line_on_its_bar():
    pores = np.zeros((8, 8, 48), bool)
    pores[:, :7, :7] = pores[:, :2, 8:10] = pores[:, :2, 16:18] = pores[:, :2, 24:26] = True
    study = permaview.rev(pores, sizes=[8], boundary="sealed", axes="z", threads=1)
    with style.figure_style():
        axes = rev_figure(study).axes[3]
    dots, bar, line = (np.array(one.get_ydata()) for one in axes.lines[:3])
    assert study.sizes[0].principal_values[0] > 0 and len(dots) == 6
    assert bar[0] <= line[0] <= bar[1] and line[0] == pytest.approx(np.median(dots))
    assert axes.get_ylim()[0] < dots.min() and dots.max() < axes.get_ylim()[1]
    ticks = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    assert [text.get_text() for text in axes.texts] == ["2"] and np.sum(dots == ticks["0"]) == 2


def test_a_result_from_two_ranks_draws_like_one_from_one(tmp_path):
    scan = tmp_path / "scan.tif"
    assert main(["sample", "ellipsoid", str(scan), "--shape", "20", "--voxel-size", "5um"]) == 0
    run(PERMAVIEW, "solve", scan, "--threads", "1", "--output", tmp_path / "two", ranks=2)
    assert (tmp_path / "two" / "fields.pvti").exists()
    options = ["--figure", "velocity", "--flow", "z", "--normal", "x", "--dpi", "60"]
    done = run(PERMAVIEW, "render", tmp_path / "two", "--output", tmp_path / "two.png", *options)
    assert done.stderr == ""
    serial = permaview.permeability(scan, fields=True, threads=1)
    permaview.render(serial, tmp_path / "one.png", figure="velocity", flow="z", normal="x", dpi=60)
    one, two = (np.array(Image.open(tmp_path / name), int) for name in ("one.png", "two.png"))
    assert colourful(one) > 0.3 and np.mean(np.abs(one - two) > 8) < 0.002


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flow": "x"}, "along x is blocked; choose z"),
        ({"flow": "w"}, "x, y or z"),
        ({"figure": "cake"}, "one of overview"),
        ({"size": (1920, 1080)}, "in inches"),
        ({"dpi": 0}, "dpi"),
        ({"figure": "solid", "cut": 80}, "from 0 to 1"),
        ({"figure": "pressure", "position": 12}, "from 0 to 1"),
        ({"lines": -1}, "number of streamlines"),
        ({"output": "a.doc"}, "must end in"),
        ({"output": "a.jpg", "transparent": True}, "use .png"),
    ],
)
def test_a_bad_request_is_refused_and_leaves_no_file(tube, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(permaview.InputError, match=message):
        permaview.render(tube, **{"output": "a.png", "dpi": 50} | options)
    assert not list(tmp_path.iterdir())


def test_a_flow_figure_needs_the_fields(rock):
    with pytest.raises(permaview.InputError, match="fields=True"):
        permaview.render(replace(rock, pores=None, fields={}), figure="streamlines")


def test_missing_opengl_and_a_missing_display_each_give_one_sentence(tube, tmp_path):
    permaview.save_result(tube, tmp_path / "tube")
    for library in ("libEGL.so.1", "libEGL.so", "libOSMesa.so.8", "libOSMesa.so.6", "libOSMesa.so"):
        (tmp_path / library).write_text("an unloadable file, found before the real library")
    without = {"DISPLAY": "", "LD_LIBRARY_PATH": str(tmp_path)}
    failed = run(PERMAVIEW, "render", tmp_path / "tube", "-o", tmp_path / "a.png", env=without, status=2)
    assert "libosmesa6" in failed.stderr and failed.stderr.count("\n") == 1
    failed = run(PERMAVIEW, "view", tmp_path / "tube", env={"DISPLAY": ""}, status=2)
    assert "permaview render" in failed.stderr and failed.stderr.count("\n") == 1


@pytest.mark.parametrize(("example", "picture"), [("figures", "felt.png"), ("compose", "foam.png")])
def test_the_pyvista_examples_draw_a_flow(tmp_path, example, picture):
    run(sys.executable, ROOT / "examples" / f"pyvista_{example}.py", 32, cwd=tmp_path)
    assert colourful(np.array(Image.open(tmp_path / picture))) > 0.02


def test_a_tilde_is_the_home_folder_for_results_and_figures_alike(tube, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    permaview.save_result(tube, "~/tube")
    permaview.render("~/tube", "~/tube.png", figure="ellipsoid", size=np.int64(4), dpi=60)
    permaview.plot_series(permaview.series([tube.pores.values], axes="z"), "~/series.png")
    assert {"tube", "tube.png", "series.png"} <= {path.name for path in (tmp_path / "home").iterdir()}
    assert not (tmp_path / "~").exists()


def test_another_package_that_fails_at_start_is_not_taken_for_a_missing_vtk(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.stderr.write('ModuleNotFoundError: other')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert opengl.probe.__wrapped__().problem is None
