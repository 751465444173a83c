"""Solve a generated felt, and save figures for a paper: python pyvista_figures.py [VOXELS]"""

import sys

import permaview

voxels = int(sys.argv[1]) if sys.argv[1:] else 128
felt = permaview.sample("fibres", voxels, porosity=0.85, angle=20)
result = permaview.permeability(felt, voxel_size=200e-6 / voxels, fields=True)
print(result)

permaview.render(result, "felt.png")
permaview.render(result, "felt_pressure.pdf", figure="pressure", flow="z", normal="x", size=3.5)
