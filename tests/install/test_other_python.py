"""Libraries are fetched for a ParaView of another Python. The wheels are made here, not downloaded."""

import platform
import sys
import zipfile

import pytest
from processes import need, run

from permaview.cli import fetching, launch, probe
from permaview.plugin.libraries import PYTHON
from permaview.solver.base.errors import InputError

PARAVIEW = probe.ParaView("7.0.0", "3.40", None, "1.26.4")


def wheel(folder, name, version, python="cp340", needs="numpy"):
    tag = f"{python}-none-any"
    with zipfile.ZipFile(folder / f"{name}-{version}-{tag}.whl", "w") as archive:
        about = f"{name}-{version}.dist-info"
        archive.writestr(f"{name}.py", f"{version} {python}")
        archive.writestr(f"{about}/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n")
        archive.writestr(f"{about}/RECORD", "")
        lines = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\nRequires-Dist: {needs}\n"
        archive.writestr(f"{about}/METADATA", lines)


@pytest.fixture
def wheels(tmp_path, monkeypatch):
    for name, value in {"XDG_DATA_HOME": tmp_path, "PIP_FIND_LINKS": tmp_path, "PIP_NO_INDEX": 1}.items():
        monkeypatch.setenv(name, str(value))
    return tmp_path


def test_the_plugins_libraries_are_wanted_but_not_pips_vtk():
    needed, optional = (" ".join(part) for part in fetching._requirements())
    assert "numba<" in needed and "tifffile" in needed and "h5py" in optional
    assert "vtk" not in needed + optional and "pytest" not in needed + optional


@pytest.mark.slow
def test_what_is_fetched_suits_paraviews_python_and_numpy(wheels, monkeypatch, capsys):
    monkeypatch.setattr(fetching, "_requirements", lambda: (["numba"], ["h5py"]))
    with pytest.raises(InputError, match=r"Python 3\.40 .*numba"):
        fetching.fetch_libraries(PARAVIEW)
    assert not list(PARAVIEW.fetched.parent.iterdir())

    for version in ("1.26.0", "2.0.0"):
        wheel(wheels, "numpy", version)
    wheel(wheels, "numba", "1.0")
    wheel(wheels, "numba", "2.0", needs="numpy>=2")
    wheel(wheels, "numba", "3.0", python=f"cp3{sys.version_info.minor}")
    fetching.fetch_libraries(PARAVIEW)
    assert (PARAVIEW.fetched / "numba.py").read_text() == "1.0 cp340"
    assert "Left out h5py" in capsys.readouterr().out
    PARAVIEW.require_libraries()

    wheel(wheels, "h5py", "3.0")
    fetching.fetch_libraries(PARAVIEW)
    assert (PARAVIEW.fetched / "h5py.py").exists() and capsys.readouterr().out
    fetching.fetch_libraries(PARAVIEW)
    assert not capsys.readouterr().out


def test_a_paraview_whose_python_is_too_old_is_refused():
    with pytest.raises(InputError, match=r"Python 3\.9, but permaview needs 3\.10"):
        fetching.fetch_libraries(probe.ParaView("5.11.0", "3.9", None))


def test_paraview_takes_the_fetched_libraries_in_place_of_ours(wheels):
    folder = probe.ParaView("", PYTHON, None, machine=platform.machine()).fetched
    folder.mkdir(parents=True)
    (folder / "nrrd.py").touch()
    code = "from paraview.simple import PorousSample; import nrrd; print(nrrd.__file__)"
    done = run(need("pvpython"), "--no-mpi", "-c", code, env=launch.plugin_environment())
    assert done.stdout.strip() == str(folder / "nrrd.py")
