"""`smooth_specific_surface` against the areas of spheres, cylinders and planes."""

import json

import numpy as np
import pytest
from media import blobs, medium_of

import permaview
from permaview.solver.geometry.domain import distribute
from permaview.solver.geometry.statistics import ImageStatistics
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers

SIDE = 48
EDGES = [(1.0, 1.0, 1.0), (1.0, 1.5, 1.0), (2.0, 1.0, 1.0)]


def surface(pores, edges=None, boundary="periodic", threads=1):
    with Workers(threads) as workers:
        domain = distribute(medium_of(pores, voxel_size=edges), Team(), workers)
        return ImageStatistics.of(domain).smooth_specific_surface(boundary)


def places(edges):
    """x, y and z of the voxels, from a point near the middle of a cube."""
    z, y, x = np.meshgrid(*(np.arange(0, SIDE, edge) for edge in edges[::-1]), indexing="ij")
    return x - 23.3, y - 23.6, z - 24.1


@pytest.mark.parametrize("edges", EDGES)
@pytest.mark.parametrize("radius", [8, 17])
def test_spheres_and_cylinders(edges, radius):
    x, y, z = places(edges)
    sphere, cylinder = np.sqrt(x**2 + y**2 + z**2) > radius, np.hypot(x, y) < radius
    assert surface(sphere, edges) * SIDE**3 == pytest.approx(4 * np.pi * radius**2, rel=0.025)
    assert surface(cylinder, edges, "mirror") * SIDE**2 == pytest.approx(2 * np.pi * radius, rel=0.025)


@pytest.mark.parametrize("edges", EDGES)
@pytest.mark.parametrize("waves", [(1, 1, 0), (1, 1, 1), (0, 1, 2), (1, 2, 3), (4, 0, 1)])
@pytest.mark.parametrize("solid", [0.5, 0.2])
def test_slanted_plates(edges, waves, solid):
    pores = np.tensordot(waves, places(edges), 1) / SIDE % 1 > solid
    closeness = 0.012 if max(edges) == 1 else 0.04
    assert surface(pores, edges) == pytest.approx(2 * np.linalg.norm(waves) / SIDE, rel=closeness)


@pytest.mark.parametrize("axis", range(3))
def test_a_wall_along_the_grid_is_exact_and_a_seam_counts_only_where_it_wraps(axis):
    pores, edges = np.indices((7, 7, 7))[2 - axis] > 0, (1.0, 1.3, 2.0)
    assert surface(pores, edges) == pytest.approx(2 / (7 * edges[axis]), rel=1e-5)
    assert surface(pores, edges, "mirror") == pytest.approx(1 / (7 * edges[axis]), rel=1e-5)


def test_it_stays_under_shifts_mirrors_swaps_and_threads():
    pores = blobs((9, 14, 11), 0.4, 1.5)
    others = np.roll(pores, (2, 5, 3), (0, 1, 2)), pores[::-1, :, ::-1], pores.transpose(2, 0, 1), ~pores
    assert [surface(one) for one in others] == pytest.approx([surface(pores)] * 4, rel=1e-6)
    assert surface(pores, threads=3) == surface(pores)
    assert surface(pores[:1]) == pytest.approx(surface(pores[:1].repeat(6, 0)))


def test_a_sleeve_is_no_surface_and_a_micromodels_plates_are():
    radii = np.hypot(*np.indices((40, 40)) - 19.5)
    plug = permaview.permeability((radii > 8)[None].repeat(3, 0), cylinder=(20, 20, 18), axes="z")
    assert plug.smooth_specific_surface == pytest.approx(2 * 8 / 18**2, rel=0.02)
    cell = permaview.permeability(radii > 8, depth=5, axes="x")
    assert cell.smooth_specific_surface == pytest.approx(
        16 * np.pi / 40**2 + 2 * cell.porosity / 5, rel=0.002
    )


def test_the_summary_labels_both_and_a_record_without_it_opens(tmp_path):
    result = permaview.permeability(permaview.sample("sc", 16), 2e-6, axes="x", output=tmp_path)
    faces = f"{result.specific_surface:.4g} 1/m (voxel faces)"
    assert f"{faces}, {result.smooth_specific_surface:.4g} 1/m (smooth surface)\n" in str(result)
    assert permaview.load_result(tmp_path).smooth_specific_surface == result.smooth_specific_surface
    record = json.loads((tmp_path / "result.json").read_text())
    del record["smooth_specific_surface"], record["checksums"]
    (tmp_path / "result.json").write_text(json.dumps(record))
    old = permaview.load_result(tmp_path)
    assert np.isnan(old.smooth_specific_surface) and f"{faces}\n" in str(old)
