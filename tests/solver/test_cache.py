"""Compiled kernels are kept between runs, whatever happens to the folder."""

import importlib.metadata
import sys

import numpy as np
import pytest
from processes import run

from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.late_import import numba_version

CODE = """
import numpy
import permaview.solver.multigrid.level as level
out = numpy.zeros((1, 4))
level.take(numpy.arange(8.0).reshape(2, 4), numpy.array([1], "int32"), out)
assert out.tolist() == [[4, 5, 6, 7]]
"""


def compiles(ranks=1, **environment):
    return "Compiling" in run(sys.executable, "-c", CODE, ranks=ranks, env=environment).stderr


def test_ranks_that_start_at_once_leave_one_good_file(tmp_path):
    assert compiles(4, PERMAVIEW_CACHE=str(tmp_path))
    (stored,) = tmp_path.glob("*.bin")
    assert not compiles(PERMAVIEW_CACHE=str(tmp_path))
    stored.write_bytes(stored.read_bytes()[:-100])
    assert compiles(PERMAVIEW_CACHE=str(tmp_path))
    assert not compiles(PERMAVIEW_CACHE=str(tmp_path))


@pytest.mark.skipif(sys.platform == "win32", reason="needs user ids")
def test_home_that_cannot_be_written_falls_back_to_a_private_folder(tmp_path):
    (tmp_path / "file").touch()
    environment = {"PERMAVIEW_CACHE": "", "XDG_CACHE_HOME": str(tmp_path / "file"), "TMPDIR": str(tmp_path)}
    assert compiles(**environment)
    assert not compiles(**environment)
    assert len(list(tmp_path.glob("permaview-*/*.bin"))) == 1


def test_ctrl_c_while_numba_is_imported_spoils_no_later_compile(tmp_path):
    code = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Press:
    def find_spec(self, name, *_):
        if name == "numba.core.dispatcher":
            sys.meta_path.remove(self)
            signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Press())
try:
    exec(compile({CODE!r}, "first", "exec"))
except KeyboardInterrupt:
    print("stopped")
{CODE}"""
    assert run(sys.executable, "-c", code, env={"PERMAVIEW_CACHE": str(tmp_path)}).stdout.strip() == "stopped"


def test_a_session_that_outlives_an_upgrade_leaves_no_old_code_for_the_new_source(tmp_path):
    source = "from permaview.solver.compiled.jit import kernel\n@kernel\ndef number(): return {}\n"
    (tmp_path / "changing.py").write_text(source.format(1))
    start = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import changing; "
    upgrade = f"open(changing.__file__, 'w').write({source.format(22)!r}); "
    for code, expected in ((start + upgrade, "1"), (start, "22")):
        done = run(
            sys.executable, "-c", code + "print(changing.number())", env={"PERMAVIEW_CACHE": str(tmp_path)}
        )
        assert done.stdout.strip() == expected


def test_another_numba_gets_other_files_and_is_not_imported_to_find_that_out(tmp_path):
    code = "import sys; from permaview.solver.compiled import store; print(store._stem(store.has))"
    code += "; assert 'numba' not in sys.modules"
    (tmp_path / "numba").mkdir()
    (tmp_path / "numba/__init__.py").touch()
    names = set()
    for version in ("0.61.0", "0.61.2", "0.61.0"):
        (tmp_path / "numba/_version.py").write_text(f'version_json = \'{{"version": "{version}"}}\'')
        names.add(run(sys.executable, "-c", code, env={"PYTHONPATH": str(tmp_path)}).stdout)
    assert len(names) == 2


def test_the_version_that_is_read_is_that_of_numba():
    assert numba_version() == importlib.metadata.version("numba")


def test_a_warm_solve_does_not_import_numba():
    code = "import permaview, sys; permaview.permeability(permaview.sample('bcc', 12))"
    code += "; print('numba' in sys.modules)"
    run(sys.executable, "-c", code)
    assert run(sys.executable, "-c", code).stdout.strip() == str(sys.platform != "linux")


@kernel
def echo(values, pair, nothing, flag):
    scale, (small, count) = pair
    return scale * values[-1, -1], small + len(values), count, flag and nothing is None


@pytest.mark.parametrize("dtype", ["f4", "u1"])
def test_kernels_get_every_kind_of_argument_and_layout(dtype):
    whole = np.arange(24, dtype=dtype).reshape(4, 6)
    for values in (whole, whole[::-2, 1:4]):
        found = echo(values, (np.float32(0.5), (np.int8(-7), 1 << 40)), None, np.True_)
        assert found == (values[-1, -1] / 2, len(values) - 7, 1 << 40, True)


@kernel
def first(values, scale):
    return scale * values[0, 0]


def test_arguments_that_numba_types_alike_share_their_code():
    assert first(np.ones((1, 4)), 2) == first(np.ones((3, 4)), np.int64(2)) == 2  # one is in both orders
    assert len(first.versions) == 1
    assert first(np.ones((3, 4), order="F"), 2) == 2 and len(first.versions) == 2
