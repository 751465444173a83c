"""Installs outside the checkout. They borrow this Python's libraries, so that nothing is downloaded."""

import json
import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from processes import need, run

CHECKOUT = Path(__file__).parents[2]
CHECK = Path(__file__).with_name("duct_check.py")
PIP = (sys.executable, "-m", "pip")
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation")


@pytest.fixture
def source(tmp_path):
    """A git repository of the files that the checkout has or would commit."""
    need("pvbatch")
    git, copy = need("git"), tmp_path / "source"
    listing = run(git, "ls-files", "--cached", "--others", "--exclude-standard", "-z", cwd=CHECKOUT).stdout
    for name in listing.split("\0"):
        if (CHECKOUT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, copy / name)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for words in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Copy"]):
        run(git, *words, cwd=copy)
    return copy


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_command_line_and_the_plugin_work_from(route, source, tmp_path):
    home = tmp_path / "new venv"
    venv.create(home, symlinks=True)
    (site,) = home.glob("lib/python*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))  # its own .pth files are not followed
    requirement = f"git+{source.as_uri()}"
    if route == "wheel":
        run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
        (requirement,) = tmp_path.glob("permaview-*.whl")
    run(home / "bin/python", "-m", "pip", "install", *OFFLINE, "--ignore-installed", requirement)
    shutil.rmtree(source)

    (tmp_path / "slit.raw").write_bytes(bytes([1, 0, 0, 0, 0, 1]) * 4)
    solve = ("solve", "slit.raw", "--shape", 6, 2, 2, "--axes", "z", "--json")
    result = json.loads(run(home / "bin/permaview", *solve, cwd=tmp_path).stdout)
    assert result["tensor"][2][2] == pytest.approx(4 / 6 * 4**2 / 12, rel=1e-3)
    assert f"from {site}" in run(home / "bin/permaview", "pvbatch", CHECK, 1, cwd=tmp_path).stdout


def test_cmake_builds_checks_and_installs_under_a_prefix(source, tmp_path):
    cmake, build, prefix = need("cmake"), tmp_path / "build", tmp_path / "prefix"
    settings = (f"-DPython3_EXECUTABLE={sys.executable}", "-DPERMAVIEW_FETCH=OFF")
    run(cmake, "-S", source, "-B", build, f"-DCMAKE_INSTALL_PREFIX={prefix}", *settings)
    run(cmake, "--build", build)
    run(cmake, "--install", build)
    checks = run(need("ctest"), "--verbose", cwd=build).stdout
    assert all(f"on {ranks} ranks, from {build}" in checks for ranks in (1, 2))

    shutil.rmtree(build)
    variables = run(prefix / "bin/permaview", "install-plugin", "--env", cwd=tmp_path).stdout
    (entry,) = prefix.rglob("PermaviewPlugin.py")
    assert f"PV_PLUGIN_PATH={entry.parent}" in variables
