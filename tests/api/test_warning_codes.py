"""Every warning has a code, which is stored, shown in tables, and listed in the manual."""

import ast
import json
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from media import blobs, lopsided_crossing

import permaview
from permaview.filters.tables import columns
from permaview.solver.reporting.warnings import lacks_a_tensor

ROOT = Path(__file__).parents[2]
SOURCE = [
    path
    for top in ("api", "cli", "filters", "formats", "solver", "studies", "viewer")
    for path in (ROOT / top).rglob("*.py")
]


@pytest.fixture(scope="module")
def warned():
    pores = blobs((10, 10, 10), 0.6)
    pores[5] = False
    return permaview.permeability(pores, max_iterations=1, axes="xz")


def test_the_manual_lists_exactly_the_codes_of_the_source():
    calls = (
        node
        for path in SOURCE
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call)
    )
    firsts = (call.args[0] for call in calls if getattr(call.func, "id", "") == "Caveat")
    used = {first.value for first in firsts if isinstance(first, ast.Constant)}
    assert sorted(re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/warnings.md").read_text(), re.M)) == sorted(
        used
    )


def test_codes_stand_in_the_order_of_their_sentences(warned):
    said = dict(zip(warned.warning_codes, warned.warnings, strict=True))
    assert "has not converged" in said["not_converged"] and "along z is exactly 0" in said["no_path"]
    assert "voxel^2" in said["no_voxel_size"]
    assert replace(warned, warnings=warned.warnings[::-1]).warning_codes == warned.warning_codes[::-1]


def test_codes_survive_files_pickles_and_tables(warned, tmp_path):
    permaview.save_result(warned, tmp_path)
    assert json.loads((tmp_path / "result.json").read_text())["warning_codes"] == list(warned.warning_codes)
    for again in (permaview.load_result(tmp_path), pickle.loads(pickle.dumps(warned))):
        assert (again.warnings, again.warning_codes) == (warned.warnings, warned.warning_codes)
    assert columns(warned)["warning_codes"] == " ".join(warned.warning_codes)


def test_a_record_without_codes_keeps_its_warnings_and_is_still_known_to_lack_a_tensor(tmp_path):
    result = permaview.permeability(lopsided_crossing(), boundary="mirror", axes="xy", output=tmp_path)
    record = json.loads((tmp_path / "result.json").read_text())
    del record["warning_codes"]
    (tmp_path / "result.json").write_text(json.dumps(record))
    old = permaview.load_result(tmp_path)
    assert (old.warnings, old.warning_codes) == (result.warnings, ())
    assert lacks_a_tensor(result) and lacks_a_tensor(old)


def test_studies_and_series_pass_codes_on():
    pores = blobs((10, 10, 10), 0.6)
    assert "no_voxel_size" in permaview.rev(pores, sizes=[5], blocks=2).warning_codes
    series = permaview.series([pores, np.zeros(3)], axes="x")
    assert {"no_voxel_size", "not_solved"} <= set(series.warning_codes)
    assert len(series.warning_codes) == len(series.warnings)


def test_users_get_plain_sentences_which_any_library_can_store(warned, tmp_path):
    grey = np.arange(1000).reshape(10, 10, 10) * 37 % 251
    smooth, study = (
        permaview.permeability(grey, pore="0:160", walls="smooth"),
        permaview.rev(grey < 160, sizes=[5]),
    )
    permaview.save_result(warned, tmp_path)
    holders = warned, permaview.load_result(tmp_path), study, study.blocks[0], permaview.series([grey < 160])
    for sentences in (smooth.notes, *(holder.warnings for holder in holders)):
        assert {type(sentence) for sentence in sentences} == {str}
