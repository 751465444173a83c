import json
import os
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from processes import PERMAVIEW, need, run

import permaview

SCRIPTS = Path(__file__).with_name("scripts")
PANEL = (
    "pqClientMainWindow/propertiesDock/propertiesPanel/scrollArea/qt_scrollarea_viewport/"
    "scrollAreaWidgetContents/PropertiesFrame/ProxyPanel"
)


def replay(folder, events, *command, env):
    script = folder / "replay.xml"
    script.write_text(events.replace("@PANEL@", PANEL))
    screen = (
        need("xvfb-run"),
        "-n",
        str(200 + os.getpid() % 700),
        "-a",
        "-s",
        "-screen 0 1280x900x24 -noreset",
    )
    arguments = (f"--test-script={script}", f"--data-directory={folder}", "--exit")
    return run(*screen, *command, *arguments, cwd=folder, env=env, status=None, timeout=150)


@pytest.fixture
def new_user(tmp_path):
    return {"XDG_CONFIG_HOME": str(tmp_path / "config"), "PYTHONUSERBASE": str(tmp_path / "local")}


def test_a_user_opens_a_tiff_applies_the_filter_from_the_menu_and_sees_the_answer(
    tmp_path, new_user, pores, write_scan
):
    write_scan(tmp_path / "scan.tif")
    events = (SCRIPTS / "gui_replay.xml").read_text()
    done = replay(
        tmp_path, events, PERMAVIEW, "paraview", "--dr", env={**new_user, "PYTHONPATH": str(SCRIPTS)}
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Pore Range must go from low to high" in done.stdout + done.stderr

    seen = json.loads((tmp_path / "findings.json").read_text())
    expected = permaview.permeability(pores, voxel_size=5e-6, boundary="periodic")
    assert seen["table"]["k_1"] == pytest.approx(expected.principal_values[0], rel=2e-3, abs=0)
    assert f"k1 = {seen['table']['k_1']:.3e} m^2" in seen["summary"]
    assert set(seen["shown"]) == {f"PermeabilityTensor:{port}" for port in (0, 1, 3)}
    assert seen["shown"]["PermeabilityTensor:3"] == "TextSourceRepresentation"

    picture = imread(tmp_path / "view.png")[..., :3]
    height, width, _ = picture.shape
    middle = picture[2 * height // 5 : 3 * height // 5, 2 * width // 5 : 3 * width // 5]
    assert np.ptp(middle[..., 2] - middle[..., 0]) > 0.3, "the ellipsoid's blue and red are not in view"


def test_after_install_plugin_a_plain_paraview_has_the_plugin_until_it_is_undone(tmp_path, new_user):
    said = run(PERMAVIEW, "install-plugin", env=new_user).stdout
    settings, hook = sorted(path for path in tmp_path.rglob("*") if path.is_file())
    assert str(settings) in said and str(hook) in said
    settings.write_text(settings.read_text() + "[General]\nGeneralSettings.ShowWelcomeDialog=false\n")

    events = """<pqevents>
      <pqevent object="pqClientMainWindow/menubar" command="activate" arguments="menuSources" />
      <pqevent object="pqClientMainWindow/menubar/menuSources/Permeability" command="activate"
               arguments="PorousSample" />
      <pqevent object="@PANEL@/Sample/ComboBox" command="activated" arguments="tube" />
      <pqcheck object="@PANEL@/Wall" property="visible" arguments="true" />
      <pqevent object="pqClientMainWindow/propertiesDock/propertiesPanel/Accept" command="activate"
               arguments="" />
    </pqevents>"""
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
