import os
import sys
import sysconfig
from pathlib import Path

import pytest
from processes import PERMAVIEW, run

from permaview.cli import autoload, probe
from permaview.solver.base.errors import InputError

UNCONVERGED = """
import os
from paraview.simple import *
sample = PorousSample(Shape=[12, 0, 0], Porosity=0.7, Radius=0.2)
PermeabilityTensor(Input=sample, MaxIterations=1).UpdatePipeline()
print(sorted(os.sched_getaffinity(0)))
"""
# Does what MPICH's launcher does to a program that was built for Open MPI.
FOREIGN_LAUNCHER = """#!/bin/sh
shift 2
PMI_SIZE=2 "$@" && PMI_SIZE=2 "$@"
"""


def test_an_unconverged_filter_gives_status_3_and_a_lone_rank_has_every_core(tmp_path):
    (tmp_path / "script.py").write_text(UNCONVERGED)
    done = run(PERMAVIEW, "pvbatch", "-n", 1, tmp_path / "script.py", status=3)
    assert done.stdout.strip() == str(sorted(os.sched_getaffinity(0)))


def test_a_script_gets_its_arguments_and_may_end_before_it_imports_paraview(tmp_path):
    (tmp_path / "script.py").write_text("import sys; print(sys.argv[1:]); sys.exit(5)")
    done = run(PERMAVIEW, "pvbatch", "-n", 2, tmp_path / "script.py", "--version", "a b", status=5)
    assert done.stdout.strip() == "['--version', 'a b']" and "Stack trace" not in done.stderr


@pytest.mark.parametrize(
    ("words", "env", "advice"),
    [
        (["pvbatch", "absent.py"], {}, "no script absent.py"),
        (["pvbatch", "-n", "0", __file__], {}, "at least 1"),
        (["pvbatch", __file__], {"PATH": ""}, "no pvbatch on the PATH"),
        (["paraview", "--dr"], {"DISPLAY": "", "WAYLAND_DISPLAY": "", "QT_QPA_PLATFORM": ""}, "no display"),
    ],
)
def test_a_launch_that_cannot_work_gives_one_sentence(words, env, advice):
    (line,) = run(PERMAVIEW, *words, env=env, status=2).stderr.splitlines()
    assert advice in line


def test_doctor_finds_a_foreign_launcher_and_missing_opengl_and_passes_the_rest(tmp_path):
    (tmp_path / "mpirun").write_text(FOREIGN_LAUNCHER)
    (tmp_path / "mpirun").chmod(0o755)
    for library in ("libEGL.so.1", "libEGL.so", "libOSMesa.so.8", "libOSMesa.so.6", "libOSMesa.so"):
        (tmp_path / library).touch()  # found first, and cannot be loaded
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "LD_LIBRARY_PATH": str(tmp_path), "DISPLAY": ""}
    env["PYTHONPATH"] = sysconfig.get_path("purelib")  # as in a site install; it must not reach ParaView
    lines = {
        line.split()[1]: line for line in run(PERMAVIEW, "doctor", env=env, status=1).stdout.splitlines()
    }
    assert {name for name, line in lines.items() if line.startswith("ok")} == {
        "Python",
        "ParaView",
        "Plugin",
        "Display",
    }
    assert "separate serial jobs" in lines["MPI"] and "separate serial jobs" in lines["pvbatch"]
    assert "libosmesa6" in lines["OpenGL"]


def test_a_python_that_differs_from_paraviews_is_named_with_the_fix():
    with pytest.raises(InputError, match=rf"for 3\.{sys.version_info.minor}; .*`python3\.9 -m venv`"):
        probe.ParaView("5.11.0", "3.9", None).require_same_python()


def test_installing_keeps_the_users_other_plugins_and_settings():
    ours = autoload.with_plugin("[General]\nfont=big\n")
    theirs = ours.replace("PermaviewPlugin", "Other")
    both = autoload.with_plugin(theirs)
    assert both.count("auto_load") == 2 and autoload.with_plugin(both) == both
    assert autoload.without_plugin(both) == theirs and "font=big" in theirs


def test_collecting_a_proxy_in_the_middle_of_a_filter_does_not_hang_the_ranks():
    done = run(PERMAVIEW, "pvbatch", "-n", 2, Path(__file__).with_name("scripts") / "with_garbage.py")
    assert done.stdout.strip() == "cells 1728 frozen 0"
