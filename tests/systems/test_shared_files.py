"""Files that several processes, users or machines have in common."""

import fcntl
import os
import shutil
import stat
import subprocess
import sys

import numpy as np
from processes import run

import permaview
from permaview.formats.files import atomic
from permaview.solver.base.locks import try_lock
from permaview.solver.compiled import folders

TAKE = """
import numpy
from permaview.solver.multigrid.level import take
def use(dtype="f8"):
    take(numpy.zeros((2, 4), dtype), numpy.array([1], "int32"), numpy.zeros((1, 4), dtype))
"""
INTERRUPTED = f"""{TAKE}
def interrupt(*arguments):
    raise KeyboardInterrupt
from permaview.solver.compiled import compiler
compiler._entry = interrupt
try:
    use()
except KeyboardInterrupt as kept_by_a_notebook:
    print("interrupted", flush=True)
    input()
"""


def test_ctrl_c_during_a_compile_leaves_no_lock(tmp_path):
    env, pipes = os.environ | {"PERMAVIEW_CACHE": str(tmp_path)}, dict.fromkeys(("stdin", "stdout"), -1)
    with subprocess.Popen([sys.executable, "-c", INTERRUPTED], env=env, **pipes) as session:
        assert session.stdout.readline() == b"interrupted\n"
        (lock,) = tmp_path.glob("*.lock")
        with lock.open() as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        session.communicate(b"\n", timeout=60)


def test_a_suspended_compiler_holds_others_up_for_a_time_only(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "_SECONDS_TO_WAIT", 0.1)
    lock = tmp_path / "a.lock"
    with folders.compile_lock(lock), folders.compile_lock(lock), lock.open() as file:
        assert not try_lock(file.fileno())


def test_a_read_only_site_cache_serves_all_and_what_it_lacks_is_compiled_once(tmp_path):
    site, home = tmp_path / "site", tmp_path / "home"
    # Without this right, root too is kept out of a folder that is read-only.
    user = (shutil.which("setpriv"), "--bounding-set=-dac_override") if os.geteuid() == 0 else ()

    def compiles(dtype):
        env = {"PERMAVIEW_CACHE": str(site), "XDG_CACHE_HOME": str(home)}
        code = f"import os; os.umask(0o22); {TAKE.strip()}\nuse({dtype!r})"
        return "Compiling" in run(*user, sys.executable, "-c", code, env=env).stderr

    assert compiles("f8")
    assert stat.S_IMODE(site.stat().st_mode) == 0o755
    assert all(file.stat().st_mode & stat.S_IROTH for file in site.iterdir())
    site.chmod(0o555)
    assert [compiles("f8"), compiles("f4"), compiles("f4")] == [False, True, False]
    assert len(list(home.rglob("*.bin"))) == 1


def test_a_folder_is_locked_in_the_way_that_nfs_tells_its_server_of(tmp_path, monkeypatch):
    locks, flock = [], fcntl.flock

    def as_on_nfs(descriptor, operation):
        writing = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY
        locks.append(stat.S_ISREG(os.fstat(descriptor).st_mode) and writing)
        flock(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", as_on_nfs)
    with atomic.locked(tmp_path):
        assert locks == [True]
    assert not list(tmp_path.iterdir())


def test_processes_that_take_turns_at_a_folder_never_meet_in_it(tmp_path):
    code = (
        "import pathlib; from permaview.formats.files.atomic import locked\n"
        "for turn in range(300):\n"
        "    with locked(pathlib.Path()):\n"
        "        pathlib.Path('inside').mkdir(); pathlib.Path('inside').rmdir()"
    )
    run(sys.executable, "-c", code, ranks=3, cwd=tmp_path)
    assert not list(tmp_path.iterdir())


WATCHED = """
import os, sys
from permaview.cli.main import main
def watch(event, details):
    if event == "open" and ".partial-" in str(details[0]):
        assert os.environ["OMPI_COMM_WORLD_RANK"] == "0"
sys.addaudithook(watch)
sys.exit(main(["poremaps"]))
"""


def test_one_rank_alone_writes_the_poremaps_fields_of_all(tmp_path):
    pores = permaview.sample("grains", (13, 10, 12), porosity=0.7, radius=0.2)
    (~pores).tofile(tmp_path / "g.raw")
    (tmp_path / "input_param.inp").write_text(
        "boundary_method 0\ngeometry_file_name g.raw\nsize_x_y_z 13 10 12\nvoxel_size 1e-6\n"
        "dom_decomposition 3 1 1\nwrite_output 1 1 1 1\n"
    )
    run(sys.executable, "-c", WATCHED, ranks=3, cwd=tmp_path)
    owners = np.fromfile(tmp_path / "domain_decomp_g.raw", "<i4").reshape(pores.shape)
    assert set(owners[0, 0]) == {0, 1, 2} and (owners == np.sort(owners[0, 0])).all()
    assert np.array_equal(np.fromfile(tmp_path / "press_g.raw").reshape(pores.shape) != 0, pores)
