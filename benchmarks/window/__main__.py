"""Solve a scan in the real GUI under Xvfb, twice, and reopen its saved state.

    python -m benchmarks.window SCAN VOXEL_SIZE [--seconds 45] [--keep FOLDER]

`--seconds` is how long each solve is given. Memory is the sum of the resident sizes of ParaView and its
children, looked at ten times a second. It needs Linux.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[2] / "tests"))

from clicks import (
    APPLY,
    NO_MESSAGE_WINDOW,
    as_xml,
    choose,
    first_apply,
    in_shell,
    load_state,
    name_folder,
    pause,
)

PERMAVIEW = str(Path(sys.executable).with_name("permaview"))


@dataclass(frozen=True)
class Look:
    time: float
    window: int  # bytes
    children: int


def mark(name: str) -> str:
    return in_shell(f"stopwatch.mark('{name}')")


def descendants(process: int) -> list[int]:
    found = []
    with suppress(OSError):
        for child in map(int, Path(f"/proc/{process}/task/{process}/children").read_text().split()):
            found += [child, *descendants(child)]
    return found


def look(root: int) -> Look:
    window = children = 0
    for process in descendants(root):
        with suppress(OSError):
            command = Path(f"/proc/{process}/cmdline").read_bytes()
            size = int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
            if b"child_main" in command:
                children += size
            elif os.path.basename(command.split(b"\0")[0]).startswith(b"paraview"):
                window = max(window, size)  # a child is a copy of it for a moment
    return Look(time.time(), window, children)


def replay(folder: Path, events: list[str], seconds: float) -> None:
    events = [in_shell("import stopwatch; stopwatch.start()"), *events, NO_MESSAGE_WINDOW]
    (folder / "replay.xml").write_text(as_xml([*events, in_shell("stopwatch.finish()")]))
    command = ["xvfb-run", "-a", "-s", "-screen 0 1280x900x24", "timeout", str(120 + 4 * seconds), PERMAVIEW]
    command += ["paraview", "--dr", "--test-script=replay.xml", f"--data-directory={folder}", "--exit"]
    variables = {"XDG_CONFIG_HOME": str(folder), "PYTHONPATH": str(Path(__file__).parent)}
    looks = []
    with (
        (folder / "log.txt").open("w") as log,
        subprocess.Popen(command, cwd=folder, env=os.environ | variables, stdout=log, stderr=log) as gui,
    ):
        while gui.poll() is None:
            looks.append(look(gui.pid))
            time.sleep(0.1)
    if gui.returncode:
        sys.exit((folder / "log.txt").read_text())
    times = json.loads((folder / "times.json").read_text())
    marks = list(times["marks"].items())
    for (name, start), (_, end) in zip(marks[::2], marks[1::2], strict=True):
        beats = np.array([start, *(beat for beat in times["beats"] if start < beat < end), end])
        report(name, beats, [one for one in looks if start < one.time < end])


def report(name: str, beats: np.ndarray, looks: list[Look]) -> None:
    """The click is the wait in which the child starts. The arrival is the longest after it has ended."""
    started, *_, ended = (one.time for one in looks if one.children)
    waits, begins, ends = np.diff(beats), beats[:-1], beats[1:]
    click = waits[begins < started].max()
    during = waits[(begins > started) & (ends < ended)]
    figures = (
        f"{click:.1f}",
        f"{ended - started:.0f}",
        f"{during.max(initial=0):.2f}",
        f"{waits[ends > ended].max():.1f}",
        f"{max(one.window + one.children for one in looks) / 1e9:.2f}",
        f"{looks[-1].window / 1e9:.2f}",
    )
    print(f"| {name} | {' | '.join(figures)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scan", type=Path)
    parser.add_argument("voxel_size")
    parser.add_argument("--seconds", type=float, default=45)
    parser.add_argument("--keep", type=Path, help="work in this folder, and leave the files there")
    arguments = parser.parse_args()
    wait = pause(arguments.seconds)
    with tempfile.TemporaryDirectory() as temporary:
        folder = (arguments.keep or Path(temporary)).absolute()
        folder.mkdir(exist_ok=True)
        (folder / arguments.scan.name).symlink_to(arguments.scan.absolute())
        print(
            "| Step | The click returns, s | The child runs, s | Longest wait meanwhile, s "
            "| The scene arrives, s | Peak with the child, GB | ParaView afterwards, GB |\n"
            + "| --- " * 7
            + "|"
        )
        events = first_apply(
            arguments.scan.name, arguments.voxel_size, "PermeabilityTensor", mark("First solve")
        )
        events += [wait, mark("first ends"), choose("Boundary", "sealed"), name_folder(folder / "result")]
        events += [mark("Another, into a Result Folder"), APPLY, wait, mark("end")]
        events += [in_shell("from paraview import simple; simple.SaveState('state.pvsm')")]
        replay(folder, events, arguments.seconds)
        written = (folder / "result/result.json").stat().st_mtime_ns
        loading = [
            mark("Load State"),
            *load_state("state.pvsm"),
            in_shell("stopwatch.start()"),
        ]  # in the new view
        replay(folder, [*loading, pause(arguments.seconds / 2), mark("end")], arguments.seconds)
        if (folder / "result/result.json").stat().st_mtime_ns != written:
            sys.exit("The state was solved again.")


if __name__ == "__main__":
    main()
