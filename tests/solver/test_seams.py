"""The boundary `auto` wraps only an image in which what carries the flow goes on across the sides."""

import json
import sys

import numpy as np
import pytest
from media import blobs
from processes import run

import permaview

Z, Y, X = np.indices((32, 32, 32))
NOISE = np.random.default_rng(0).random(X.shape)
QUICK = {"axes": "z", "max_iterations": 1}


def fracture(slope, width=5):
    """With a slope of 1 it is periodic."""
    return (X - 6 - slope * Z) % 32 < width


def wire(slope, width=7, reach=4):
    return fracture(slope, width) & (abs(Y - 15) < reach)


MEDIA = {
    "porous map": lambda slope: permaview.permeability(fracture(slope), porous=1e-4 * 10**NOISE, **QUICK),
    "speckled phases": lambda slope: permaview.conductivity(
        np.where(wire(slope), 2, NOISE < 0.2), {0: 1e-3, 1: 2e-3, 2: 1}, **QUICK
    ),
    "speckled solid": lambda slope: permaview.permeability(fracture(slope, 3) | (NOISE < 0.15), **QUICK),
    "fine connected pores": lambda slope: permaview.permeability(fracture(slope, 8) | (NOISE < 0.5), **QUICK),
    "speckled conductor": lambda slope: permaview.conductivity(wire(slope) | (NOISE < 0.2), **QUICK),
    "thin fracture": lambda slope: permaview.permeability(fracture(slope, 2) | (NOISE < 0.22), **QUICK),
    "narrow tube": lambda slope: permaview.permeability(wire(slope, 4, 2) | (NOISE < 0.35), **QUICK),
    "thin wire": lambda slope: permaview.conductivity(
        np.where(wire(slope, 2, 1), 2, NOISE < 0.5), {0: 1e-4, 1: 3e-4, 2: 1}, **QUICK
    ),
}


@pytest.mark.parametrize("medium", MEDIA)
def test_a_channel_in_a_fine_texture_is_wrapped_only_if_it_meets_itself(medium):
    assert [MEDIA[medium](slope).boundary for slope in (0.45, 1, 0)] == ["mirror", "periodic", "periodic"]


@pytest.mark.parametrize(("side", "seed"), [(48, 0), *((32, seed) for seed in range(8))])
def test_a_periodic_pack_is_wrapped_though_its_crossing_pores_narrow_at_the_seam(side, seed):
    assert permaview.conductivity(permaview.sample("grains", side, seed=seed), **QUICK).boundary == "periodic"


def test_ranks_decide_as_one_does(tmp_path):
    images = [fracture(slope, 3) | blobs(X.shape, 0.15, 0) for slope in (0.45, 1)]
    images += [wire(slope, 4, 2) | (NOISE < 0.35) for slope in (0.45, 1)]
    np.save(tmp_path / "images.npy", images)
    code = (
        "import json, numpy, permaview; from mpi4py import MPI; comm = MPI.COMM_WORLD\n"
        "found = [permaview.permeability(one, axes='z', max_iterations=1, comm=comm).boundary\n"
        "         for one in (*numpy.load('images.npy'), numpy.array([[True], [False]]))]\n"
        "comm.rank or print(json.dumps(found))"
    )
    found = json.loads(run(sys.executable, "-c", code, ranks=4, cwd=tmp_path).stdout)
    assert found == ["mirror", "periodic", "mirror", "periodic", "periodic"]
