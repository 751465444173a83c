"""A rock whose open pores do not connect, so that the flow has to pass its microporous matrix."""

import numpy as np

import permaview

size = 64
z, y, x = np.indices((size,) * 3) + 0.5
labels = np.full(x.shape, 2, np.uint8)  # the matrix
rng = np.random.default_rng(1)
for label, count, radius in ((1, 60, 7), (0, 150, 4)):  # tight grains, then vugs
    for cx, cy, cz in rng.uniform(0, size, (count, 3)):
        labels[(x - cx) ** 2 + (y - cy) ** 2 + (z - cz) ** 2 < radius**2] = label

result = permaview.permeability(labels, voxel_size="5um", porous={2: "0.5mD"}, fields=True)
print(result)
permaview.save_result(result, "microporous_rock", overwrite=True)
