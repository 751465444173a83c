"""Run by `peers`, in a Python that has peclet-flow: Stokes flow along z, with k printed after every step.

python in_peclet.py PORES.npy TIME_STEP
"""

import sys

import numpy as np
from peclet import flow

pores = np.load(sys.argv[1]).T
solver = flow.Solver(*pores.shape)
solver.set_rho(1.0)
solver.set_mu(1.0)
solver.set_dt(float(sys.argv[2]))
solver.set_advection(False)
solver.set_body_force((0.0, 0.0, 1.0))
solver.set_pressure_multigrid(True)
solver.set_pressure_pcg(True, rtol=1e-5)
solver.set_solid(np.asfortranarray(np.where(pores, 0.5, -0.5)), cutcell_pressure=True)


def permeability() -> float:
    return float(solver.get_w().mean())


flow.march_to_steady(
    solver, permeability, rtol=1e-3, callback=lambda step, _: print(step, permeability(), flush=True)
)
