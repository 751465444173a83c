"""What differs there, simulated on Linux."""

import json
import os
import shutil
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import numpy as np
import pytest
from processes import need, run

from permaview.cli import autoload, probe, programs

HERE = Path(__file__).parent


def as_if_on(system, *words, **settings):
    return run(sys.executable, HERE / "as_if_on.py", system, *words, **settings)


def test_no_answer_depends_on_the_width_of_numpys_default_integer():
    usual, narrow = (
        json.loads(run(sys.executable, HERE / "every_route.py", bits, ranks=2, timeout=500).stdout)
        for bits in (64, 16)
    )
    assert not narrow["faults"]
    for name, numbers in usual["answers"].items():
        assert narrow["answers"][name] == pytest.approx(numbers, rel=1e-6, abs=0), name


def test_the_simulation_of_narrow_integers_sees_an_overflow(tmp_path):
    (tmp_path / "careless.py").write_text(
        "import numpy as np\n"
        "np.arange(5) << 20\nnp.prod((300, 300))\nnp.ones(70000, bool).sum()\nnp.cumsum([30000, 30000])\n"
        "np.arange(5, dtype=np.int64) << 20\nnp.flatnonzero([0, 1]) * 70000\n"
    )
    code = (
        "import narrow_integers, permaview; narrow_integers.install(16)\n"
        f"permaview.__path__.append('{tmp_path}')\n"
        "import permaview.careless; print(*sorted(narrow_integers.faults), sep='\\n')"
    )
    faults = run(sys.executable, "-c", code, cwd=HERE).stdout.splitlines()
    assert [fault.split(".py:")[1].split()[0] for fault in faults] == ["2", "3", "4", "5"]


def test_a_solve_is_saved_without_what_windows_lacks(tmp_path):
    np.save(tmp_path / "slit.npy", np.tile([False, True, True, True, True, False], (2, 2, 1)))
    done = as_if_on("win32", "solve", "slit.npy", "--axes", "z", "--json", "--output", "out", cwd=tmp_path)
    assert json.loads(done.stdout)["tensor"][2][2] == pytest.approx(4 / 6 * 4**2 / 12, rel=1e-3)
    assert sorted(os.listdir(tmp_path / "out")) == ["ellipsoid.vtp", "fields.vti", "result.json"]


@pytest.fixture
def windows(tmp_path):
    """The real ParaView where Windows' installer puts it, which is not on the PATH. Nor is `env`."""
    home = tmp_path / "Program Files/ParaView 5.13.2/bin"
    for folder in (home, tmp_path / "Program Files/ParaView 5.9.1/bin"):
        folder.mkdir(parents=True)
    for name in ("pvpython", "pvbatch", "mpiexec", "paraview"):
        program = "exit 7" if name == "paraview" else f'PATH={os.defpath} exec {need(name)} "$@"'
        (home / name).write_text(f"#!/bin/sh\n{program}\n")
        (home / name).chmod(0o755)
    places = {
        "PROGRAMFILES": "Program Files",
        "APPDATA": "Roaming",
        "PYTHONUSERBASE": "Python",
        "PATH": "none",
    }
    return {name: str(tmp_path / place) for name, place in places.items()} | {"DISPLAY": ""}


def test_on_windows_paraview_is_found_set_up_and_started(windows, tmp_path):
    as_if_on("win32", "install-plugin", env=windows)
    (settings,) = tmp_path.glob("Roaming/ParaView/ParaView*.ini")
    assert r"ParaView%205.13.2\bin\paraview=" in settings.read_text()
    assert as_if_on("win32", "install-plugin", "--env", env=windows).stdout.startswith(
        "$env:PERMAVIEW_PATH = '"
    )
    as_if_on("win32", "paraview", env=windows, status=7)
    (tmp_path / "script.py").write_text("from paraview.simple import PorousSample; raise SystemExit(5)")
    as_if_on("win32", "pvbatch", "-n", 2, tmp_path / "script.py", env=windows, status=5)


def test_on_windows_doctor_goes_through_every_part(windows):
    done = as_if_on("win32", "doctor", env=windows, status=1)
    (fix,) = (line for line in done.stdout.splitlines() if not line.startswith("ok"))
    assert "Microsoft MPI" in fix and done.stdout.count("ok   ") == 7 and not done.stderr


@pytest.mark.parametrize("on_path", ["", "bin", "MacOS"])
def test_on_macos_the_programs_are_found_in_the_bundle(on_path, tmp_path, monkeypatch):
    homes = [tmp_path / f"ParaView-{version}.app/Contents" for version in ("5.9.0", "5.13.3")]
    for home in homes:
        for name in ("MacOS/paraview", "MacOS/mpiexec", "bin/pvpython", "bin/pvbatch"):
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy("/bin/true", home / name)
    monkeypatch.setattr(programs, "sys", SimpleNamespace(platform="darwin", prefix="", base_prefix=""))
    monkeypatch.setattr(programs, "_APPLICATIONS", tmp_path)
    monkeypatch.setenv("PATH", on_path and str(homes[0] / on_path))
    home = homes[0] if on_path else homes[1]
    assert autoload.gui_program() == home / "MacOS/paraview" and programs.launcher() == home / "MacOS/mpiexec"
    assert programs.program("pvpython") == home / "bin/pvpython"


@pytest.mark.parametrize(
    ("version", "name"),
    [("5.13.2", "ParaView5.13.2.ini"), ("6.0.0-RC1", "ParaView.ini"), ("6.1.1", "ParaView.ini")],
)
def test_the_settings_have_no_version_in_their_name_from_paraview_6_on(version, name):
    assert autoload.settings_file(probe.ParaView(version, "3.12", None)).name == name


def test_a_windows_path_becomes_the_key_that_qt_makes_of_it():
    settings = autoload.with_plugin("", PureWindowsPath(r"C:\Program Files\ParaView 6.0.1\bin\paraview.exe"))
    assert "[PluginsList]\nLocal%3AC%3A\\Program%20Files\\ParaView%206.0.1\\bin\\paraview.exe=" in settings
