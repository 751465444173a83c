"""Run by `permaview pvbatch`, with the number of ranks as its argument: a duct must meet its closed form."""

import math
import sys

from paraview import servermanager
from paraview.simple import PermeabilityTensor, PorousSample

import permaview

WIDTH, HEIGHT = 24e-6, 12e-6

duct = PorousSample(Sample="duct", Shape=[28, 16, 8], Wall=2, VoxelSize=1, LengthUnit="um")
table = servermanager.Fetch(PermeabilityTensor(Input=duct, Axes="z"), idx=2)
found = table.GetColumnByName("K_zz").GetValue(0)

series = sum(math.tanh(n * math.pi * WIDTH / (2 * HEIGHT)) / n**5 for n in range(1, 40, 2))
exact = 24 * 12 / (28 * 16) * HEIGHT**2 / 12 * (1 - 192 * HEIGHT / (math.pi**5 * WIDTH) * series)
ranks = servermanager.ActiveConnection.GetNumberOfDataPartitions()
print(f"K_zz = {found:.4e} m^2 against {exact:.4e}, on {ranks} ranks, from {permaview.__file__}")
if ranks != int(sys.argv[1]) or not abs(found / exact - 1) < 0.01:
    sys.exit(1)
