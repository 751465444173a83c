"""Run by `peers`, in a Python that has peclet-flow: Stokes flow along z, with k printed after every step.

python in_peclet.py DISTANCE.npy TIME_STEP MOST_STEPS
"""

import sys

import numpy as np
from peclet import flow

distance = np.load(sys.argv[1]).T  # positive in the pores
solver = flow.Solver(*distance.shape)
solver.set_rho(1.0)
solver.set_mu(1.0)
solver.set_dt(float(sys.argv[2]))
solver.set_advection(False)
solver.set_body_force((0.0, 0.0, 1.0))
solver.set_pressure_multigrid(True)
solver.set_pressure_pcg(True, rtol=1e-5)
solver.set_solid(np.asfortranarray(distance, float), cutcell_pressure=True)


def permeability() -> float:
    return float(solver.get_w().mean())


flow.march_to_steady(
    solver,
    permeability,
    rtol=1e-3,
    max_steps=int(sys.argv[3]),
    callback=lambda step, _: print(step, permeability(), flush=True),
)
