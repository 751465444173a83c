"""Scenes of results that have only some of their fields."""

import numpy as np
import pytest
import pyvista

import permaview
from permaview.filters.frame import Frame
from permaview.filters.placement import Placement
from permaview.filters.scene import PartCache, SceneSettings
from permaview.filters.tensor_scene import SceneData, flow_axis, tensor_scene
from permaview.solver.base.boxes import Piece
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of
from permaview.solver.quantity.values import masks_of

GLYPH = {"Principal Axes", "Labels"}


def scene_of(result, masks=True, flow=False, cache=None, **settings):
    placement = Placement((0, 0, 0), result.shape, np.zeros(3), np.ones(3), np.eye(3))
    frame, settings = Frame.of(placement, (1, 1, 1), False), SceneSettings(True, **settings)
    pieces = dict(masks_of(result)) if masks else {}
    if flow:
        axis, _ = flow_axis(frame, result.directional, settings.flow_axis)
        one, (flux, potential) = result.fields["xyz"[axis]], quantity_of(result).array_names(axis)
        pieces |= {flux: Piece(one.box, one.flux), potential: Piece(one.box, one.potential)}
    data = SceneData(result, pieces, "1 Pa/m", result.directional, ())
    return tensor_scene(Team(), frame, data, settings, cache or PartCache())


def drawn(scene):
    return {name for name, mesh in scene.meshes.items() if mesh.GetNumberOfPoints()}


@pytest.fixture(scope="module", params=["rock", "picture", "phases", "porous", "one axis"])
def result(request, pores):
    labels = np.where(pores, 0, 1 + (np.arange(pores.shape[2]) > 7)).astype(np.uint8)
    if request.param == "phases":
        return permaview.conductivity(labels, {0: 1, 1: 0.1}, fields=True)
    if request.param == "porous":
        return permaview.permeability(labels, voxel_size=1e-6, porous={2: 1e-14}, fields=True)
    if request.param == "picture":
        y, x = np.mgrid[:20, :24]
        return permaview.permeability((np.hypot(x - 12, y - 10) > 5)[None], axes="xy", fields=True)
    return permaview.permeability(pores, axes="y" if request.param == "one axis" else "xyz", fields=True)


def test_the_shown_flow_is_enough(result):
    scene = scene_of(result, flow=True, flow_axis="y", lines=5)
    assert drawn(scene) >= {"Streamlines", "Slice", *GLYPH} and scene.look.scale.title.endswith("along y")


def test_the_masks_alone_give_the_solid_and_the_ellipsoid(result):
    scene = scene_of(result, flow_axis="z")
    assert drawn(scene) == {"Solid", *GLYPH} and scene.look.scale is None and scene.look.shot.boxed
    assert "no fields" not in scene.look.caption and "this is the one" not in scene.look.caption


def test_without_fields_the_ellipsoid_fills_the_view(result):
    scene = scene_of(result, masks=False)
    shot, lines = scene.look.shot, scene.look.caption.split("\n")
    assert drawn(scene) == GLYPH and scene.look.scale is None and not shot.boxed
    assert lines[0] == scene_of(result).look.caption.split("\n")[0] and "no fields" in lines[1]
    points = pyvista.wrap(scene.meshes["Principal Axes"]).points
    seen = (points - shot.centre) @ np.transpose([np.cross(shot.up, shot.towards), shot.up]) / shot.size
    assert np.abs(seen).max() <= 0.501 and np.ptp(seen, axis=0).max() > 0.6


def test_a_blocked_result_without_fields_has_only_its_caption():
    scene = scene_of(permaview.permeability(np.zeros((4, 4, 4), bool)), masks=False)
    assert not drawn(scene) and "x: 0" in scene.look.caption and "no fields" in scene.look.caption
