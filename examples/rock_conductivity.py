"""A sandstone's formation factor and thermal conductivity: python rock_conductivity.py [VOXELS]"""

import sys

import numpy as np

import permaview

voxels = int(sys.argv[1]) if sys.argv[1:] else 128
pores = permaview.sample("grains", voxels, porosity=0.25)

brine = permaview.conductivity(pores, output="rock-conductivity", overwrite=True)
print(brine)
cementation = np.log(brine.directional.mean()) / np.log(brine.porosity)
print(f"\nArchie's cementation exponent: {cementation:.2f}")

QUARTZ, WATER, AIR = 7.7, 0.6, 0.026  # W/(m K)
wet = permaview.conductivity(pores, phases={False: QUARTZ, True: WATER})
dry = permaview.conductivity(pores, phases={False: QUARTZ, True: AIR})
print(f"Thermal conductivity in W/(m K): {wet.directional.mean():.2f} wet, {dry.directional.mean():.2f} dry")
