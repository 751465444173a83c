"""Replay a user's clicks in the real GUI, under Xvfb, and collect what they saw."""

import json
import os
from pathlib import Path

from clicks import as_xml, in_shell, pause
from processes import PERMAVIEW, need, run

SCRIPTS = Path(__file__).parent / "paraview/scripts"
# Until the child has ended, and then long enough for the window to ask for its result.
ARRIVAL = [in_shell("gui_answer.wait_for()"), pause(0.5)]


def noted(name):
    return in_shell(f"gui_answer.note('{name}')")


def glanced(name):
    return in_shell(f"gui_answer.glance('{name}')")


def replay(folder, events, *command, env, within=()):
    script = folder / "replay.xml"
    script.write_text(as_xml(events))
    screen = need("xvfb-run"), "-n", 200 + os.getpid() % 700, "-a", "-s", "-screen 0 1280x900x24 -noreset"
    arguments = (f"--test-script={script}", f"--data-directory={folder}", "--exit")
    return run(*screen, *within, *command, *arguments, cwd=folder, env=env, status=None, timeout=240)


def session(folder, *events, words=(), within=(), survives=True):
    """What a new user saw at each `noted` or `glanced` step, and what was logged."""
    (folder / "temporary").mkdir(exist_ok=True)
    env = {"XDG_CONFIG_HOME": folder / "config", "PYTHONPATH": SCRIPTS, "TMPDIR": folder / "temporary"}
    env = {name: str(value) for name, value in env.items()}
    events = [in_shell("import gui_answer"), *events]
    done = replay(folder, events, PERMAVIEW, "paraview", *words, "--dr", env=env, within=within)
    log = done.stdout + done.stderr
    assert (done.returncode == 0) == survives and "Traceback" not in log, log
    return json.loads((folder / "findings.json").read_text()), log
