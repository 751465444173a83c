import json
import os
from pathlib import Path

from clicks import WINDOW, as_xml, check, event, in_shell, menu
from matplotlib.image import imread
from processes import PERMAVIEW, need, run


def test_load_state_brings_the_labels_back_without_a_message(tmp_path, write_scan):
    write_scan(tmp_path / "scan.tif")
    events = [
        in_shell("import gui_labels; gui_labels.save()"),
        *menu("menu_File", "actionFileLoadServerState"),
        event(f"{WINDOW}/FileLoadServerStateDialog", "filesSelected", "$PARAVIEW_DATA_ROOT/state.pvsm"),
        event("LoadStateOptionsDialog/widget/OKButton"),
        in_shell("gui_labels.turn_while_updating()"),
        check(f"{WINDOW}/outputWidgetDock", "visible", "false"),
    ]
    (tmp_path / "replay.xml").write_text(as_xml(events))
    screen = need("xvfb-run"), "-n", 200 + os.getpid() % 700, "-a", "-s", "-screen 0 1280x900x24 -noreset"
    words = "paraview", "--dr", "--test-script=replay.xml", f"--data-directory={tmp_path}", "--exit"
    env = {
        "XDG_CONFIG_HOME": str(tmp_path / "config"),
        "PYTHONPATH": str(Path(__file__).with_name("scripts")),
    }
    done = run(*screen, PERMAVIEW, *words, cwd=tmp_path, env=env, status=None, timeout=150)
    log = done.stdout + done.stderr
    assert done.returncode == 0 and not any(word in log for word in ("ERR|", "WARN|", "Traceback")), log
    assert json.loads((tmp_path / "findings.json").read_text())["colours"] == [[1, 1, 1], [1, 0, 0]]
    with_labels, without = (imread(tmp_path / f"{name}.png") for name in ("labelled", "unlabelled"))
    assert ((with_labels - without)[..., :3].min(axis=2) > 0.3).sum() > 100
