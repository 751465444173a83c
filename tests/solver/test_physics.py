"""What physics demands of both quantities, on drawn combinations of media and options.

    PERMAVIEW_SEEDS=1000 pytest tests/solver/test_physics.py

draws more of them than usual.
"""

import os
from dataclasses import dataclass, replace

import numpy as np
import pytest
from media import distance, smooth_field

import permaview
from permaview.solver.geometry.boundaries import BOUNDARIES

pytestmark = pytest.mark.parametrize("seed", range(int(os.environ.get("PERMAVIEW_SEEDS", "12"))))
PORE, SOLID, MATRIX, OUTSIDE = 0, 1, 2, 9
TOLERANCE = 1e-4
SLIP = {"sealed": "mirror", "periodic-sealed": "periodic-slip"}


@dataclass(frozen=True)
class Case:
    labels: np.ndarray
    flow: bool  # or else conduction
    values: dict  # the k or conductivity of each label that has one
    boundary: str
    outline: str  # how the surroundings along y are given, if there are any
    walls: str
    voxel_size: tuple

    def solve(self, **options):
        labels, options = self.labels, {"tolerance": TOLERANCE, "axes": "x", "threads": 1, **options}
        if self.outline:
            labels = np.pad(labels, ((0, 0), (1, 2), (0, 0)), constant_values=OUTSIDE)
            if self.outline == "mask":
                labels = np.ma.masked_equal(labels, OUTSIDE)
            else:
                options["outside"] = OUTSIDE
        options |= {"voxel_size": self.voxel_size, "boundary": self.boundary}
        if not self.flow:
            return permaview.conductivity(labels, self.values, **options)
        pore = None if PORE in self.values else PORE
        return permaview.permeability(labels, pore=pore, porous=self.values, walls=self.walls, **options)

    def along_x(self):
        result = self.solve()
        assert result.converged
        return result.directional[0]


def labelled(shape, random, smoothing):
    """Periodic pores, and the rest divided between solid and matrix."""
    first, second = (
        smooth_field(shape, random.uniform(*share), smoothing, random.integers(1 << 30))
        for share in ((0.3, 0.8), (0.3, 0.7))
    )
    return np.where(first > 0, PORE, np.where(second > 0, SOLID, MATRIX)).astype(np.uint8)


def drawn(seed, flat=None):
    random, flow = np.random.default_rng(seed), seed % 2 == 0
    flat = seed // 2 % 2 if flat is None else flat
    shape = (1, *random.integers(20, 26, 2)) if flat else tuple(random.integers(6, 12, 3))
    labels, weak = labelled(shape, random, random.uniform(0.6, 1.5)), 10 ** random.uniform(-7, 0)
    labels[0, 0, :3] = PORE, SOLID, MATRIX
    values = {MATRIX: weak} if random.random() < 0.7 else {}
    return Case(
        labels,
        flow,
        values if flow else {PORE: 1.0, **values},
        str(random.choice([name for name in BOUNDARIES if flow or name != "open"])),
        str(random.choice(["", "", "label", "mask"])),
        str(random.choice(["voxel", "smooth"])),
        (1.0, 1.0, 1.0) if random.random() < 0.7 else (*random.uniform(1, 1.4, 2), 1.0),
    )


def test_wieners_bounds_hold(seed):
    """A flow is held to them among porous voxels alone. Friction at walls can take it below the lower one."""
    case, random = drawn(seed), np.random.default_rng([seed, 1])
    values = 10 ** random.uniform(-7, 0, 3)
    if random.random() < 0.3:
        values[SOLID] = 0
    boundary = "mirror" if case.boundary == "open" else case.boundary
    case = replace(case, values=dict(enumerate(values.tolist())), boundary=boundary)
    local, found = values[case.labels], case.along_x()
    rubs = case.flow and (case.outline or boundary in SLIP)
    harmonic = 0 if rubs or not local.all() else 1 / np.mean(1 / local)
    assert harmonic * (1 - TOLERANCE) <= found <= local.mean() * (1 + TOLERANCE)


def test_sealed_sides_let_no_more_through_than_slipping_ones(seed):
    case, name = drawn(seed), list(SLIP)[seed // 4 % 2]
    sealed, slipping = (replace(case, boundary=one).along_x() for one in (name, SLIP[name]))
    assert sealed <= slipping * (1 + 2 * TOLERANCE)
    assert case.flow or sealed == slipping


def test_a_2d_image_equals_the_same_image_extruded(seed):
    flat = drawn(seed, flat=True)
    extruded = replace(flat, labels=flat.labels.repeat(2, 0))
    if flat.boundary in SLIP:  # which must not seal the two faces; so its walls are drawn
        flat = replace(flat, walls="voxel")
        extruded = replace(
            extruded, walls="voxel", boundary=SLIP[flat.boundary], outline=flat.outline or "label"
        )
    axes = "x" if extruded.outline else "xy"
    ours, theirs = flat.solve(axes=axes), extruded.solve(axes=axes)
    assert ours.directional == pytest.approx(theirs.directional, rel=2 * TOLERANCE, abs=0, nan_ok=True)
    assert distance(ours.tensor, theirs.tensor) <= 2 * TOLERANCE


@pytest.mark.parametrize("made_for", ["periodic", "mirror"])
def test_auto_takes_the_boundary_that_the_medium_was_made_for(seed, made_for):
    case, random = drawn(seed), np.random.default_rng([seed, 2])
    shape = (1, 90, 100) if len(case.labels) == 1 else (26, 30, 28)
    whole = shape if made_for == "periodic" else tuple(size + 12 * (size > 1) for size in shape)
    labels = labelled(whole, random, random.uniform(1, 2))[tuple(map(slice, shape))]
    result = replace(case, labels=labels, boundary="auto").solve(max_iterations=1)
    assert result.boundary == ("sealed" if case.outline else made_for)
