"""A program keeps its stages in order on any number of threads, and an error in a kernel ends it."""

import gc
import weakref

import numpy as np
import pytest

from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import count_up
from permaview.solver.multigrid.program import Program, joined, run
from permaview.solver.parallel.threads import Workers


@kernel
def note(log, number):
    """log[0] counts the entries that follow it."""
    log[count_up(log, 0) + 1] = number


@kernel
def refuse(flag):
    if flag[0]:
        raise ValueError("planted")


@pytest.fixture(params=[1, 3])
def workers(request):
    with Workers(request.param) as workers:
        yield workers


@pytest.fixture
def log():
    return np.zeros(1000, np.int64)


def entries(log):
    return log[1 : log[0] + 1].tolist()


def stage(log, number, workers):
    return [[note.bound(log, number)] for _ in range(workers.count)]


def test_every_task_runs_once_and_after_all_of_the_stage_before(log, workers):
    program = Program(stage(log, number, workers) for number in range(100))
    for _ in range(2):
        log[0] = 0
        program.run(workers)
        assert entries(log) == sorted(list(range(100)) * workers.count)


def test_the_calls_of_a_task_run_in_turn(log, workers):
    tasks = [[note.bound(log, 100 * task + n) for n in range(50)] for task in range(workers.count)]
    Program([tasks]).run(workers)
    for task in range(workers.count):
        assert [entry % 100 for entry in entries(log) if entry // 100 == task] == list(range(50))


def test_a_program_runs_inside_another_as_often_as_it_is_named(log, workers):
    inner = Program([stage(log, 1, workers), stage(log, 2, workers)])
    middle = Program([inner, stage(log, 3, workers), inner])
    Program([middle, middle]).run(workers)
    assert entries(log) == np.repeat([1, 2, 3, 1, 2] * 2, workers.count).tolist()


def test_python_steps_keep_their_place_between_programs(log, workers):
    steps = [stage(log, 1, workers), stage(log, 2, workers), lambda: note(log, 3), stage(log, 4, workers)]
    assert [isinstance(step, Program) for step in joined(steps)] == [True, False, True]
    run(steps, workers)
    assert entries(log) == [1] * workers.count + [2] * workers.count + [3] + [4] * workers.count


def test_a_program_holds_its_arrays_as_long_as_it_lives_and_no_longer():
    array = np.zeros(2, np.int64)
    program, alive = Program([Program([[[note.bound(array, 7)]]])]), weakref.ref(array)
    del array
    gc.collect()
    program.run(Workers(1))
    assert alive().tolist() == [1, 7]
    del program
    assert alive() is None


@pytest.mark.parametrize("depth", [0, 2])
@pytest.mark.parametrize("task", [0, -1])
def test_an_error_names_its_kernel_stops_later_stages_and_frees_all_threads(log, workers, depth, task):
    flag, middle = np.ones(1, np.int64), stage(log, 2, workers)
    middle[task] = [refuse.bound(flag)]
    program = Program([stage(log, 1, workers), middle, stage(log, 3, workers)])
    for _ in range(depth):
        program = Program([program, stage(log, 4, workers)])
    with pytest.raises(ArithmeticError, match=r"kernel .*\.refuse failed"):
        program.run(workers)
    assert entries(log).count(1) == workers.count and max(entries(log)) <= 2
    assert workers.run(lambda thread: thread, workers.count) == list(range(workers.count))
    flag[0] = log[0] = 0
    program.run(workers)
    assert entries(log).count(3) == workers.count


def test_an_error_in_a_kernel_that_is_called_directly_names_it():
    with pytest.raises(ArithmeticError, match=r"kernel .*\.refuse failed"):
        refuse(np.ones(1, np.int64))


def test_workers_give_no_stale_answers_after_an_error_on_the_calling_thread():
    with Workers(3) as workers:
        with pytest.raises(ZeroDivisionError):
            workers.run(lambda number: 1 / number, 3)
        assert workers.run(lambda number: 10 + number, 3) == [10, 11, 12]
