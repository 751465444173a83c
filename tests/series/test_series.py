"""Many images into one table."""

import csv
import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from media import lopsided_crossing
from PIL import Image
from processes import PERMAVIEW, run

import permaview

EXAMPLES = Path(__file__).parents[2] / "examples"


def slit(width, length=6):
    """Open along x and z, in a box 12 high."""
    return np.broadcast_to(np.roll(np.arange(12) < width, 1)[:, None], (length, 12, 4)).copy()


def table(folder):
    with (folder / "series.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([row[name] or "nan" for row in rows], float)


def assert_figures(folder):
    for name in ("porosity.png", "step.png"):
        pixels = np.asarray(Image.open(folder / name).convert("RGB")).astype(int)
        assert (np.abs(pixels - (0xD5, 0x5E, 0)).sum(-1) < 30).sum() > 300  # the curve of k1


def test_a_series_goes_on_past_a_bad_file_and_a_clogged_axis_on_two_ranks(tmp_path):
    clogged = slit(3, 9)
    clogged[4] = False
    for number, pores in ((1, slit(8)), (2, slit(5, 7)), (10, clogged)):
        np.save(tmp_path / f"t{number}.npy", pores)
    (tmp_path / "t3.npy").write_bytes((tmp_path / "t1.npy").read_bytes()[:150])
    names = sorted(path.name for path in tmp_path.iterdir())  # as a shell gives them
    words = "series", *names, "--voxel-size", "2um", "--output", "out", "--json"
    done = run(PERMAVIEW, *words, ranks=2, cwd=tmp_path, status=2)
    rows = table(tmp_path / "out")
    assert [row["image"] for row in rows] == ["t1.npy", "t2.npy", "t3.npy", "t10.npy"]
    assert [row["status"] for row in rows] == [*["blocked along y"] * 2, "failed", "blocked along y, z"]
    np.testing.assert_allclose(
        column(rows, "K_zz"), np.array([8, 5, np.nan, 0]) ** 3 / 144 * 4e-12, rtol=2e-3
    )
    assert column(rows, "k_1_mD")[0] == pytest.approx(column(rows, "k_1")[0] / 9.869233e-16)
    assert "t3.npy" in rows[2]["message"] and done.stderr.count("Not solved") == 1
    assert [entry["status"] for entry in json.loads(done.stdout)["entries"]] == [
        row["status"] for row in rows
    ]
    assert permaview.load_result(tmp_path / "out" / "results" / "t2_npy").shape == (4, 12, 7)
    assert_figures(tmp_path / "out")


def test_one_image_that_is_not_periodic_gives_all_the_boundary_mirror():
    cell = permaview.sample("grains", 24, porosity=0.6, radius=0.15)
    for images, boundary in (
        ([cell, cell.T], "periodic"),
        ([cell, "missing.tif", cell[:14, :15, :13]], "mirror"),
    ):
        found = permaview.series(images, axes="x")
        assert {found.boundary, *(result.boundary for result in found.results if result)} == {boundary}


def test_resuming_solves_only_what_is_new_or_changed(tmp_path):
    def solved_images(images, stop_at=None, **keywords):
        seen = set()

        def note(progress):
            if progress.axis:
                seen.add(int(progress.text.split()[1]))
            if stop_at in seen:
                raise KeyboardInterrupt

        permaview.series(images, axes="z", output=tmp_path, progress=note, **keywords)
        return seen

    with pytest.raises(KeyboardInterrupt):
        solved_images([slit(8), slit(6), slit(4)], stop_at=3, voxel_size="1um")
    assert len(table(tmp_path)) == 2
    with pytest.raises(permaview.InputError, match="--resume"):
        solved_images([slit(8)], voxel_size="1um")
    with pytest.raises(permaview.InputError, match="voxel size changed"):
        solved_images([slit(8)], voxel_size="2um", resume=True)
    assert solved_images([slit(8), slit(7), slit(4), slit(2)], voxel_size=1e-6, resume=True) == {2, 3, 4}
    np.testing.assert_allclose(
        column(table(tmp_path), "K_zz"), np.array([8, 7, 4, 2]) ** 3 / 144e12, rtol=2e-3
    )


def test_raw_files_of_differing_height_come_from_a_folder_in_the_order_of_their_numbers(tmp_path):
    for name, length in (("strain_0.1.raw", 5), ("strain_0.05.raw", 7), ("=1+1.raw", 9)):
        (~slit(6, length)).tofile(tmp_path / name)
    (tmp_path / "notes.txt").write_text("not an image")
    rows = permaview.series(tmp_path, shape=(4, 12, 0), axes="z", region=":,1:7,:", steps=[3, 2, 1]).rows()
    assert [(row["nz"], row["step"]) for row in rows] == [(9, 3), (7, 2), (5, 1)]
    assert [row["region_K_zz"] for row in rows] == pytest.approx([3] * 3, rel=2e-3)


def test_steps_go_with_the_names_that_they_are_meant_for(tmp_path):
    paths = [tmp_path / f"t{number}.npy" for number in (1, 10, 2)]
    for path in paths:
        np.save(path, slit(3))
    for steps in ([1, 2, 10], [1, 10, 2]):
        entries = permaview.series(paths, steps=steps, axes="z").entries
        assert all(entry.name.endswith(f"t{entry.step:g}.npy") for entry in entries)


@pytest.mark.parametrize(
    ("typed", "steps", "solved", "warned"),
    [
        ((100, 50), (100, 50), (100, 50), False),
        ((100, 20, 5), (3, 2, 1), (100, 20, 5), False),
        ((5, 100, 20), (1, 2, 3), (5, 100, 20), False),
        ((100, 50), (50, 100), (50, 100), False),
        ((100, 50), (0, 0.1), (100, 50), True),
        ((1, 10, 2), (0, 0.1, 0.2), (1, 2, 10), True),
        ("p*.npy", (1, 2, 3), (-20, -5, 10), False),
    ],
)
def test_names_leave_their_steps_only_for_good_reason(tmp_path, typed, steps, solved, warned):
    folder = tmp_path / "rock [dry]"
    folder.mkdir()
    for number in solved:
        np.save(folder / f"p{number}.npy", slit(3))
    images = folder / typed if isinstance(typed, str) else [folder / f"p{number}.npy" for number in typed]
    found = permaview.series(images, steps=steps, axes="z")
    assert [(Path(entry.name).stem, entry.step) for entry in found.entries] == [
        (f"p{number}", step) for number, step in zip(solved, steps, strict=True)
    ]
    assert any("paired with the steps" in sentence for sentence in found.warnings) == warned


@pytest.mark.filterwarnings("error")
def test_odd_names_and_labels_give_no_formula_and_one_sentence(tmp_path):
    np.save(tmp_path / "a;=1+1.npy", slit(3))
    label = "\u00b5 \u65f6\u95f4"
    found = permaview.series([tmp_path / "a;=1+1.npy"], step_label=label, output=tmp_path / "out", axes="z")
    with (tmp_path / "out/series.csv").open(encoding="utf-8") as file:
        assert not [cell for row in csv.reader(file, delimiter=";") for cell in row if cell.startswith("=")]
    assert sum("font lacks the letters \u65f6\u95f4," in sentence for sentence in found.warnings) == 1


def test_the_example_of_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (EXAMPLES.parent / "docs" / "series.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert (tmp_path / "bcc.pdf").read_bytes().startswith(b"%PDF")


def test_an_unconverged_image_is_marked_and_drawn(tmp_path):
    found = permaview.series([permaview.sample("bcc", 16)], max_iterations=2)
    assert not found.converged and "not converged" in str(found) and "image-0" in found.warnings[0]
    permaview.plot_series(found, tmp_path / "k.svg", against="step")
    assert "not converged" in (tmp_path / "k.svg").read_text()


def test_the_highest_point_is_clear_of_the_frame(tmp_path, monkeypatch):
    pages, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda page, *a, **k: (pages.append(page), save(page, *a, **k)))
    found = permaview.series([permaview.sample("bcc", 16, porosity=porosity) for porosity in (0.5, 0.52)])
    permaview.plot_series(found, tmp_path / "k.svg")
    bottom, top = pages[0].axes[0].get_ylim()
    assert bottom == 0 and top > 1.04 * found.results[1].principal_values[0]


def test_a_tensor_that_should_not_be_used_is_drawn_hollow(tmp_path, monkeypatch):
    pages, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda page, *a, **k: (pages.append(page), save(page, *a, **k)))
    sound = permaview.sample("grains", (40, 40, 1), porosity=0.8)
    for images in ([sound], [sound, lopsided_crossing()]):
        found = permaview.series(images, boundary="mirror", axes="xy")
        permaview.plot_series(found, tmp_path / "k.svg", against="step")
        assert ("Hollow points" in (tmp_path / "k.svg").read_text()) == (len(images) == 2)
    for axes, count in zip(pages[1].axes, (3, 1), strict=True):  # k1, k2 and its mark below 0; the ratio
        hollow = [line for line in axes.lines if line.get_markerfacecolor() == "white"]
        assert [list(line.get_xdata()) for line in hollow] == [[1]] * count
        filled = {line.get_xdata()[n] for line in set(axes.lines) - set(hollow) for n in line.get_markevery()}
        assert filled == {0}


@pytest.mark.parametrize(
    ("images", "keywords", "words"),
    [
        ([], {}, "no images"),
        (["a.tif", "b.tif"], {}, "No image of the series could be solved. a.tif does not exist"),
        ([slit(3)], {"steps": [1, 2]}, "one number for each"),
        ([slit(3)], {"boundary": "closed"}, "^The boundary must be"),
        ([slit(3)], {"voxel_size": "3 feet"}, "^The voxel size"),
        ([slit(3)], {"resume": True}, "needs --output"),
    ],
)
def test_what_concerns_the_whole_series_is_refused_as_a_whole(images, keywords, words):
    with pytest.raises(permaview.InputError, match=words):
        permaview.series(images, **keywords)


def test_the_example_foam_loses_permeability_most_along_its_compression(tmp_path):
    run(sys.executable, EXAMPLES / "foam_compression.py", 36, cwd=tmp_path)
    rows = table(tmp_path / "foam-compression")
    assert column(rows, "nz").tolist() == [36, 32, 29, 25, 22, 18]
    assert all((np.diff(column(rows, name)) < 0).all() for name in ("porosity", "k_1", "k_3"))
    assert column(rows, "anisotropy")[0] < 1.1 < column(rows, "anisotropy")[-1]
    assert abs(column(rows, "axis_3_z")[-1]) > 0.9
    assert_figures(tmp_path / "foam-compression")


def test_the_example_micromodel_clogs_across_its_fast_path_first(tmp_path):
    run(sys.executable, EXAMPLES / "clogging_micromodel.py", 80, cwd=tmp_path)
    rows = table(tmp_path / "clogging-micromodel")
    assert list(dict.fromkeys(row["status"] for row in rows)) == [
        "done",
        "blocked along y",
        "blocked along x, y",
    ]
    along = column(rows, "directional_x")
    assert along[0] < 60e-6**2 / 12 and (np.diff(along) <= 0).all()
    assert np.nanmax(column(rows, "anisotropy")) > 2
    assert_figures(tmp_path / "clogging-micromodel")


def test_a_warning_names_its_image_once(tmp_path):
    np.save(tmp_path / "a.npy", slit(3))
    (tmp_path / "b.tif").write_bytes(b"II*\0")
    found = permaview.series(tmp_path, axes="z")
    assert [sum(map(one.count, ("a.npy", "b.tif"))) for one in found.warnings] == [1] * len(found.warnings)
    assert any("b.tif" in sentence for sentence in found.warnings)
