import os
import sys
import sysconfig
from pathlib import Path

import pytest
from processes import PERMAVIEW, run

from permaview.cli import autoload, launch, probe
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.processes import on_ranks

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
        "Kernels",
        "ParaView",
        "Plugin",
        "Display",
    }
    assert "separate serial jobs" in lines["MPI"] and "separate serial jobs" in lines["pvbatch"]
    assert "libosmesa6" in lines["OpenGL"]


def test_a_python_that_differs_from_paraviews_is_named_with_the_fix():
    with pytest.raises(InputError, match=rf"3\.9, .* for 3\.{sys.version_info.minor}; .*install-plugin"):
        probe.ParaView("5.11.0", "3.9", None).require_libraries()


def test_a_script_in_a_paraview_of_another_python_gets_one_sentence_with_both_versions(tmp_path):
    (tmp_path / "site-packages/numba").mkdir(parents=True)
    (tmp_path / "site-packages/numba/_dispatcher.cpython-399-x86_64-linux-gnu.so").touch()
    (tmp_path / "site-packages/numba/__init__.py").write_text("raise ImportError('a dozen lines')")
    (tmp_path / "script.py").write_text(UNCONVERGED)
    theirs = os.pathsep.join([str(tmp_path / "site-packages"), str(launch.STARTUP.parents[2])])
    env = launch.plugin_environment() | {"PERMAVIEW_PATH": theirs}
    said = run("pvbatch", "--no-mpi", tmp_path / "script.py", env=env).stderr
    assert f"has Python 3.{sys.version_info.minor}, but permaview is installed for 3.99" in said
    assert "dozen" not in said and "Traceback" not in said


def test_installing_keeps_the_users_other_plugins_settings_and_paraviews():
    gui, older = Path("/opt/6.1/bin/paraview"), Path("/opt/6.0/bin/paraview")
    ours = autoload.with_plugin("[General]\nfont=big\n", gui)
    theirs = autoload.with_plugin(ours.replace("PermaviewPlugin", "Other"), older)
    both = autoload.with_plugin(theirs, gui)
    assert both.count("auto_load") == 3 and autoload.with_plugin(both, gui) == both
    assert autoload.without_plugin(both, gui) == theirs and "font=big" in theirs


@pytest.mark.parametrize("command", [["install-plugin"], ["pvbatch", __file__], ["paraview"]])
@pytest.mark.parametrize("content", [b"\x7fELF", b"#!/no/such/shell\n"])
def test_a_paraview_that_cannot_be_executed_gives_one_sentence(command, content, tmp_path):
    for name in ("pvpython", "pvbatch", "paraview"):
        (tmp_path / name).write_bytes(content)
        (tmp_path / name).chmod(0o755)
    env = {"PATH": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    (line,) = run(PERMAVIEW, *command, env=env, status=2).stderr.splitlines()
    assert str(tmp_path) in line and "cannot be run" in line


def test_a_probe_ends_a_program_that_ignores_sigterm(monkeypatch, tmp_path):
    monkeypatch.setattr(probe, "_TIMEOUT", 0.5)
    monkeypatch.setattr("permaview.solver.parallel.processes._SECONDS_TO_END", 0.5)
    with pytest.raises(InputError, match="no answer"):
        probe.answers(["sh", "-c", f"trap '' TERM; echo $$ >{tmp_path}/id; exec sleep 900"], {})
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "id").read_text()), 0)


def test_open_mpi_is_told_by_flags_unless_the_user_has_chosen(monkeypatch):
    for name in [name for name in os.environ if "_MCA_" in name]:
        monkeypatch.delenv(name)
    assert on_ranks("mpiexec", 3)[1:] == ["-n", "3", "--bind-to", "none", "--oversubscribe"]
    assert on_ranks("true", 3) == ["true", "-n", "3"]
    monkeypatch.setenv("PRTE_MCA_bindto", "core")
    assert "--bind-to" not in on_ranks("mpiexec", 3)


def test_ranks_with_different_arguments_are_refused_unless_independent(tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys, paraview.simple as simple\n"
        "open(sys.argv[1], 'w').write(str(simple.servermanager.ActiveConnection.GetNumberOfDataPartitions()))"
    )
    farm = ("sh", "-c", f'{PERMAVIEW} pvbatch "$@" script.py out$OMPI_COMM_WORLD_RANK', "sh")
    assert run(*farm, ranks=2, cwd=tmp_path, status=2).stderr.count("different scripts or arguments") == 1
    assert not list(tmp_path.glob("out*"))
    run(*farm, "--independent", ranks=2, cwd=tmp_path)
    assert [path.read_text() for path in tmp_path.glob("out*")] == ["1", "1"]


def test_collecting_a_proxy_in_the_middle_of_a_filter_does_not_hang_the_ranks():
    done = run(PERMAVIEW, "pvbatch", "-n", 2, Path(__file__).with_name("scripts") / "with_garbage.py")
    assert done.stdout.strip() == "cells 1728 frozen 0"
