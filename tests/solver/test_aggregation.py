"""Which nodes of a block are merged."""

import numpy as np
import pytest

from permaview.solver.base.boxes import Box, Piece
from permaview.solver.multigrid.aggregation import aggregate
from permaview.solver.multigrid.cycle import Multigrid
from permaview.solver.multigrid.level import Level, Links, Seams, empty_slots
from permaview.solver.parallel.decomposition import decompose
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers


@pytest.mark.parametrize(("diagonal", "pieces"), [(6, 1), (100, 2)])
def test_a_small_node_in_a_throat_does_not_join_two_wide_pores(diagonal, pieces):
    workers = Workers(1)
    links, lower = empty_slots(3, np.float32, workers)
    links[1:, 0] = 1
    seams = Seams(Team(), Links.joined([], np.float32), {}, [0, 3])
    level = Level([0, 3], links, links[0], lower, np.zeros((3, 4), np.float32), seams, np.zeros(3, np.int64))
    level.inverse = np.repeat(1 / np.array([[diagonal], [2], [diagonal]], np.float32), 4, axis=1)
    assert len(aggregate(level, (1, 1, 1), workers, True, 0.15).positions) == pieces


@pytest.mark.parametrize("barrier", [5, 6, 16])
def test_with_contrast_a_weak_link_joins_nothing_until_one_side_is_a_single_node(barrier):
    workers, count, team = Workers(1), 32, Team()
    links, lower = empty_slots(count, np.float64, workers)
    links[1:, 0], links[barrier, 0] = 1, 1e-8
    seams = Seams(team, Links.joined([], np.float64), {}, [0, count])
    level = Level([0, count], links, links[0], lower, np.zeros((count, 4)), seams, np.arange(count))
    whole = Piece(Box.whole((count, 1, 1)), np.ones((1, 1, count), bool))
    grid = decompose(team, whole, (count, 1, 1), None)
    multigrid = Multigrid(level, grid, (1.0, 1.0, 1.0), workers, (1.9,) * 4, contrast=True)
    sides = np.arange(barrier), np.arange(barrier, count)
    for step in multigrid.steps:
        if min(map(len, sides)) == 1:  # a sweep settles a single node
            break
        sides = [np.unique(step.aggregates.parent[nodes]) for nodes in sides]
        assert not np.intersect1d(*sides).size
