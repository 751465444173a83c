"""A resumed run keeps only the axes that were solved under the boundary that `auto` stands for now."""

import json

import numpy as np
import pytest
from media import blobs
from numpy.testing import assert_array_equal

import permaview
from permaview.formats.results.folder import ResultFolder

WRAPPING = np.tile(blobs((7, 6, 6), 0.6), (2, 2, 2))
SCAN = blobs((28, 26, 24), 0.6, 2)[:14, :13, :12]
SOLVES = {
    "multigrid": lambda *given, **more: permaview.permeability(*given, threads=1, **more),
    "conduction": lambda *given, **more: permaview.conductivity(*given, threads=1, **more),
}


def stopped_under_auto(folder, solve, pores, boundary, stored, monkeypatch):
    """With x done, as by a release for which `auto` was `boundary`, and which has `stored` that or not."""

    def stop(self, run, save=ResultFolder.save_axis):
        save(self, run)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(
            "permaview.solver.geometry.statistics.ImageStatistics.usual_boundary", lambda *_: boundary
        )
        patch.setattr(ResultFolder, "save_axis", stop)
        solve(pores, output=folder)
    if not stored:
        path = folder / "permaview-checkpoint/checkpoint.json"
        record = json.loads(path.read_text())
        del (
            record["checksum"],
            record["run_checksums"],
            record["piece_checksums"],
            record["runs"][0]["boundary"],
        )
        path.write_text(json.dumps(record))


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("method", SOLVES)
@pytest.mark.parametrize(("then", "now"), [("periodic", "mirror"), ("mirror",) * 2, ("periodic",) * 2])
def test_boundaries_are_not_mixed(then, now, method, stored, tmp_path, monkeypatch):
    solve, pores, axes = SOLVES[method], SCAN if now == "mirror" else WRAPPING, set()
    stopped_under_auto(tmp_path, solve, pores, then, stored, monkeypatch)
    result = solve(pores, output=tmp_path, resume=True, progress=lambda progress: axes.update(progress.axis))
    whole = solve(pores, fields=True)
    assert result.boundary == now and ("x" in axes) == ("solved_again" in result.warning_codes) == (
        then != now
    )
    assert result.tensor == pytest.approx(whole.tensor, abs=1e-3 * np.abs(whole.tensor).max())
    if method == "multigrid":
        assert_array_equal(permaview.load_result(tmp_path).fields["x"].velocity, whole.fields["x"].velocity)


def test_wrapped_sides_leave_no_gradient_across_the_flow_in_the_other_method_either(tmp_path, monkeypatch):
    def solve(pores, **more):
        return permaview.permeability(pores, method="pseudo-transient", max_iterations=200, **more)

    stopped_under_auto(tmp_path, solve, SCAN, "periodic", False, monkeypatch)
    assert "solved_again" in solve(SCAN, output=tmp_path, resume=True).warning_codes
