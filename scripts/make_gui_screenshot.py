"""Make docs/images/gui.png: ParaView's window, with the filter applied to a generated sample.

xvfb-run -a -s "-screen 0 1500x900x24" .venv/bin/python scripts/make_gui_screenshot.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import ImageGrab

CHECKOUT = Path(__file__).resolve().parents[1]
SCENE = """
import sys
sys.path.append({examples!r})
from paraview import simple
from pvbatch_picture import build_scene
permeability, view = build_scene(100)
simple.SetActiveSource(permeability)
simple.Render(view)
open("ready", "w").close()
"""
PATIENCE = 600  # seconds
SPLITTER = (289, 400)  # between the panels and the view; dragged so that the whole panel shows


def xdotool(*words: object) -> None:
    subprocess.run(["xdotool", *map(str, words)], check=True, timeout=PATIENCE)
    time.sleep(5)  # for the window to draw itself again


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scene.py").write_text(SCENE.format(examples=str(CHECKOUT / "examples")))
        command = [str(Path(sys.executable).with_name("permaview")), "paraview", "--dr", "--script=scene.py"]
        environment = {**os.environ, "XDG_CONFIG_HOME": folder, "QT_FONT_DPI": "84"}
        with subprocess.Popen(command, cwd=folder, env=environment) as gui:
            try:
                deadline = time.monotonic() + PATIENCE
                while not Path(folder, "ready").exists():
                    if gui.poll() is not None or time.monotonic() > deadline:
                        sys.exit("ParaView did not build the scene.")
                    time.sleep(1)
                xdotool("search", "--name", "^ParaView [0-9]", "windowsize", *ImageGrab.grab().size)
                xdotool(
                    "mousemove",
                    *SPLITTER,
                    "sleep",
                    2,
                    "mousedown",
                    1,
                    "sleep",
                    2,
                    "mousemove_relative",
                    70,
                    0,
                )
                xdotool("mouseup", 1)
                ImageGrab.grab().save(CHECKOUT / "docs/images/gui.png", optimize=True)
            finally:
                gui.kill()


if __name__ == "__main__":
    main()
