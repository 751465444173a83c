"""The fits vary what the product uses, and find what was planted."""

import sys
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import permaview

sys.path.append(str(Path(__file__).parents[2]))
from benchmarks.fitting import rounding, uncertainty, wall_weights
from benchmarks.fitting.cases import slanted_slits, smooth_media, straight_tubes
from benchmarks.fitting.thin_solids import thin_solids
from benchmarks.fitting.wall_weights import PLAIN, SHIPPED, Misfit


def test_the_shipped_weights_add_up_to_one_and_so_are_among_those_that_the_fit_tries():
    again = wall_weights.constants_of(wall_weights.unknowns_of(SHIPPED))
    assert np.hstack(again) == pytest.approx(np.hstack(SHIPPED))


def test_slits_and_tubes_have_their_closed_forms():
    misfit = Misfit([*slanted_slits(6), *straight_tubes(4)])
    assert np.abs(misfit.errors(SHIPPED)[1]).max() < 0.04


def test_each_constant_moves_k_but_only_while_the_fit_holds_it():
    distance = permaview.sample("sc", 12, distance=True)

    def both():
        images = (distance >= 0, None), (distance, "0:")
        results = (
            permaview.permeability(image, None, pore, axes="z", walls="smooth") for image, pore in images
        )
        return [result.directional[2] for result in results]

    before, unknowns = both(), wall_weights.unknowns_of(SHIPPED)
    for moved in unknowns + 0.1 * np.eye(len(unknowns)):
        with wall_weights.walls_with(wall_weights.constants_of(moved)):
            assert both() != pytest.approx(before, rel=1e-5)
    assert both() == before


@pytest.mark.slow
def test_the_fit_of_the_walls_reaches_planted_permeabilities():
    class FromShipped(Misfit):
        def errors(self, constants):
            return super().errors(constants) - super().errors(SHIPPED)

    misfit = FromShipped(list(slanted_slits(2)))
    assert misfit.loss(wall_weights.fit(misfit, most_steps=8)) < misfit.loss(PLAIN) / 100


def test_the_formula_that_is_fitted_is_the_one_that_a_study_states():
    # The last two of the fibres have thin solids, and of the grains narrow throats.
    media = list(islice(smooth_media((0.75,)), 42))
    seen = uncertainty.observe([media[12], media[40], *straight_tubes(1)])  # which exits if they differ
    assert seen.throat.min() < 3.5 and seen.solid.min() < 3.3 and seen.is_straight.any()


def test_the_fit_of_the_uncertainty_finds_planted_terms():
    random, count = np.random.default_rng(0), 3000
    widths, kinds = random.uniform(2, 10, (2, count)), random.integers(0, 2, (2, count))
    seen = uncertainty.Observed(None, None, *widths, *kinds)
    planted = uncertainty.Terms(0.05, 0.03, 0.3, 0.2, 0.5, 2.0)
    seen = seen._replace(error=uncertainty.uncertainty(planted, seen) * random.random(count) / 0.95)
    assert uncertainty.fit(seen) == pytest.approx(planted, rel=0.15)


@pytest.mark.parametrize(
    "kind",
    [
        "fibres across",
        "fibres along",
        "small grains",
        "packed grains",
        "plates along",
        "slanted plates",
        "strips",
    ],
)
def test_the_bar_covers_held_out_masks_of_thin_solids(kind):
    for case in (case for case in thin_solids(6, [kind]) if case.held_out):
        options = {"boundary": "periodic", "axes": "z", "levels": (1, 2), "tolerance": 0.003}
        study = permaview.resolution(case.distance >= 0, **options)
        assert abs(study.estimate[2] - case.k) <= study.estimate_uncertainty[2], case.seed


def test_the_fit_of_the_rounding_finds_planted_factors():
    random, count, planted = np.random.default_rng(0), 2000, (6, 2.5)
    widths = random.uniform(5, 15, count), random.uniform(3, 10, count)
    seen = uncertainty.Observed(None, None, *widths, *np.zeros((2, count)))
    others = random.choice([0.62, 0.75, 1], count), np.ones(count)
    errors = rounding.Masks(seen, *others).bars(rounding.Rounding(*planted)) * random.random(count) / 0.99
    assert tuple(rounding.fit(rounding.Masks(seen._replace(error=errors), *others))) == pytest.approx(
        planted, rel=0.1
    )
