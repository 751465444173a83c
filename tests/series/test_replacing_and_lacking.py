"""What --overwrite removes, and steps that lack a label."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes import PERMAVIEW, run

import permaview


def layers(*labels):
    return np.broadcast_to(np.repeat(np.uint8(labels), 4)[:, None], (5, 4 * len(labels), 6)).copy()


@pytest.fixture(autouse=True)
def _images(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("permaview.viewer.series.plot_series", lambda *_, **__: None)
    for name in "abc":
        np.save(f"{name}.npy", layers(0, 1))


def series(names, **more):
    return permaview.series([f"{name}.npy" for name in names], axes="x", threads=1, output="out", **more)


def left():
    return sorted(os.listdir("out/results"))


@pytest.mark.parametrize("released", [False, True])
def test_overwrite_removes_what_the_old_series_wrote_and_nothing_else(released):
    series("abc", output_fields=True)
    if released:
        record = json.loads(Path("out/series.json").read_text())
        del record["folders"]
        Path("out/series.json").write_text(json.dumps(record))
    Path("out/results/c_npy/notes.txt").touch()
    permaview.permeability("a.npy", axes="x", output="out/results/mine")
    series("a", overwrite=True, boundary="sealed")
    assert left() == ["a_npy", "c_npy", "mine"] and os.listdir("out/results/c_npy") == ["notes.txt"]
    assert permaview.load_result("out/results/mine").converged


def test_also_of_images_that_a_resumed_series_dropped_or_that_now_fail():
    series("abc")
    series("ab", resume=True)
    Path("a.npy").write_text("no image")
    series("ab", overwrite=True)
    assert left() == ["b_npy"]


def test_the_old_series_stays_until_the_new_one_has_a_result():
    series("ab")
    with pytest.raises(permaview.InputError, match="No image"):
        series("c", overwrite=True, pore=7)
    assert left() == ["a_npy", "b_npy"]


def test_old_fields_that_the_new_series_reads_stay():
    series("ab", output_fields=True)
    scan = "out/results/b_npy/fields.vti"
    found = permaview.series(["c.npy", scan], pore=1, axes="x", output="out", overwrite=True)
    assert found.results[0] and os.path.exists(scan) and "a_npy" not in left()


def test_steps_may_lack_phases_even_all_that_conduct():
    images = [layers(0, 0), layers(0, 1), layers(1, 2), layers(2, 2)]
    found = permaview.series(images, phases={0: 4, 1: 1, 2: 0}, threads=1)
    assert_allclose([result.directional[0] for result in found.results], [4, 2.5, 0.5, 0], rtol=1e-3)
    assert [row["fraction_1"] for row in found.rows()] == [0, 0.5, 0.5, 0]
    assert "No voxel has the label 1 or 2." in found.results[0].warnings and "blocked" in str(found)


def test_steps_may_lack_porous_labels():
    images = [layers(0, 1, 1), layers(0, 2, 1), layers(3, 2, 1), layers(1, 1, 1)]
    settings = {"axes": "x", "boundary": "periodic", "threads": 1}
    found = permaview.series(images, porous={2: 0.1, 3: 0.2}, output="out", output_fields=True, **settings)
    assert permaview.load_result("out/results/image-0").converged
    alone = (
        permaview.permeability(image, porous=porous, **settings).directional[0]
        for image, porous in zip(images, (None, {2: 0.1}, {2: 0.1, 3: 0.2}, None), strict=True)
    )
    assert_allclose([result.directional[0] for result in found.results], list(alone), rtol=3e-3)
    assert [row["fraction_3"] for row in found.rows()] == pytest.approx([0, 0, 1 / 3, 0])
    assert all(map(str, found.results)) and str(found)


@pytest.mark.parametrize("option", ["phases", "porous"])
def test_a_label_that_no_image_has_is_named(option):
    with pytest.raises(permaview.InputError, match=r"No image .* label 7 does not occur"):
        permaview.series([layers(0, 1), layers(0, 2)], **{option: {2: 0.1, 7: 0.1}})


def test_on_ranks():
    series("abc")
    np.save("a.npy", layers(0, 0))
    words = "series", "a.npy", "b.npy", "--phases", "0=4", "1=1", "-o", "out", "--overwrite", "--json"
    entries = json.loads(run(PERMAVIEW, *words, ranks=2).stdout)["entries"]
    assert_allclose([entry["result"]["directional"][0] for entry in entries], [4, 2.5], rtol=1e-3)
    assert left() == ["a_npy", "b_npy"]
