import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from text_boxes import faults, text_boxes

import permaview
from permaview.cli.main import main
from permaview.viewer import chart


def slit(width):
    """Label 0 is open along x and z, in a box 12 high."""
    return np.broadcast_to((np.arange(12) >= width)[:, None], (6, 12, 4)).astype(np.uint8)


def test_the_command_tabulates_phases_and_resumes_only_the_same_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for width in (3, 6, 12):
        np.save(f"w{width}.npy", slit(width))
    words = ["series", "w*.npy", "--output", "out", "--quiet"]
    assert main([*words, "--phases", "0=4", "1=1"]) == 0
    assert "Conductivity of 3 images" in capsys.readouterr().out
    with open("out/series.csv", newline="") as file:
        *rows, lacking = csv.DictReader(file)
    for row, share in zip(rows, (0.25, 0.5), strict=True):
        assert float(row["fraction_0"]) == share and not {"unit", "k_1_mD"} & set(row)
        assert float(row["directional_x"]) == pytest.approx(4 * share + 1 - share, 1e-3)
        assert float(row["directional_y"]) == pytest.approx(1 / (share / 4 + 1 - share), 1e-3)
    assert float(lacking["directional_y"]) == pytest.approx(4, 1e-3) and float(lacking["fraction_1"]) == 0
    assert permaview.load_result("out/results/w3_npy").phases == ((0, 4), (1, 1))
    for more, sentence in (
        (["--resume"], "the quantity changed"),
        (["--phases", "0=4", "--porous", "1=0.1"], "--porous has no meaning for a conductivity"),
        (["--resume", "--pore", "0"], "the quantity changed"),
        (["--resume", "--phases", "0=4", "1=2"], "the phases changed"),
        (["--conductivity", "--walls", "smooth"], "--walls has no meaning for a conductivity"),
    ):
        assert main([*words, *more]) == 2 and sentence in capsys.readouterr().err


def test_the_pores_give_factors_in_the_table_and_the_chart(tmp_path, monkeypatch):
    found = permaview.series([slit(3), slit(4)], conductivity=True)
    rows, pages = found.rows(), []
    assert_allclose([row["formation_factor_x"] for row in rows], (4, 3), rtol=1e-3)
    assert_allclose([rows[0][f"tortuosity_factor_{axis}"] for axis in "xyz"], (1, np.inf, 1), rtol=1e-3)
    assert "tau x" in str(found) and rows[0]["status"] == "blocked along y"
    monkeypatch.setattr(chart, "save_page", lambda page, *_, **__: pages.append(page))
    permaview.plot_series(found, tmp_path / "chart.png")
    assert {"Principal conductivity", "Tortuosity factor"} <= set(dict(text_boxes(pages[0])))
    assert faults(pages[0]) == []
