"""The owner of a solve's large arrays."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from permaview.solver.parallel.buffers import Buffers

LARGE = 1 << 20  # floats of 4 bytes: the fewest that are recycled


def idle_bytes(buffers):
    return sum(map(len, buffers._idle))


def test_an_array_is_recycled_once_it_and_all_its_views_are_gone():
    buffers = Buffers()
    view = buffers.empty((LARGE, 2), np.float32)[5:, 1]
    address = view.ctypes.data - 44
    other = buffers.empty((LARGE, 2), np.float32)
    assert not np.shares_memory(view, other)
    view = None
    assert buffers.empty((LARGE,), np.float64).ctypes.data == address


def test_only_a_brief_array_borrows_a_much_larger_buffer():
    buffers = Buffers()
    address = buffers.empty((4 * LARGE,), np.float32).ctypes.data
    assert buffers.empty((LARGE,), np.float32, brief=True).ctypes.data == address
    lasting = buffers.empty((LARGE,), np.float32)
    assert lasting.size == LARGE and idle_bytes(buffers) == 0


@given(st.lists(st.tuples(st.integers(4, 12), st.integers(0, 3)), max_size=25))
def test_arrays_in_use_never_overlap_and_idle_memory_never_raises_the_peak(steps):
    buffers, held, peak = Buffers(), {}, 0
    for quarters, slot in steps:
        held.pop(slot, None)
        held[slot] = buffers.empty((quarters * LARGE // 4,), np.float32)
        in_use = sum(array.nbytes for array in held.values())
        peak = max(peak, in_use)
        assert in_use + idle_bytes(buffers) <= 1.05 * peak
        assert not any(np.shares_memory(held[slot], held[other]) for other in held if other != slot)


@pytest.mark.parametrize("fails", [False, True])
def test_what_only_a_set_up_needs_comes_back_when_it_ends(fails):
    buffers, level = Buffers(), SimpleNamespace()
    try:
        with buffers.set_up():
            level.drag, level.links = (buffers.empty((LARGE, 4), np.float32) for _ in range(2))
            buffers.only_for_set_up(level, "drag")
            assert len(level.drag) == LARGE and idle_bytes(buffers) == 0
            if fails:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        pass
    assert (level.drag.shape, level.drag.dtype, len(level.links)) == ((0, 4), np.float32, LARGE)
    assert idle_bytes(buffers) == pytest.approx(16 * LARGE, rel=0.03)


def test_a_set_up_begins_by_giving_up_the_largest_idle_buffer():
    buffers = Buffers()
    arrays = [buffers.empty((size * LARGE,), np.float32) for size in (1, 3)]
    arrays.clear()
    with buffers.set_up():
        assert idle_bytes(buffers) == pytest.approx(4 * LARGE, rel=0.03)


def test_an_array_outlives_its_owner():
    array = Buffers().empty((LARGE,), np.float32)
    array[:] = 3
    assert Buffers().empty((LARGE,), np.float32).fill(5) is None and (array == 3).all()
