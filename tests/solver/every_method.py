"""Solve a small image by each method, with fields, and print the numbers as JSON."""

import json

import numpy as np

from permaview import conductivity, permeability, sample
from permaview.solver.multigrid import level

level.chunk_cuts.__defaults__ = (100,)  # so that even this image is cut between two threads
pores = sample("grains", (10, 12, 16), porosity=0.7, radius=0.2)
labels = np.where(pores, 0, 1 + (np.arange(10) < 5)).astype(np.uint8)
common = {"fields": True, "threads": 2, "axes": "z"}
results = {
    "voxel walls": permeability(pores, **common),
    "smooth walls": permeability(pores, walls="smooth", boundary="mirror", **common),
    "porous voxels": permeability(labels, porous={2: 0.01}, **common),
    "conduction": conductivity(labels, {0: 1, 2: 5}, **common),
    "pseudo-transient": permeability(pores, method="pseudo-transient", boundary="periodic", **common),
}
numbers = {}
for name, result in results.items():
    flow = result.fields["z"]
    arrays = (flow.flux, flow.potential) if name == "conduction" else (flow.velocity, flow.pressure)
    numbers[name] = [[result.directional[2]], *(array.ravel().tolist() for array in arrays)]
print(json.dumps(numbers))
