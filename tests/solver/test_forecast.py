"""The memory forecast covers the arrays of a solve, and is not much above them on a rock."""

import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from media import blobs, distance, medium_of

import permaview
from permaview.solver import footprint
from permaview.solver.conduction.options import ConductivityOptions
from permaview.solver.geometry import links
from permaview.solver.multigrid import cycle
from permaview.solver.parallel import memory
from permaview.solver.parallel.team import Team
from permaview.solver.permeability.options import PermeabilityOptions

sys.path.append(str(Path(__file__).parents[2]))
from benchmarks.speed.geometries import GEOMETRIES, SOLVES
from benchmarks.speed.memory import forecasts

SIDE = 40


def allocated_and_forecast(geometry, kind, **options):
    quantity, keywords = SOLVES[kind]
    solve, image = getattr(permaview, quantity), GEOMETRIES[geometry](SIDE)
    options = {"boundary": "mirror", "max_iterations": 1, "threads": 1, **keywords, **options}
    solve(image, **options)  # loads the kernels
    with forecasts() as found:
        tracemalloc.start()
        try:
            solve(image, **options)
            return tracemalloc.get_traced_memory()[1], found[-2]
        finally:
            tracemalloc.stop()


@pytest.mark.parametrize(
    ("geometry", "kind", "options"),
    [
        ("snake", "flow", {"axes": "z", "tolerance": 1e-4, "max_iterations": None}),
        ("tubes", "conduction", {"axes": "z", "boundary": "periodic-slip"}),
        ("tubes", "contrast 1e6", {}),
        ("tubes", "porous, 1e-6", {"axes": "x", "boundary": "periodic"}),
        ("checkerboard", "contrast 1e6", {}),
        ("speckle", "flow", {"boundary": "open", "fields": True}),
        ("speckle", "contrast 1e6", {"fields": True}),
        ("2D", "flow", {"axes": "z", "boundary": "sealed"}),
        ("2D", "porous, 1e-6", {"axes": "z"}),
        ("2D stripes", "conduction", {"boundary": "periodic"}),
        ("2D, few pores", "flow", {"axes": "z", "boundary": "periodic"}),
        ("four layers", "porous, 1e-6", {"axes": "z"}),
    ],
)
def test_it_covers_adverse_geometry(geometry, kind, options):
    allocated, forecast = allocated_and_forecast(geometry, kind, **options)
    assert 0.3 * forecast < allocated < forecast


@pytest.mark.parametrize("options", [PermeabilityOptions(), ConductivityOptions()])
def test_a_rock_is_forecast_by_its_pores_alone(options):
    pores = blobs((64, 64, 64), 0.3, 3)
    assert footprint.pore_equivalents(medium_of(pores), options, Team()) < 1.1 * pores.sum()


def test_a_second_try_in_double_precision_is_refused_only_if_it_is_needed_and_would_not_fit(monkeypatch):
    pores = blobs((24, 24, 24), 0.5, 2)
    with forecasts() as found:
        permaview.permeability(pores, axes="x", threads=1)
    monkeypatch.setattr(memory, "available_bytes", lambda: footprint._COMPILER + found[-2])
    assert permaview.permeability(pores, axes="x", threads=1).converged
    monkeypatch.setattr("permaview.solver.stokes.method.MultigridMethod._needs_double", lambda *_: True)
    with pytest.raises(
        permaview.InputError, match=r"go on in double precision, which needs about .* or crop"
    ):
        permaview.permeability(pores, axes="x", threads=1)


def test_the_crop_that_a_2d_image_is_told_fits(monkeypatch):
    pores = blobs((1, 200, 200), 0.7, 3)
    monkeypatch.setattr(memory, "available_bytes", lambda: footprint._COMPILER + 4_000_000)
    with pytest.raises(permaview.InputError, match="crop it to about") as refusal:
        permaview.permeability(pores, boundary="mirror")
    side = int(str(refusal.value).split("about ")[-1].split()[0])
    assert permaview.permeability(pores[:, :side, :side], boundary="mirror").converged


@pytest.mark.parametrize("slab", [1, 60, 1000])
def test_the_counts_do_not_depend_on_the_slabs(slab, monkeypatch):
    monkeypatch.setattr(links, "_SLAB", slab)
    labels = np.random.default_rng(0).integers(0, 4, (7, 5, 6), np.uint8)
    medium = replace(medium_of(labels > 0), phase=labels, phases=((1, 1.0), (2, 0.5), (3, 1e-3)))
    pairs = np.hstack([[np.delete(labels, end, axis).ravel() for end in (0, -1)] for axis in range(3)])
    linked, found = pairs.all(axis=0), links.LinkCounts.of(medium)
    assert (found.links, found.jumps) == (linked.sum(), (linked & ((pairs == 3).sum(axis=0) == 1)).sum())


@pytest.mark.parametrize("kind", ["flow", "porous, 1e-6", "contrast 1e6"])
@pytest.mark.parametrize("geometry", ["2D", "checkerboard"])
def test_levels_that_are_made_to_shrink_give_the_same_answer(geometry, kind, monkeypatch):
    quantity, keywords = SOLVES[kind]
    solve, image = getattr(permaview, quantity), GEOMETRIES[geometry](12)
    free = solve(image, boundary="mirror", **keywords)
    monkeypatch.setattr(cycle, "_SPARE_NODES", 0)
    forced = solve(image, boundary="mirror", **keywords)
    assert forced.converged and distance(forced.tensor, free.tensor) < 1e-3
    assert forced.directional == pytest.approx(free.directional, rel=1e-3, abs=0)
