"""No output replaces a scan, and a figure silently replaces only a figure of ours."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from matplotlib.figure import Figure
from matplotlib.image import imsave
from PIL import Image

import permaview
from permaview.cli.main import main
from permaview.viewer.saving import save_page

QUICK = "--axes x --threads 1 --quiet"
FLAT = np.pad(np.zeros((6, 12), np.uint8), ((3, 3), (0, 0)), constant_values=255)
SUFFIXES = (".png", ".tif", ".TIFF", ".jpg", ".pdf", ".svg")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("flat.png", "slices/1.png", "slices/2.png", "series/step.png", "study/rev.png"):
        Path(name).parent.mkdir(exist_ok=True)
        Image.fromarray(FLAT).save(name)
    imsave("plotted.png", FLAT, cmap="gray")
    labels = Image.fromarray(FLAT // 255)
    labels.putpalette([0, 0, 255, 255, 0, 0])
    labels.save("labels.png")
    tifffile.imwrite("stack.tif", np.stack([FLAT] * 5))
    tifffile.imwrite("flat.tif", FLAT)
    permaview.permeability("flat.png", axes="x", threads=1, output="series/results/fields_vti")
    permaview.permeability("flat.png", axes="x", threads=1, output="out")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def page():
    drawn = Figure((1, 1))
    drawn.text(0.5, 0.5, "k", color="red")
    return drawn


@pytest.mark.parametrize(
    "line",
    [
        *(f"render out -o {name}" for name in ("flat.png", "flat.tif", "stack.tif", "slices/2.png")),
        *(f"render out -o {name}" for name in ("plotted.png", "labels.png")),
        f"rev flat.png -o flat.png --overwrite {QUICK}",
        f"threshold slices --figure slices/1.png --overwrite {QUICK}",
        f"rev study/rev.png -o study --overwrite {QUICK}",
        f"series series/step.png -o series --overwrite {QUICK}",
        f"solve out/fields.vti --array pore --pore 1 -o out --overwrite --no-fields {QUICK}",
        f"solve out/*.vti --array pore --pore 1 -o out/../out --overwrite {QUICK}",
        f"series series/results/fields_vti/fields.vti --array pore -o series --overwrite {QUICK}",
    ],
)
def test_a_scan_is_never_replaced(capsys, line):
    before = contents()
    assert main(line.split()) == 2 and "never replace" in capsys.readouterr().err
    assert contents() == before


def test_nor_by_python():
    before, series = contents(), permaview.series(["flat.png"], axes="x", threads=1)
    for draw, what in ((permaview.plot_series, series), (permaview.render, series.results[0])):
        with pytest.raises(permaview.InputError, match="is a scan"):
            draw(what, "flat.png")
    assert contents() == before


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_our_figure_is_replaced_and_any_other_file_is_kept(caplog, suffix):
    path = Path(f"figure{suffix}")
    for spare in (f"{path}.old", f"{path}.old2"):
        page().savefig(path)  # unmarked, as release 0.1.0 and a user's own script write it
        theirs = path.read_bytes()
        save_page(page(), path)
        save_page(page(), path)
        assert Path(spare).read_bytes() == theirs and f"kept as {spare}." in caplog.text
    assert len(list(Path().glob("figure*"))) == 3 and len(caplog.records) == 2


def test_rendering_again_needs_no_flag_and_leaves_one_file():
    for dpi in (50, 60):
        assert main(f"render out --figure ellipsoid --dpi {dpi} -o figure.png".split()) == 0
    assert Image.open("figure.png").width == 252 and len(list(Path().glob("figure*"))) == 1
