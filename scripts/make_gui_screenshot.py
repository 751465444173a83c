"""Make docs/images/gui.png: ParaView's window after the steps of docs/gui.md, which the tests replay too.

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
sys.path.append(str(CHECKOUT / "tests"))

from clicks import WINDOW, as_xml, event, first_apply  # noqa: E402

PERMAVIEW = str(Path(sys.executable).with_name("permaview"))
SAMPLE = ["grains", "sand.tif", "--shape", "160", "--porosity", "0.3", "--aspect", "2", "--angle", "30"]


def xdotool(words: str) -> None:
    subprocess.run(["xdotool", *words.split()], check=True, timeout=60)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([PERMAVIEW, "sample", *SAMPLE], cwd=folder, check=True)
        steps = [event(WINDOW, "pause", "4000"), *first_apply("sand.tif", "5um", "PermeabilityTensor")]
        Path(folder, "replay.xml").write_text(as_xml(steps))
        command = [PERMAVIEW, "paraview", "--dr", "--test-script=replay.xml", f"--data-directory={folder}"]
        environment = {**os.environ, "XDG_CONFIG_HOME": folder, "QT_FONT_DPI": "84"}
        with subprocess.Popen(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as gui:
            try:
                for line in gui.stdout or ():
                    if line.startswith("Playing"):
                        xdotool(
                            "search --name ^ParaView.[0-9] windowsize {} {}".format(*ImageGrab.grab().size)
                        )
                    elif "Success =  true" in line:
                        time.sleep(5)  # for the window to draw itself
                        ImageGrab.grab().save(CHECKOUT / "docs/images/gui.png", optimize=True)
                        return
                    elif line.startswith("critical"):
                        break
                sys.exit("ParaView did not replay the steps.")
            finally:
                gui.kill()


if __name__ == "__main__":
    main()
