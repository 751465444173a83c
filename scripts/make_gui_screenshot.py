"""Make the pictures of docs/gui.md: ParaView's window after its steps, and during a second solve.

xvfb-run -a -s "-screen 0 1500x900x24" .venv/bin/python scripts/make_gui_screenshot.py
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import ImageGrab

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.append(str(CHECKOUT / "tests"))

from clicks import APPLY, as_xml, choose, first_apply, in_shell, pause  # noqa: E402

PERMAVIEW = str(Path(sys.executable).with_name("permaview"))
SAMPLE = ["grains", "sand.tif", "--shape", "160", "--porosity", "0.3", "--aspect", "2", "--angle", "30"]


def shot(name: str) -> str:
    path = CHECKOUT / "docs/images" / name
    grab = f"from PIL import ImageGrab; ImageGrab.grab().save({str(path)!r}, optimize=True)"
    return in_shell(f"_ = subprocess.run([{sys.executable!r}, '-I', '-c', {grab!r}])")


def main() -> None:
    resize = "xdotool search --name ^ParaView.[0-9] windowsize {} {}".format(*ImageGrab.grab().size)
    steps = [in_shell(f"import subprocess; _ = subprocess.run({resize.split()})"), pause(2)]
    steps += [*first_apply("sand.tif", "5um", "PermeabilityTensor"), pause(20), shot("gui.png")]
    steps += [choose("Boundary", "sealed"), APPLY, pause(2), shot("gui-solving.png")]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([PERMAVIEW, "sample", *SAMPLE], cwd=folder, check=True)
        subprocess.run(
            [PERMAVIEW, "solve", "sand.tif"], cwd=folder, check=True
        )  # so that the kernels are there
        Path(folder, "replay.xml").write_text(as_xml(steps))
        command = [PERMAVIEW, "paraview", "--dr", "--test-script=replay.xml", f"--data-directory={folder}"]
        environment = {**os.environ, "XDG_CONFIG_HOME": folder, "QT_FONT_DPI": "84"}
        subprocess.run([*command, "--exit"], cwd=folder, env=environment, check=True, timeout=180)


if __name__ == "__main__":
    main()
