import numpy as np
import pytest
from media import smooth_field

from permaview.formats.scans.loading import load_medium
from permaview.formats.scans.options import Reading
from permaview.solver.base.declarations import from_keywords
from permaview.solver.job import Job
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_named

FIELD = smooth_field((12, 14, 16), 0.6, 1.2)
LABELS = np.digitize(-FIELD, np.quantile(-FIELD, [0.6, 0.8])).astype(np.uint8)
SOLID = (LABELS > 0).astype(np.uint8)
# Between them they have every voxel array and every kind of setting that a job can hold.
KINDS = {
    "plain": ("permeability", SOLID, {"voxel_size": (1e-6, 2e-6, 1e-6), "region": "2:12,2:12,1:9"}),
    "smooth plug": ("permeability", FIELD, {"pore": "0:", "walls": "smooth", "cylinder": True}),
    "porous": ("permeability", LABELS, {"porous": {1: 0.01}, "crop": "1:15,:,:", "viscosity": 2}),
    "plates": ("permeability", SOLID[:1], {"depth": 5, "max_iterations": 1}),
    "phases": ("conductivity", LABELS, {"phases": {0: 1, 1: 0.1}, "tolerance": 1e-6}),
}


def job_for(quantity, image, keywords):
    options = from_keywords(quantity_named(quantity).options, keywords)
    return Job(load_medium(image, from_keywords(Reading, keywords), Team(), options), options)


@pytest.fixture(scope="session")
def job_of():
    def make(kind, **changes):
        quantity, image, keywords = KINDS[kind]
        return job_for(quantity, changes.pop("image", image), keywords | {"threads": 1} | changes)

    return make


@pytest.fixture(params=KINDS)
def job(request, job_of):
    return job_of(request.param)
