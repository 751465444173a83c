"""The stop waits for the pressure in tight voxels at a closed side, which the residual hardly shows."""

import sys
from pathlib import Path

import pytest

import permaview

sys.path.append(str(Path(__file__).parents[2]))
from benchmarks.porous_stop import between_plates, error_of, mixed, truth_of


@pytest.mark.parametrize(
    ("medium", "seed"),
    [
        (between_plates, 311),  # 1.6 tolerances off with half the floor
        (between_plates, 195),  # and this misses with a fifth of it
        (between_plates, 65),  # these three miss without it
        (mixed, 367),
        (mixed, 559),
        (mixed, 4),
        (mixed, 8),
    ],
)
def test_media_of_the_sweep_are_within_the_tolerance(medium, seed):
    arguments = medium(seed)
    result = permaview.permeability(**arguments, threads=1)
    assert result.converged and error_of(result, truth_of(arguments)) < 1
