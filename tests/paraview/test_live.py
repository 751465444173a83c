"""The window stays alive during a solve, which can be stopped, and no child outlives what it was for."""

import numpy as np
import pytest
from clicks import (
    APPLY,
    DELETE,
    DRAG,
    NO_MESSAGE_WINDOW,
    PANEL,
    WINDOW,
    choose,
    event,
    first_apply,
    in_shell,
    load_state,
    menu,
    name_folder,
    open_file,
    pause,
    press,
)
from gui_session import ARRIVAL, glanced, noted, session
from matplotlib.image import imread
from processes import assert_nothing_is_left

import permaview

LONG_VOXELS = "1x1x2000um"  # with which the pseudo-transient method takes many minutes
ENDLESS, USUAL = choose("Method", "pseudo-transient"), choose("Method", "multigrid")
TIGHT = event(f"{PANEL}/Tolerance/DoubleLineEdit0", "set_string", "1e-9")
ITERATING = [in_shell("gui_answer.wait_for('iteration 2')"), pause(0.3)]
DISCONNECT = [
    event(f"{WINDOW}/MainControlsToolbar/actionServerDisconnect"),
    event(f"{WINDOW}/1QMessageBox0/qt_msgbox_buttonbox/1QPushButton0"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory, write_scan):
    folder = tmp_path_factory.mktemp("live")
    write_scan(folder / "scan.tif")
    return folder


@pytest.fixture(scope="module")
def seen(folder):
    """It ends by quitting during a solve."""
    found, _ = session(
        folder,
        *first_apply("scan.tif", LONG_VOXELS, "PermeabilityTensor", ENDLESS, TIGHT),
        glanced("applied"),
        *ITERATING,
        *DRAG,
        pause(1.5),
        glanced("turned"),
        press("Stop"),
        pause(0.5),
        glanced("stopped"),
        USUAL,
        name_folder(folder / "kept"),
        APPLY,
        *ARRIVAL,
        noted("solved"),
        in_shell(f"gui_answer.save_states({str(folder / 'kept')!r})"),
        ENDLESS,
        APPLY,
        press("Stop"),
        pause(0.5),
        noted("previous"),
        press("Restart"),
        pause(0.5),
        glanced("restarted"),
        choose("Boundary", "sealed"),
        APPLY,
        glanced("applied anew"),
        in_shell("gui_answer.kill(*gui_answer.children())"),
        *ARRIVAL,
        glanced("killed"),
        USUAL,
        choose("Boundary", "auto"),
        APPLY,
        noted("gone back"),
        ENDLESS,
        APPLY,
        glanced("before deleting"),
        DELETE,
        glanced("deleted"),
        *menu("menuFilters", "Permeability", "PermeabilityMap"),
        ENDLESS,
        TIGHT,
        APPLY,
        *menu("menuSources", "Alphabetical", "SphereSource"),
        APPLY,
        glanced("before disconnecting"),
        NO_MESSAGE_WINDOW,
        *DISCONNECT,
        glanced("disconnected"),
        *load_state("endless.pvsm"),
        pause(1),
        glanced("quitting"),
        NO_MESSAGE_WINDOW,
    )
    return found


def test_apply_returns_and_the_view_turns_while_the_caption_follows_the_solve(seen):
    applied, turned = seen["applied"], seen["turned"]
    assert applied["drawn"].startswith("Solving") and len(applied["running"]) == 1
    assert turned["running"] == applied["running"] and turned["position"] != applied["position"]
    assert "flow along x: iteration" in turned["drawn"] and turned["drawn"] != applied["drawn"]
    assert "Sphere1" in seen["before disconnecting"]["sources"]


def test_after_stop_the_next_apply_brings_the_result_by_itself(seen, pores):
    assert seen["stopped"]["drawn"].startswith("Stopped") and not seen["stopped"]["running"]
    solved, expected = seen["solved"], permaview.permeability(pores, LONG_VOXELS, tolerance=1e-9)
    assert solved["drawn"] == solved["caption"] and solved["solves"] == 0
    assert solved["table"]["k_1"] == pytest.approx(expected.principal_values[0], rel=2e-3, abs=0)
    assert "Streamlines" in solved["shown"] and solved["bars"]


def test_the_previous_result_stays_marked_and_going_back_does_not_solve(seen):
    solved, previous, back = seen["solved"], seen["previous"], seen["gone back"]
    assert "previous result" in previous["drawn"] and previous["drawn"].endswith(solved["caption"])
    assert (previous["shown"], previous["camera"]) == (solved["shown"], solved["camera"])
    assert back["children"] == seen["killed"]["children"]
    assert (back["drawn"], back["table"], back["shown"]) == (
        solved["drawn"],
        solved["table"],
        solved["shown"],
    )


def test_no_child_is_left_after_any_way_to_end(seen, folder):
    (first,), (second,) = seen["restarted"]["running"], seen["applied anew"]["running"]
    assert first != second and "lack of memory" in seen["killed"]["drawn"]
    for before, after in (("before deleting", "deleted"), ("before disconnecting", "disconnected")):
        assert seen[before]["running"] and not seen[after]["running"]
    assert seen["quitting"]["running"] and seen["quitting"]["drawn"].startswith("Solving")
    assert_nothing_is_left(folder / "temporary")


def test_a_state_and_the_reader_reopen_the_folder_and_a_crash_ends_the_child(seen, folder):
    written = (folder / "kept/result.json").stat().st_mtime_ns
    again, _ = session(
        folder,
        noted("from the command"),
        DELETE,
        *open_file("kept/result.json"),
        APPLY,
        noted("from the menu"),
        DELETE,
        *load_state("kept.pvsm"),
        *ARRIVAL,
        noted("from the state"),
        NO_MESSAGE_WINDOW,
        in_shell(
            "from paraview import simple; simple.SetActiveSource(simple.FindSource('PermeabilityTensor1'))"
        ),
        ENDLESS,
        APPLY,
        glanced("crashing"),
        in_shell("gui_answer.kill()"),
        words=["kept"],
        survives=False,
    )
    solved = seen["solved"]
    for way in ("from the command", "from the menu", "from the state"):
        assert (again[way]["table"], again[way]["shown"]) == (solved["table"], solved["shown"])
        assert again[way]["bars"] == {
            title: pytest.approx(ends, abs=0, rel=1e-6) for title, ends in solved["bars"].items()
        }
        assert again[way]["solves"] == 0
        assert (np.ptp(imread(folder / f"{way}.png")[..., :3], axis=2) > 0.3).mean() > 0.01
    assert again["from the state"]["camera"] == solved["camera"]
    assert (folder / "kept/result.json").stat().st_mtime_ns == written and again["crashing"]["running"]
    assert_nothing_is_left(folder / "temporary")


def test_scripts_animations_and_plots_over_time_wait_for_each_step(tmp_path, write_scan):
    steps = [permaview.sample("grains", 14, porosity=porosity, radius=0.2) for porosity in (0.5, 0.6, 0.7)]
    for number, pores in enumerate(steps):
        write_scan(tmp_path / f"step{number}.tif", pores)
    seen, _ = session(
        tmp_path,
        in_shell(
            "from paraview.simple import *; from permaview.filters import background; background._SHORT = 0"
        ),
        in_shell("scan = PorousImage(FileName=[f'step{n}.tif' for n in range(3)], VoxelSize='5um')"),
        in_shell("GetAnimationScene().UpdateAnimationUsingDataTimeSteps()"),
        in_shell("import permaview; k = PermeabilityTensor(Input=scan); _ = permaview.show_scene(k)"),
        glanced("scripted"),
        event(f"{WINDOW}/VCRToolbar/actionVCRLastFrame"),
        glanced("stepped"),
        in_shell("_ = Slice(Input=k); SetActiveSource(k)"),
        choose("Boundary", "mirror"),
        APPLY,
        glanced("applied"),
        *ARRIVAL,
        event(f"{WINDOW}/VCRToolbar/actionVCRFirstFrame"),
        choose("Boundary", "sealed"),
        APPLY,
        press("Stop"),
        in_shell("plot = PlotDataOverTime(Input=OutputPort(k, 2), FieldAssociation='Rows')"),
        in_shell("plot.OnlyReportSelectionStatistics = 0; gui_answer.note_over_time('plotted')"),
    )
    for name, count in (("scripted", 1), ("stepped", 2)):
        assert seen[name]["drawn"].startswith("Permeability") and (
            seen[name]["solves"],
            seen[name]["children"],
        ) == (count, 0)
    assert seen["applied"]["children"] == 1
    expected = [permaview.permeability(pores, 5e-6, boundary="sealed").principal_values[0] for pores in steps]
    assert seen["plotted"] == pytest.approx(expected, rel=1e-5, abs=0)
