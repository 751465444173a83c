import numpy as np
import pytest

import permaview
from permaview.cli.main import main
from permaview.formats.scans.images import open_image
from permaview.samples import SAMPLES


def test_the_file_holds_the_sample_with_pore_as_zero_and_its_voxel_size(tmp_path, capsys):
    path = tmp_path / "felt.tif"
    options = ["--shape", "20", "16", "12", "--porosity", "0.7", "--seed", "4", "--voxel-size", "2um"]
    assert main(["sample", "fibres", str(path), *options]) == 0
    image = open_image(path)
    assert np.array_equal(image.read() == 0, permaview.sample("fibres", (20, 16, 12), porosity=0.7, seed=4))
    assert image.voxel_size == pytest.approx((2e-6,) * 3)
    assert "20 x 16 x 12" in capsys.readouterr().out


def test_a_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "scan.raw"
    path.write_text("precious")
    assert main(["sample", "sc", str(path), "--shape", "8"]) == 2
    assert path.read_text() == "precious"
    assert main(["sample", "sc", str(path), "--shape", "8", "--overwrite"]) == 0
    assert path.stat().st_size == 8**3


def test_a_sample_too_large_for_memory_is_refused(tmp_path, capsys):
    assert main(["sample", "sc", str(tmp_path / "huge.raw"), "--shape", "100000"]) == 2
    assert "memory" in capsys.readouterr().err


def test_the_help_lists_every_sample(capsys):
    with pytest.raises(SystemExit):
        main(["sample", "--help"])
    text = capsys.readouterr().out
    assert all(kind.summary in text for kind in SAMPLES.values())
