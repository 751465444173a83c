"""Compose a picture of your own from the viewer's parts: python pyvista_compose.py [VOXELS]"""

import sys

import pyvista

import permaview

voxels = int(sys.argv[1]) if sys.argv[1:] else 96
foam = permaview.sample("foam", voxels, porosity=0.93, strain=0.3)
result = permaview.permeability(foam, voxel_size=5e-3 / voxels, fields=True)

plotter = pyvista.Plotter(shape=(1, 2), off_screen=True, window_size=[1400, 700], border=False)

permaview.add_solid(plotter, result)
permaview.add_streamlines(plotter, result, flow="z", lines=60)
permaview.add_slice(plotter, result, "pressure", flow="z", normal="y", position=1.0)
permaview.add_frame(plotter, result)
permaview.set_camera(plotter, result)

plotter.subplot(0, 1)
permaview.add_ellipsoid(plotter, result)
permaview.add_frame(plotter, result)
permaview.set_camera(plotter, result)

plotter.screenshot("foam.png")
