import numpy as np
import pytest
from clicks import APPLY, PANEL, WINDOW, check, event, first_apply, in_shell, menu, pause
from gui_session import ARRIVAL, noted, replay, session
from matplotlib.image import imread
from processes import PERMAVIEW, run

import permaview

SCENE = {"Fields", "Solid", "Streamlines", "Principal Axes", "Labels", "Caption"}


@pytest.fixture
def new_user(tmp_path):
    return {"XDG_CONFIG_HOME": str(tmp_path / "config"), "PYTHONUSERBASE": str(tmp_path / "local")}


@pytest.fixture(scope="module")
def visit(tmp_path_factory, write_scan):
    """The README's picture, and then another flow, a mistake, and a saved state."""
    folder = tmp_path_factory.mktemp("gui")
    write_scan(folder / "scan.tif")
    return folder, *session(
        folder,
        *first_apply("scan.tif", "5um", "PermeabilityTensor"),
        *ARRIVAL,
        noted("first"),
        event(f"{PANEL}/FlowAxis/ComboBox", "activated", "z"),
        APPLY,
        noted("along z"),
        event(f"{PANEL}/Pore/Pore", "set_string", "9"),
        APPLY,
        noted("wrong"),
        event(f"{PANEL}/Pore/Pore", "set_string", ""),
        APPLY,
        noted("corrected"),
        event(f"{PANEL}/Scene/CheckBox", "set_boolean", "false"),
        APPLY,
        event(f"{PANEL}/Scene/CheckBox", "set_boolean", "true"),
        APPLY,
        noted("off and on"),
        check(f"{WINDOW}/outputWidgetDock", "visible", "false"),
        in_shell("gui_answer.restyle_and_reload()"),
        pause(1),
        noted("reloaded"),
    )


def test_open_filter_and_apply_show_the_scene(visit, pores):
    folder, seen, _ = visit
    first, expected = seen["first"], permaview.permeability(pores, voxel_size=5e-6)
    assert first["table"]["k_1"] == pytest.approx(expected.principal_values[0], rel=2e-3, abs=0)
    assert f"k1 = {first['table']['k_1']:.3e} m^2" in first["summary"]
    assert set(first["shown"]) == SCENE and first["shown"]["Caption"] == "TextSourceRepresentation"
    assert list(first["bars"]) == ["Speed (m/s) for 1 Pa/m along x"]
    assert f"x: {first['table']['k_xflow_mD']:.0f} mD" in first["caption"]

    red, green, blue = imread(folder / "first.png")[100:-70, :, :3].T
    flow, rock = red - green > 0.25, (red > 0.4) & (red > blue) & (red - blue < 0.15)
    ellipsoid = (blue > 0.6) & (blue - red > 0.1) & (green > red)
    assert flow.mean() > 0.02 and rock.mean() > 0.04 and ellipsoid.mean() > 0.02
    assert np.flatnonzero(rock.sum(axis=1) > 30).max() < np.flatnonzero(ellipsoid.sum(axis=1) > 30).min()


def test_another_flow_axis_changes_the_scene_without_a_solve(visit):
    first, second = visit[1]["first"], visit[1]["along z"]
    assert list(second["bars"]) == ["Speed (m/s) for 1 Pa/m along z"]
    assert second["children"] == first["children"] == 1 and second["camera"] == first["camera"]
    assert second["line points"] != first["line points"]


def test_a_mistake_shows_the_scan_and_one_sentence_and_the_corrected_apply_looks_right(visit):
    _, seen, log = visit
    assert "scan.tif" in seen["wrong"]["shown"] and log.count("The pore value 9 does not occur") == 1
    assert seen["wrong"]["caption"].startswith("No result. The pore value 9")
    assert seen["corrected"] == seen["along z"] == seen["off and on"]


def test_a_saved_scene_comes_back_as_the_user_left_it(visit):
    reloaded = visit[1]["reloaded"]
    assert set(reloaded["shown"]) == SCENE - {"Solid"} and reloaded["camera"][0] == pytest.approx(1e-3)


def test_the_map_opens_as_ellipsoids_in_colour(tmp_path, write_scan):
    write_scan(tmp_path / "scan.tif", permaview.sample("grains", 32, porosity=0.6, radius=0.1))
    seen, _ = session(tmp_path, *first_apply("scan.tif", "5um", "PermeabilityMap"), *ARRIVAL, noted("map"))
    assert set(seen["map"]["shown"]) == {"Map", "Solid", "Ellipsoids", "Caption"}
    assert "2 x 2 x 2 blocks" in seen["map"]["caption"] and "k1" in next(iter(seen["map"]["bars"]))
    assert (np.ptp(imread(tmp_path / "map.png")[100:-70, :, :3], axis=2) > 0.3).mean() > 0.04


def test_after_install_plugin_a_plain_paraview_has_the_plugin_until_it_is_undone(tmp_path, new_user):
    said = run(PERMAVIEW, "install-plugin", env=new_user).stdout
    (settings,), (hook,) = tmp_path.rglob("*.ini"), tmp_path.rglob("*.pth")
    assert str(settings) in said and str(hook) in said
    settings.write_text(settings.read_text() + "[General]\nGeneralSettings.ShowWelcomeDialog=false\n")

    events = [
        *menu("menuSources", "Permeability", "PorousSample"),
        event(f"{PANEL}/Sample/ComboBox", "activated", "tube"),
        check(f"{PANEL}/Wall", "visible", "true"),
        APPLY,
    ]
    done = replay(tmp_path, events, "paraview", env=new_user)
    assert done.returncode == 0, done.stdout + done.stderr
    script = tmp_path / "count.py"
    script.write_text(
        "from paraview.simple import *\n"
        "if 'PorousSample' in dir():\n"
        "    sample = PorousSample(Shape=[8, 9, 10])\n"
        "    sample.UpdatePipeline()\n"
        "    print(sample.GetDataInformation().GetNumberOfCells())\n"
    )
    assert run("pvbatch", "--mpi", script, ranks=2, env=new_user).stdout.split() == ["720"]

    run(PERMAVIEW, "install-plugin", "--undo", env=new_user)
    assert not run("pvbatch", "--no-mpi", script, env=new_user).stdout.strip()
    assert not hook.exists()
    assert "PermaviewPlugin" not in settings.read_text() and "ShowWelcomeDialog=false" in settings.read_text()
