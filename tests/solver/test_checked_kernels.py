"""The checked mode finds bad indices, gives the fast mode's answers, and stands in for it."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from processes import PERMAVIEW, run

PLANTED, EVERY_METHOD = (Path(__file__).with_name(name) for name in ("planted.py", "every_method.py"))
CHECKED = {"PERMAVIEW_KERNELS": "checked", "NUMBA_OPT": "0"}  # which compiles sooner
SOLVE = "import permaview; permaview.permeability(permaview.sample('bcc', 12))"
# A program whose first kernel is f8, and whose second is of the type that is asked for.
PROGRAM = """
import numpy, sys
from permaview.solver.compiled import store
from permaview.solver.multigrid.program import Program
from permaview.solver.multigrid.smoothing import divide
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers
store.announces &= Team.launched().rank == 0
first, second = numpy.full((1, 4), 3.0), numpy.full((1, 4), 5, sys.argv[1])
inner = Program([[[divide.bound(first, first)]]])
Program([inner, [[divide.bound(second, second)]]]).run(Workers(1))
assert (first == 9).all() and (second == 25).all()
"""
MISFITS = {
    "compiler": "from numba.core import codegen; del codegen.CPUCodeLibrary.serialize_using_object_code",
    "loader": "from permaview.solver.compiled import machine_code; machine_code.binding = None",
}


def test_a_bad_index_gives_a_traceback_that_ends_at_its_line():
    expected = {}
    for number, line in enumerate(PLANTED.read_text().splitlines(), 1):
        for case in filter(None, line.partition("  # ")[2].split(", ")):
            expected.setdefault(case, []).insert(
                0, ["fetch" if "return numbers" in line else "access", number]
            )
    found = json.loads(run(sys.executable, PLANTED, env=CHECKED).stdout)
    assert {case: error and error["frames"] for case, error in found.items()} == expected
    for case, error in found.items():
        name, line = expected[case][-1]
        assert error["message"].endswith(f"in {name} ({PLANTED}:{line})")
        *_, place, source, _ = error["text"].strip().splitlines()
        assert place.strip() == f'File "{PLANTED}", line {line}, in {name}' and case in source


def test_every_method_keeps_within_its_arrays_and_gives_the_same_fields_when_checked():
    fast, checked = (run(sys.executable, EVERY_METHOD, env=env, timeout=280) for env in ({}, CHECKED))
    assert "checked" not in fast.stderr
    fast, checked = json.loads(fast.stdout), json.loads(checked.stdout)
    assert len(fast) == 5
    for name, arrays in fast.items():
        for ours, theirs in zip(arrays, checked[name], strict=True):
            scale = np.nanmax(np.abs(ours))
            assert scale > 0
            np.testing.assert_allclose(theirs, ours, rtol=0, atol=1e-5 * scale, err_msg=name)


@pytest.mark.parametrize(("part", "ranks"), [("compiler", 2), ("loader", 1)])
def test_a_numba_that_does_not_fit_leads_to_the_checked_mode_with_one_note(part, ranks, tmp_path):
    env = {"PERMAVIEW_CACHE": str(tmp_path)}
    if part == "compiler":  # some kernels are stored, so both kinds meet in one program
        assert "checked" not in run(sys.executable, "-c", PROGRAM, "f8", env=env).stderr
    done = run(sys.executable, "-c", MISFITS[part] + PROGRAM, "f4", env=env, ranks=ranks)
    assert done.stderr.count("checked ones are used") == 1 and "Traceback" not in done.stderr


def test_a_kernel_that_cannot_be_compiled_is_not_blamed_on_numba(tmp_path):
    source = (
        "from permaview.solver.compiled.jit import kernel\n@kernel\ndef wrong(x): return x.nothing\nwrong(1)"
    )
    (tmp_path / "wrong.py").write_text(source)
    errors = run(sys.executable, tmp_path / "wrong.py", status=1).stderr
    assert "TypingError" in errors and 'wrong.py", line 3' in errors and "do not fit" not in errors


def test_a_print_that_is_left_in_a_kernel_does_not_hang_the_fast_mode(tmp_path):
    source = "from permaview.solver.compiled.jit import kernel\n@kernel\ndef show(x): print(x)\nshow(7)"
    (tmp_path / "show.py").write_text(source)
    done = run(sys.executable, tmp_path / "show.py", timeout=60)
    assert done.stdout == "7\n" and "it prints" in done.stderr


@pytest.mark.parametrize(
    "setting",
    [{"PERMAVIEW_KERNELS": "chekced"}, {"NUMBA_DISABLE_JIT": "1"}, CHECKED | {"NUMBA_DISABLE_JIT": "1"}],
    ids=["unknown mode", "no jit", "no jit, checked"],
)
def test_a_setting_that_leaves_no_way_to_compile_gets_one_sentence(setting, tmp_path):
    env, variable = setting | {"PERMAVIEW_CACHE": str(tmp_path / "cache")}, list(setting)[-1]
    np.save(tmp_path / "scan.npy", np.indices((6, 6, 6)).min(axis=0) == 0)
    (line,) = run(PERMAVIEW, "solve", "scan.npy", env=env, cwd=tmp_path, status=2).stderr.splitlines()
    assert variable in line
    last = run(sys.executable, "-c", SOLVE, env=env, status=1).stderr.splitlines()[-1]
    assert "InputError" in last and variable in last


def test_stored_kernels_run_with_the_jit_disabled():
    for env in ({}, {"NUMBA_DISABLE_JIT": "1"}):
        run(sys.executable, "-c", SOLVE, env=env)
