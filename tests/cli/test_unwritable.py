"""A log that cannot be written loses no result, and a folder that cannot be written loses no answer."""

import contextlib
import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from media import blobs
from processes import PERMAVIEW, run

from permaview.cli.main import main

needs_full = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
COMMANDS = {
    "solve": "solve a.npy --axes x",
    "conductivity": "conductivity a.npy",
    "rev": "rev a.npy --sizes 6 --blocks 2 --boundary mirror",
    "series": "series a.npy --axes x",
}


@pytest.fixture(autouse=True)
def _image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    np.save("a.npy", blobs((12, 12, 12), 0.6))


def shell(name, streams, status):
    done = run("sh", "-c", f'"$0" {COMMANDS[name]} --threads 1 -o out {streams}', PERMAVIEW, status=status)
    assert Path("out", f"{name if name in ('rev', 'series') else 'result'}.json").exists()
    return done


@needs_full
@pytest.mark.parametrize(
    ("name", "streams"),
    [*((name, "2>/dev/full") for name in COMMANDS), ("solve", "2>&-"), ("solve", "<&- >&- 2>&-")],
)
def test_a_log_that_cannot_be_written_changes_nothing(name, streams):
    printed = shell(name, f"--json {streams}", 0).stdout
    assert " >&-" in streams or json.loads(printed)["format"] == 1


@needs_full
@pytest.mark.parametrize("name", ["solve", "series"])
def test_a_full_stdout_gets_one_sentence_after_the_files_are_written(name):
    said = shell(name, "--quiet >/dev/full", 2).stderr
    assert (
        said.endswith("cannot be written to stdout: No space left on device.\n") and "Traceback" not in said
    )


@needs_full
@pytest.mark.parametrize("streams", ["2>/dev/full", "2>&-"])
def test_the_notice_about_compiling_needs_no_log(streams):
    code = "from permaview.solver.compiled import store; store.announce(store.NOTICE)"
    run("sh", "-c", f'"$0" -c "{code}" {streams}', sys.executable)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_answer_is_printed_if_the_folder_is_lost_during_the_last_solve(name, monkeypatch, capsys):
    def lose(progress):
        if (progress.iteration or "solves done" in progress.text) and os.path.isdir("out"):
            shutil.rmtree("out")
            Path("out").touch()

    words = [*COMMANDS[name].split(), "--threads", "1", "--quiet"]
    assert main(words) == 0
    answer = capsys.readouterr().out
    for module in ("one_image", "studies", "series"):
        monkeypatch.setattr(
            f"permaview.cli.{module}.progress_display", lambda *_: contextlib.nullcontext(lose)
        )
    assert main([*words, "-o", "out"]) == 2
    printed = capsys.readouterr()
    assert printed.out == answer and "cannot be written" in printed.err.splitlines()[-1]


def test_the_tensor_is_printed_once_if_the_disk_of_one_rank_fills_at_the_last_axis():
    mishap = Path(__file__).with_name("mishap.py")
    words = "full", "velocity_zflow", "solve", "a.npy", "--json", "-o", "out"
    done = run(sys.executable, mishap, *words, ranks=2, status=2)
    assert json.loads(done.stdout)["converged"] and done.stderr.count("cannot be written") == 1
    assert "flow along y" not in run(PERMAVIEW, *words[2:], "--resume").stderr
