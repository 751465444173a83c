"""A micromodel in which crystals grow until it clogs: python clogging_micromodel.py [PIXELS]"""

import sys

import numpy as np

import permaview

pixels = int(sys.argv[1]) if sys.argv[1:] else 240
y, x = (np.mgrid[:pixels, :pixels] + 0.5) / pixels
pillars = ~permaview.sample("grains", (pixels, pixels, 1), porosity=0.75, radius=0.04, seed=3)[0]
# The distance from a fast path along x, which stays open longest.
stream = abs(y - 0.7 - 0.04 * np.sin(8 * x))
pillars &= stream > 0.03

# A crystal starts at each seed, and reaches a pixel at a time that grows with their distance.
random = np.random.default_rng(0)
reached = np.full(x.shape, np.inf)
for seed_x, seed_y, pace in random.uniform((0, 0, 0.7), (1, 1, 1.3), (120, 3)):
    reached = np.minimum(reached, 160 * pace * np.hypot(x - seed_x, y - seed_y))
reached += 12 * np.exp(-((stream / 0.04) ** 2))

hours = range(0, 15)
series = permaview.series(
    [~pillars & (reached > hour) for hour in hours],
    voxel_size=2e-3 / pixels,
    depth="60um",
    steps=hours,
    step_label="Time (h)",
    output="clogging-micromodel",
    overwrite=True,
)
print(series)
