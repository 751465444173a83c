"""Real MPI ranks give what one process gives."""

import sys
from math import prod
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from processes import run

from permaview.solver.multigrid.agglomeration import Layout, group_shape
from permaview.solver.multigrid.cycle import visits_to
from permaview.solver.parallel.decomposition import rank_grid

SCRIPT = Path(__file__).with_name("on_ranks.py")
ENVIRONMENT = {"PYTHONPATH": str(SCRIPT.parents[1])}


@pytest.mark.parametrize("ranks", [2, 3, 8])
def test_ranks_agree_with_one_process(ranks):
    assert (
        run(sys.executable, SCRIPT, "agreement", ranks=ranks, env=ENVIRONMENT, timeout=500).stdout == "done\n"
    )


@pytest.mark.parametrize("ranks", [2, 8])
def test_smooth_walls_do_not_depend_on_the_cuts(ranks):
    ended = run(sys.executable, SCRIPT, "smooth_walls", ranks=ranks, env=ENVIRONMENT, timeout=500)
    assert ended.stdout == "done\n"


def test_porous_voxels_do_not_depend_on_the_cuts():
    assert run(sys.executable, SCRIPT, "porous", ranks=3, env=ENVIRONMENT, timeout=500).stdout == "done\n"


def test_error_on_one_rank_ends_all_with_one_message():
    ended = run(sys.executable, SCRIPT, "failure", ranks=3, env=ENVIRONMENT, status=1)
    assert ended.stderr.count("only here") == 1
    assert "Traceback" not in ended.stderr


def test_default_threads_share_the_cores():
    code = (
        "import os; from permaview.solver.parallel.threads import *; team = Team.launched(); "
        "total = team.sum(default_threads(team)); team.rank or print(total, len(os.sched_getaffinity(0)))"
    )
    threads, cores = map(int, run(sys.executable, "-c", code, ranks=2).stdout.split())
    assert threads <= max(cores, 2)


def test_serial_solve_needs_no_mpi():
    code = (
        "import sys; sys.modules['mpi4py'] = None; import numpy, permaview; "
        "print(permaview.permeability(numpy.array([[True, False]])).directional[1])"
    )
    assert float(run(sys.executable, "-c", code).stdout) == pytest.approx(1 / 24, rel=1e-3)


@given(st.tuples(*[st.integers(1, 300)] * 3), st.integers(1, 200))
def test_rank_grid_fits_ranks_and_image(shape, ranks):
    grid = rank_grid(shape, ranks)
    assert np.all(np.array(grid) <= shape)
    assert prod(grid) == ranks or (prod(grid) < ranks and max(shape) < ranks)


@pytest.mark.parametrize(
    ("grid", "blocks", "nodes", "left"),
    [
        ((3, 3, 3), (33, 33, 33), 360_000, (3, 3, 3)),
        ((3, 3, 3), (17, 17, 17), 70_000, (1, 1, 3)),
        ((1, 1, 3), (25, 25, 8), 15_000, (1, 1, 1)),
        ((4, 8, 8), (32, 16, 16), 700_000, (1, 8, 8)),
        ((2, 2, 16), (16, 16, 2), 170_000, (1, 2, 8)),
        ((2, 1, 4), (2, 2, 1), 900_000, (1, 1, 2)),
    ],
)
def test_a_small_level_moves_to_ranks_with_few_neighbours(grid, blocks, nodes, left):
    layout = Layout(np.arange(prod(grid)).reshape(grid), tuple(map(np.full, grid, blocks)))
    assert layout.grouped(group_shape(layout, nodes)).owners.shape == left


def test_thin_cell_is_not_cut_through_its_thickness():
    assert rank_grid((1200, 12, 1200), 64) == (8, 1, 8)
    assert rank_grid((400, 400, 400), 27) == (3, 3, 3)
    assert rank_grid((400, 400, 400), 12, (0, 1, 4)) == (3, 1, 4)


def test_visits_to_shared_levels_stop_growing_with_the_image():
    shared = alone = 1
    for _ in range(12):
        shared, alone = shared * visits_to(0.2, shared, 8), alone * visits_to(0.2, alone, 1)
    assert (shared, alone) == (32, 4096)
