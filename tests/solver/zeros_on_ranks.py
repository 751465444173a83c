"""Run by test_principal_values.py under mpirun: the principal values on all ranks, against rank 0 alone."""

import numpy as np
from media import solved

from permaview.solver.parallel.team import Team

team = Team.launched()
z, y, x = np.indices((9, 9, 9))
sheets = (x + 2 * y + z) % 9 < 5
tube = np.isin(y - x, (3, 4)) & (x > 0) & (y < 8) & (z == 4)
tube[4, 4, 0] = tube[4, 8, 4] = True
cases = [
    (sheets, "periodic", 1, {"decomposition": (3, 1, 1)}),
    (sheets & ((y - z) % 9 < 5), "periodic", 2, {"decomposition": (1, 3, 1)}),
    (sheets, "periodic", 0, {"porous": 1e-6}),
    (tube, "open", 2, {"decomposition": (1, 3, 1)}),
    (np.array([[[True, False]]]), "periodic", 1, {}),  # a rank without a voxel
]
with team.guard():
    for pores, boundary, zeros, more in cases:
        values = solved(pores, boundary, team, **more).principal_values
        assert np.count_nonzero(values == 0) == zeros, (values, more)
        if team.rank == 0:
            alone = solved(pores, boundary, porous=more.get("porous"))
            np.testing.assert_allclose(values, alone.principal_values, rtol=1e-3)
if team.rank == 0:
    print("done")
