import numpy as np
import pytest
from numpy.testing import assert_allclose

import permaview

TENSOR = [f"K_{i}{j}" for i in "xyz" for j in "xyz"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory, pores, write_scan, in_pvbatch):
    """The findings and messages on one rank, and on three."""
    outcomes = []
    for ranks in (1, 3):
        folder = tmp_path_factory.mktemp("downstream")
        for suffix in ("tif", "mha", "raw"):
            write_scan(folder / f"scan.{suffix}")
        (folder / "slices").mkdir()
        for z in range(len(pores)):
            write_scan(folder / f"slices/s{z}.tif", pores[z : z + 1])
        outcomes.append(in_pvbatch("downstream.py", folder, ranks, status=2))
    return outcomes


def assert_same(found, expected, share=1e-5):
    assert_allclose(found, expected, rtol=0, atol=share * np.abs(expected).max())


def assert_tensor(table, pores, **settings):
    expected = permaview.permeability(pores, boundary="mirror", tolerance=1e-7, **settings)
    assert_same([table[name] for name in TENSOR], expected.tensor.ravel())


def test_filters_downstream_give_the_same_values_on_one_and_three_ranks_with_one_solve(runs):
    (one, _), (three, _) = runs
    assert one["solves"] == three["solves"] == 1
    for name, value in one["slice"].items():
        assert_same(three["slice"][name], value)
    assert_same(three["gradient"], one["gradient"])
    for name in ("length", "bounds"):  # a line takes a new first step where it passes to another rank
        assert_same(three["lines"][name], one["lines"][name], share=1e-3)
    assert one["lines"]["bounds"][5] > 17.9


@pytest.mark.parametrize("saved", ["pvti", "pvti after ghosts"])
def test_a_saved_pvti_holds_every_voxel_once(runs, pores, saved):
    for found, _ in runs:
        assert found[saved]["pore"] == pores.ravel().tolist()
        assert_same(found[saved]["velocity"], runs[0][0]["pvti"]["velocity"])
        total = found[saved]["integrals"]
        assert total["Volume"] == pytest.approx(pores.size)
        assert_same(total["velocity_xflow"][0] / pores.size, found["table"]["k_xflow"] / 1e-3, share=1e-4)


def test_every_reader_gives_the_tensor_of_the_python_function(runs, pores):
    for found, _ in runs:
        assert_tensor(found["table"], pores, voxel_size=2e-6)
        assert len(found["readers"]) == 5
        for table in found["readers"].values():
            assert_tensor(table, pores)


def test_a_subset_is_solved_in_its_place(runs, pores):
    for found, _ in runs:
        assert_tensor(found["subset"], pores[5:17, 1:12, 2:13])
        assert found["subset"]["bounds"] == [2, 13, 1, 12, 5, 17]


def test_other_units_rescale_the_table_and_the_fields(runs, pores):
    for found, _ in runs:
        assert_same(found["rescaled"]["K_xx"], found["table"]["K_xx"] * 1e6)
        before = found["pvti"]["integrals"]["velocity_xflow"]
        assert_same(found["rescaled"]["velocity_xflow"], np.multiply(before, 1e6 * 10 / 2))


def test_an_error_is_said_once_and_the_next_update_works(runs):
    for found, messages in runs:
        assert not found["refused"] and messages.count("The pore value 7 does not occur") == 1
        assert_same(found["recovered"]["K_xx"], found["rescaled"]["K_xx"])
        assert "Traceback" not in messages and "Stack trace" not in messages


def test_a_stack_that_paraview_opens_as_one_slice_is_refused(runs):
    for found, messages in runs:
        assert not found["gdal"] and "open a stack with the Porous Image reader" in messages
