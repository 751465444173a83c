"""An open-cell foam that is compressed to half its height: python foam_compression.py [VOXELS]"""

import sys

import permaview

voxels = int(sys.argv[1]) if sys.argv[1:] else 120
strains = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5]
foams = [permaview.sample("foam", voxels, porosity=0.92, strain=strain) for strain in strains]

series = permaview.series(
    foams,
    voxel_size=12e-3 / voxels,
    boundary="periodic",
    steps=strains,
    step_label="Compressive strain along z",
    output="foam-compression",
    overwrite=True,
)
print(series)
