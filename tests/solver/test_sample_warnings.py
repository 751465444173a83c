"""Samples that are too small or have a trend are warned of, and drawn geometries are not."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from media import blobs, smooth_field
from processes import run

import permaview
from permaview.solver.reporting.sample import CODES

SOLVES = permaview.permeability, permaview.conductivity


def said(found):
    return {code: one for code, one in zip(found.warning_codes, found.warnings, strict=True) if code in CODES}


def quick(solve, image, **options):
    return solve(image, **{"axes": "x", "tolerance": 0.01, "threads": 1, **options})


def graded(shape, axis, first, last, width=1.2):
    """Its porosity runs from `first` to `last` along an axis."""
    ranks = smooth_field(shape, 0.5, width).ravel().argsort().argsort().reshape(shape) / np.prod(shape)
    return ranks < first + (last - first) * np.indices(shape)[2 - axis] / shape[2 - axis]


@pytest.mark.parametrize("solve", SOLVES)
def test_crops_of_a_few_grains_are_warned_of_and_the_advised_size_is_nearer_the_whole(solve):
    whole = blobs((1, 420, 420), 0.65, 1.8)
    truth = quick(solve, whole).directional[0]
    small = [
        quick(solve, whole[:, at : at + 14, at : at + 14], boundary="mirror") for at in range(0, 360, 30)
    ]
    warned = [one for one in small if "small_sample" in said(one)]
    assert len(warned) >= 4
    times = np.median(
        [int(re.search(r"(\d+) times as long", said(one)["small_sample"])[1]) for one in warned]
    )
    side = round(14 * times)
    large = [quick(solve, whole[:, at : at + side, at : at + side]) for at in (0, 80, 160, 240)]
    before, after = (
        np.mean([abs(np.log(one.directional[0] / truth)) for one in of]) for of in (warned, large)
    )
    assert after < 0.7 * before and not any(map(said, large))


def test_a_felt_is_warned_of_while_its_sides_matter_but_not_for_its_conductivity():
    felt = permaview.sample("fibres", 64, porosity=0.85, radius=0.02)
    for side, warned in ((14, True), (52, False)):
        crop = felt[:side, :side, :side]
        mirror, sealed = (quick(permaview.permeability, crop, boundary=one) for one in ("mirror", "sealed"))
        assert (mirror.directional[0] > 1.6 * sealed.directional[0]) == warned
        assert bool(said(mirror)) == bool(said(sealed)) == warned
        assert not said(quick(permaview.conductivity, crop))


@pytest.mark.parametrize("solve", SOLVES)
@pytest.mark.parametrize(("shape", "axis"), [((24, 24, 48), 0), ((48, 24, 24), 2), ((1, 120, 90), 1)])
def test_a_trend_is_named_and_shorter_parts_are_free_of_it(solve, shape, axis):
    pores = graded(shape, axis, 0.55, 0.9)
    found = said(quick(solve, pores))
    assert list(found) == ["trend"] and f"along {'xyz'[axis]}: " in found["trend"]
    assert re.search(r"from 0\.[56]\d to 0\.8\d", found["trend"])
    parts = [quick(solve, part) for part in np.split(pores, 3, 2 - axis)]
    assert not any("trend" in said(part) for part in parts)
    assert parts[2].directional[0] > 1.5 * parts[0].directional[0]
    assert not said(quick(solve, graded(shape, axis, 0.7, 0.7)[..., :-3]))


@pytest.mark.parametrize("solve", SOLVES)
def test_a_trend_is_found_under_a_texture_so_fine_that_the_image_looks_periodic(solve):
    result = quick(solve, graded((24, 24, 32), 0, 0.4, 0.7, 0.5))
    assert result.boundary == "periodic" and "trend" in said(result)


def test_a_change_of_grain_size_is_a_trend_for_the_flow_alone():
    pores = np.concatenate([blobs((40, 40, 40), 0.6, width)[..., :20] for width in (0.9, 1.3, 2.0)], 2)
    assert "surface shrinks" in said(quick(permaview.permeability, pores))["trend"]
    assert not said(quick(permaview.conductivity, pores))


def test_a_trend_between_phases_counts_as_much_as_their_contrast():
    labels = graded((24, 24, 36), 0, 0.2, 0.8).astype(np.uint8) + 1
    assert (
        "label 2 goes from 0." in said(quick(permaview.conductivity, labels, phases={1: 1, 2: 50}))["trend"]
    )
    assert not said(quick(permaview.conductivity, labels, phases={1: 1, 2: 1.5}))


@pytest.mark.parametrize("shape", [(20, 20, 36), (1, 60, 72)])
def test_porous_voxels_that_carry_the_flow_are_judged_by_their_permeabilities(shape):
    def codes(labels, poor=1e-6):
        return said(quick(permaview.permeability, labels.view(np.uint8) + 1, porous={1: poor, 2: 1e-2}))

    labels = graded(shape, 0, 0.2, 0.8)
    assert list(found := codes(labels)) == ["trend"] and "local permeability rises" in found["trend"]
    assert not codes(labels, 0.7e-2) and not codes(labels[..., -shape[2] // 3 :])
    assert not codes(graded(shape, 0, 0.6, 0.6)[..., :-3])


def test_a_few_porous_blobs_are_a_small_sample():
    labels = blobs((40, 40, 40), 0.3, 2.5)[:14, :14, :14].view(np.uint8) + 1
    assert "small_sample" in said(quick(permaview.permeability, labels, porous={1: 1e-6, 2: 1e-2}))


@pytest.mark.parametrize("solve", SOLVES)
def test_a_plug_is_judged_by_its_sample_and_not_by_its_box(solve):
    def codes(pores, radius):
        return list(said(quick(solve, pores, axes="z", cylinder=(20, 20, radius))))

    assert codes(blobs((40, 40, 40), 0.5, 1.2)[:30], 18) == []
    assert codes(graded((30, 40, 40), 2, 0.35, 0.8), 18) == ["trend"]
    assert codes(blobs((40, 40, 40), 0.5, 3, seed=2)[:14], 7) == ["small_sample"]


@pytest.mark.filterwarnings("error")
def test_a_plug_of_one_phase_has_no_texture():
    result = permaview.conductivity(
        np.ones((6, 20, 20), np.uint8), phases={1: 2}, cylinder=(9, 9, 8), axes="z"
    )
    assert result.directional[2] == pytest.approx(2, rel=1e-3) and not said(result)


def drawn():
    z, y, x = np.indices((12, 16, 20))
    yield "cell", permaview.sample("bcc", 12)
    yield "an eighth of a cell", permaview.sample("fcc", 24)[:12, :12, :12]
    yield "random cell", blobs((10, 10, 10), 0.6, 2)
    yield "cell of layers", permaview.sample("layers", 32, angle=0, radius=0.06)
    yield (
        "two fine layers",
        smooth_field((27, 24, 24), 0.4, 0.6) > np.where(np.arange(27) // 10 == 0, -0.1, 0)[:, None, None],
    )
    yield "nozzle", np.hypot(y - 7.5, z - 5.5) < 2 + x / 6
    yield "half a wedge", (y < 3 + x / 2)[:1]
    yield "inclined slit", abs(y - x / 3 - 4) < 3
    yield "rough fracture", abs(z - 4 - 12 * smooth_field((1, 32, 40), 0.5, 2)[:, :16, :20]) < 2
    yield "obstacles in a channel", ((y % 15 > 0) & (np.hypot(x % 7, y % 8 - 4) > 2))[:1]


def test_drawn_geometries_are_what_they_are():
    for name, pores in drawn():
        for solve, boundary in zip((*SOLVES, SOLVES[0]), ("auto", "auto", "sealed"), strict=True):
            assert not said(quick(solve, pores, boundary=boundary)), name


def test_blocks_keep_quiet_and_a_study_of_the_whole_image_says_it_once():
    pores = blobs((24, 24, 24), 0.6, 2)[:12, :12, :12]
    study = permaview.rev(pores, sizes=[8], blocks=2)
    assert not said(study) and not any(map(said, study.blocks))
    assert permaview.resolution(pores, axes="x", levels=(1, 2)).warning_codes.count("small_sample") == 1


def test_the_carbon_felt_is_warned_of_and_bentheimer_is_not(data_folder):
    felt, rock = data_folder / "rock/100_fiberform.tif", data_folder / "bentheimer/bentheimer_6um_grey.tif"
    flow, current = (said(quick(solve, felt, pore="0:89", axes="y")) for solve in SOLVES)
    assert list(flow) == ["small_sample", "trend"] and "along x" in current["trend"]
    assert not any(said(quick(solve, rock, pore="0:116", axes="yz")) for solve in SOLVES)


def test_ranks_say_the_same_and_find_the_same_surface():
    tests = str(Path(__file__).parents[1])
    assert run(sys.executable, __file__, ranks=3, env={"PYTHONPATH": tests}).stdout == "done\n"


def on_ranks():
    from media import solved

    from permaview.solver.parallel.team import Team

    team, few = Team.launched(), blobs((30, 30, 30), 0.85, 2)[:10, :11, :12]
    cases = (
        (graded((24, 26, 41), 0, 0.4, 0.9), "trend"),
        (few, "small_sample"),
        (few[:2, :2, :2] & False, None),
    )
    for pores, code in (*cases, (np.tri(9, dtype=bool)[None], None)):
        alone = solved(pores, "mirror", axes="x", tolerance=0.01, threads=1)
        for grid in (None, (3, 1, 1)) if code == "small_sample" else (None,):
            ours = solved(pores, "mirror", team, axes="x", tolerance=0.01, decomposition=grid)
            assert said(ours) == said(alone) and next(iter(said(ours)), None) == code
            assert ours.smooth_specific_surface == alone.smooth_specific_surface
    k = np.where(cases[0][0], np.float32(1e-2), np.float32(1e-6))
    alone, ours = (
        solved(k == 0, "mirror", one, porous=k, axes="x", tolerance=0.01) for one in (Team(), team)
    )
    assert said(ours) == said(alone) and "trend" in said(ours)
    if team.rank == 0:
        print("done")


if __name__ == "__main__":
    on_ranks()
