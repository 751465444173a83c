"""A filter as ParaView's window drives it: updates that return at once, and polls. The children are real."""

import os
import re
import signal
import tempfile
import time

import pytest
import pyvista
from numpy.testing import assert_allclose, assert_array_equal
from processes import MPI_ENVIRONMENT, assert_nothing_is_left, need, skip_if_quick, working_in

import permaview
from permaview.filters import background
from permaview.filters.background import Caller, CallerSwitch

ENDLESS = {"Method": "pseudo-transient", "Tolerance": 1e-10}
USUAL = {"Method": "multigrid", "Tolerance": 1e-3}


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    skip_if_quick()
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr(CallerSwitch, "caller", Caller.WINDOW)
    monkeypatch.setattr(background, "_SHORT", 0)
    yield folder
    assert_nothing_is_left(folder)


@pytest.fixture
def image(image_of, pores):
    """With such voxels the pseudo-transient method takes minutes."""
    return image_of(pores, spacing=(1e-6, 1e-6, 40e-6))


def caption(algorithm):
    last = algorithm.GetNumberOfOutputPorts() - 1
    return algorithm.GetOutputDataObject(last).GetColumn(0).GetValue(0)


def port(algorithm, number):
    return pyvista.wrap(algorithm.GetOutputDataObject(number))


def poll(algorithm, until=lambda text: not re.search("^Solving|^Please wait|being written", text)):
    deadline = time.monotonic() + 200
    while time.monotonic() < deadline:
        if algorithm.GetNeedsUpdate():
            algorithm.Update()
        if until(caption(algorithm)):
            return algorithm
        time.sleep(0.02)
    raise TimeoutError(caption(algorithm))


@pytest.mark.parametrize(
    "kind", [permaview.PermeabilityTensor, permaview.ConductivityTensor, permaview.PermeabilityMap]
)
def test_the_update_returns_at_once_and_the_result_is_that_of_a_script(
    kind, apply, image, monkeypatch, solves
):
    algorithm = apply(image, kind, Scene=True)
    assert caption(algorithm).startswith("Solving") and not port(algorithm, 0).n_cells
    poll(algorithm)
    assert not solves and not algorithm.GetNeedsUpdate()
    monkeypatch.setattr(CallerSwitch, "caller", Caller.SCRIPT)
    waited = apply(image, kind, Scene=True)
    assert caption(algorithm) == caption(waited)
    for name in port(waited, 0).array_names:
        assert_array_equal(port(algorithm, 0)[name], port(waited, 0)[name])


def test_a_short_solve_is_waited_for(apply, image, monkeypatch):
    monkeypatch.setattr(background, "_SHORT", 1)
    monkeypatch.setattr(background, "_LONGEST_WAIT", 200)
    assert apply(image).GetResult().converged


def test_stop_keeps_the_previous_result_marked_and_going_back_solves_nothing(apply, image, temporary):
    algorithm = poll(apply(image, Scene=True))
    first, k = caption(algorithm), port(algorithm, 2)["k_1"][0]
    apply(algorithm, **ENDLESS)
    changed = algorithm.GetMTime(), algorithm.GetOutputDataObject(0).GetMTime()
    poll(algorithm, lambda text: "flow along x: iteration" in text)
    assert changed == (algorithm.GetMTime(), algorithm.GetOutputDataObject(0).GetMTime())

    (child,) = working_in(temporary)
    apply(algorithm, FlowAxis="y", Viscosity=2.0)  # neither is another solve
    assert working_in(temporary) == [child]
    algorithm.Stop()
    poll(algorithm)
    assert not working_in(temporary) and algorithm.GetResult() is None
    status, mark, rest = caption(algorithm).split("\n", 2)
    assert status.startswith("Stopped") and "previous result" in mark and rest == first
    table = port(algorithm, 2)
    assert table["k_1"][0] == k and table["warning_codes"][0].startswith("previous_result")
    assert port(algorithm, 0)["velocity_xflow"].any()

    image.Modified()
    assert caption(apply(algorithm)).startswith("Stopped")
    algorithm.Restart()
    poll(algorithm, lambda text: text.startswith("Solving"))
    assert working_in(temporary)
    assert caption(apply(algorithm, **USUAL, FlowAxis="auto", Viscosity=1e-3)) == first
    assert "previous" not in port(algorithm, 2)["warnings"][0] and not working_in(temporary)


@pytest.mark.parametrize("change", [{"Boundary": "sealed"}, {"Pore": "9"}, {"Ranks": 2, "Tolerance": 0}])
def test_another_job_or_a_mistake_ends_the_child(apply, image, temporary, change):
    algorithm = apply(image, Scene=True, **ENDLESS)
    (child,) = working_in(temporary)
    apply(algorithm, **change)
    assert child not in working_in(temporary)
    algorithm.Stop()


def test_a_mistake_that_does_not_touch_the_job_leaves_the_solve_running(apply, image, temporary, tmp_path):
    algorithm = apply(image, Scene=True, **ENDLESS)
    running = working_in(temporary)
    assert caption(apply(algorithm, Cut=2)).startswith("No result. Cut must")
    (tmp_path / "fields.vti").touch()
    assert caption(apply(algorithm, Cut=0.5, ResultFolder=tmp_path)).startswith("Solving")
    assert working_in(temporary) == running
    algorithm.Stop()


def test_a_result_is_on_show_while_it_is_saved(apply, image, tmp_path):
    algorithm = poll(apply(image, Scene=True))
    assert (
        "being written" in caption(apply(algorithm, ResultFolder=tmp_path / "out")) and algorithm.GetResult()
    )
    algorithm.Stop()
    assert "click Restart" in caption(apply(algorithm)) and algorithm.GetResult()
    algorithm.Restart()
    assert "saved" not in caption(poll(apply(algorithm))) and permaview.load_result(tmp_path / "out").fields


def test_a_child_that_is_killed_or_late_gives_one_sentence(apply, image, temporary, messages):
    algorithm = apply(image, Scene=True, **ENDLESS)
    os.kill(*working_in(temporary), signal.SIGKILL)
    assert "lack of memory" in caption(poll(algorithm)) and messages.GetOutput().count("lack of memory") == 1
    assert "stopped at its Time Limit" in caption(poll(apply(algorithm, TimeLimit=0.01)))
    assert "Traceback" not in messages.GetOutput()


def test_a_script_waits_for_the_child_that_the_user_started(apply, image, monkeypatch, solves):
    algorithm = apply(image, Scene=True)
    monkeypatch.setattr(CallerSwitch, "caller", Caller.WAITING_WINDOW)
    assert apply(algorithm, Scene=False).GetResult().converged and not solves


def test_the_child_writes_saves_and_opens_the_result_folder(apply, image, tmp_path, temporary, solves):
    algorithm = apply(image, Scene=True, AllFlows=False)
    result = poll(apply(algorithm, ResultFolder=tmp_path / "later")).GetResult()  # named during the solve
    rescaled = apply(image, Scene=True, ResultFolder=tmp_path / "first", Viscosity=2.0)
    running = working_in(temporary)
    assert caption(apply(rescaled, Viscosity=1e-3)).startswith("Solving") and working_in(temporary) == running
    poll(rescaled)
    first, later = (permaview.load_result(tmp_path / name) for name in ("first", "later"))
    assert_array_equal([first.tensor, later.tensor], [result.tensor] * 2)
    assert_allclose(first.fields["z"].velocity, later.fields["z"].velocity, rtol=1e-6)

    written = (tmp_path / "later/result.json").stat().st_mtime_ns
    opened = poll(apply(image, Scene=True, ResultFolder=tmp_path / "later"))
    assert_array_equal(port(opened, 0)["pressure_zflow"], later.fields["z"].pressure.ravel())
    assert (tmp_path / "later/result.json").stat().st_mtime_ns == written and not solves


@pytest.mark.parametrize("kind", [permaview.PermeabilityTensor, permaview.PermeabilityMap])
def test_ranks_solve_for_a_script_too(kind, apply, image_of, pores, monkeypatch, tmp_path, solves):
    need("mpiexec")
    for name, value in MPI_ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(CallerSwitch, "caller", Caller.SCRIPT)
    settings = {"BlockSize": (7, 6, 16)} if kind is permaview.PermeabilityMap else {}
    ours = port(
        apply(image_of(pores), kind, Tolerance=1e-7, Ranks=2, ResultFolder=tmp_path / "out", **settings), 0
    )
    assert not solves and (settings or (tmp_path / "out/fields/fields_1.vti").exists())
    alone = port(apply(image_of(pores), kind, Tolerance=1e-7, **settings), 0)
    for name in alone.array_names:
        assert_allclose(ours[name], alone[name], atol=1e-5 * alone[name].max())


def test_the_previous_result_gives_way_to_a_solve_that_needs_its_memory(apply, image, monkeypatch):
    algorithm = poll(apply(image, Scene=True))
    monkeypatch.setattr("permaview.solver.parallel.memory.available_bytes", lambda: 0)
    assert "previous" not in caption(apply(algorithm, **ENDLESS)) and not port(algorithm, 0).n_cells
    algorithm.Stop()


def test_a_caption_that_is_switched_on_during_a_solve_marks_the_previous_result(apply, image):
    algorithm = apply(poll(apply(image, Scene=True)), Scene=False)
    assert "previous result" in caption(apply(algorithm, Scene=True, **ENDLESS))
    algorithm.Stop()
