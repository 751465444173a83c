"""A result holds its flows on the pore voxels, and makes them dense when they are read."""

import copy
import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from media import blobs
from numpy.testing import assert_array_equal

import permaview
from permaview.solver.base.boxes import Box
from permaview.solver.method.flow import Flow, packed, planes_of

PORES = blobs((40, 36, 44), 0.25, 1.5)


@given(st.tuples(*[st.integers(0, 9)] * 3), st.floats(0, 1), st.integers(0, 99))
def test_packing_loses_nothing(shape, share, seed):
    rng = np.random.default_rng(seed)
    values = (rng.normal(size=(*shape, 4)) * (rng.random((*shape, 4)) < share)).astype(np.float32)
    flow = packed(Flow(1, Box.whole(shape[::-1]), values[..., :3], values[..., 3]))
    assert_array_equal(np.reshape(list(planes_of(flow)[1]), shape), values[..., 3])
    assert_array_equal(flow.velocity, values[..., :3], strict=True)
    assert_array_equal(flow.pressure, values[..., 3], strict=True)


def held_by(make):
    make()  # what is imported and loaded once does not count
    tracemalloc.start()
    try:
        return make(), tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


def test_a_solved_or_loaded_result_holds_little_more_than_its_pores_take(tmp_path):
    solved, size = held_by(lambda: permaview.permeability(PORES, fields=True))
    assert size < 1.1 * 3 * 16 * PORES.sum() + 2 * PORES.size
    permaview.save_result(solved, tmp_path)
    assert len(pickle.dumps(solved)) < 1.2 * size, "saving has made nothing dense"
    loaded, size = held_by(lambda: permaview.load_result(tmp_path))
    assert size < 1.1 * 3 * 16 * PORES.sum() + 2 * PORES.size
    assert_array_equal(loaded.fields["y"].velocity, solved.fields["y"].velocity, strict=True)


def test_a_field_that_has_been_read_is_an_ordinary_array(tmp_path):
    pores = PORES[:12, :12, :12] | blobs((12, 12, 12), 0.5)
    result = permaview.permeability(pores, fields=True, axes="z")
    flow, untouched = result.fields["z"], copy.deepcopy(result.fields["z"])
    pores[...] = result.pores.values[...] = False
    assert_array_equal(flow.velocity, untouched.velocity)
    assert flow.velocity is flow.velocity and flow.velocity.flags.c_contiguous and flow.velocity.any()
    flow.velocity[...] = 7
    permaview.save_result(result, tmp_path)
    assert (permaview.load_result(tmp_path).fields["z"].velocity == 7).all()
    assert replace(flow, pressure=flow.pressure + 1).velocity is flow.velocity
