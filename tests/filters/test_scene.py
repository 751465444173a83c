import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose
from PIL import Image
from scipy.spatial.transform import Rotation
from vtkmodules.vtkIOImage import vtkPNGReader, vtkTIFFReader

import permaview
from permaview.filters.look import LOOK, MAP_SCENE, TENSOR_SCENE, Look


def part(algorithm, name):
    first = 4 if isinstance(algorithm, permaview.PermeabilityTensor) else 2
    return algorithm.GetOutputDataObject(first + (TENSOR_SCENE if first == 4 else MAP_SCENE).index(name))


def mesh(algorithm, name):
    return pyvista.wrap(part(algorithm, name))


def look(algorithm):
    return Look.from_text(part(algorithm, "Caption").GetFieldData().GetAbstractArray(LOOK).GetValue(0))


def tube_axes(lines):
    """A tube has six points round each point of its line."""
    return lines.points.reshape(-1, 6, 3).mean(axis=1)


@pytest.fixture
def image(image_of, pores):
    return image_of(pores, spacing=(2e-6,) * 3)


def test_the_scene_is_made_only_if_asked_for_and_leaves_the_results_alone(apply, image, solves):
    permeability = apply(image)
    assert not any(part(permeability, name).GetNumberOfElements(0) for name in TENSOR_SCENE[:-1])
    assert not part(permeability, "Caption").GetNumberOfRows()
    before = [pyvista.wrap(permeability.GetOutputDataObject(port)).copy() for port in (0, 1)]
    text = permeability.GetOutputDataObject(3).GetColumn(0).GetValue(0)

    apply(permeability, Scene=True, FlowAxis="y", Cut=0.5, Lines=20, SliceNormal="z", SlicePosition=1)
    assert all(mesh(permeability, name).n_points for name in TENSOR_SCENE[:-1]) and len(solves) == 1
    assert before == [pyvista.wrap(permeability.GetOutputDataObject(port)) for port in (0, 1)]
    assert text == permeability.GetOutputDataObject(3).GetColumn(0).GetValue(0)


@pytest.mark.parametrize("axis", range(3))
def test_streamlines_cross_the_sample_in_its_pores_at_the_speed_of_their_flow(apply, image, pores, axis):
    permeability = apply(image, Scene=True, FlowAxis="xyz"[axis], Lines=30, Boundary="mirror")
    lines, fields = mesh(permeability, "Streamlines"), pyvista.wrap(permeability.GetOutputDataObject(0))
    places = tube_axes(lines) / 2e-6
    x, y, z = places.astype(int).T
    assert pores[z, y, x].mean() > 0.999 and np.ptp(places[:, axis]) > pores.shape[2 - axis] - 1
    speeds = np.linalg.norm(fields[f"velocity_{'xyz'[axis]}flow"], axis=1).reshape(pores.shape)
    assert np.corrcoef(lines["speed"][::6], speeds[z, y, x])[0, 1] > 0.9
    assert lines["speed"].mean() == pytest.approx(speeds[z, y, x].mean(), rel=0.2, abs=0)
    assert look(permeability).scale.high == pytest.approx(speeds.max(), rel=0.1, abs=0)


def test_surfaces_are_triangles_which_paraview_clips_among_ranks_without_a_warning(apply, image):
    permeability = apply(image, Scene=True, Lines=5)
    for name in ("Solid", "Streamlines", "Principal Axes"):
        assert mesh(permeability, name).is_all_triangles


def test_a_slice_has_the_layers_own_values_and_nan_in_the_solid(apply, image, pores):
    permeability = apply(image, Scene=True, FlowAxis="y", SliceNormal="x", SlicePosition=0.25)
    section, fields = mesh(permeability, "Slice"), pyvista.wrap(permeability.GetOutputDataObject(0))
    cells = fields.find_containing_cell(section.cell_centers().points)
    assert_allclose(section.bounds, np.multiply([3.5, 3.5, 0, 12, 0, 16], 2e-6), atol=1e-12)
    expected = np.where(pores.ravel(), np.linalg.norm(fields["velocity_yflow"], axis=1), np.nan)
    assert_allclose(section["speed"], expected[cells], rtol=1e-5)


def test_the_labels_give_each_principal_value_at_its_axis_beside_the_sample(apply, image):
    permeability = apply(image, Scene=True)
    result, labels, glyph = permeability.GetResult(), *(mesh(permeability, n) for n in TENSOR_SCENE[4:2:-1])
    for index, text in enumerate(labels["label"]):
        name, value, unit = text.split()
        assert (name, unit) == (f"k{index + 1}", "mD")
        assert float(value) == pytest.approx(result.principal_values[index] / 9.869233e-16, rel=5e-3)
    arrow = glyph.points[(glyph["colour"] == (240, 120, 30)).all(axis=1)]
    assert abs(np.linalg.svd(arrow - arrow.mean(axis=0), False)[2][0] @ result.principal_axes[0]) > 0.99
    shot = look(permeability).shot
    right = np.cross(shot.up, shot.towards)
    assert (glyph.points @ right).min() > (image.points @ right).max()
    for points in (glyph.points, image.points, labels.points):
        seen = (points - shot.centre) @ np.transpose([right, shot.up])
        assert (np.abs(seen) <= np.multiply(shot.size, 0.501)).all()


@pytest.mark.parametrize("flip", [1, -1])
def test_the_scene_lies_on_a_turned_image(apply, image_of, pores, flip):
    turn = Rotation.from_rotvec([0.3, -0.5, 0.9]).as_matrix()
    image = image_of(pores, origin=(7, -3, 11), direction_matrix=turn)
    image.SetSpacing(2, 2 * flip, 2)
    plain, turned = (apply(one, Scene=True, Lines=10) for one in (image_of(pores, spacing=(2, 2, 2)), image))
    for name, places in (("Solid", lambda one: one.points), ("Streamlines", tube_axes)):
        back = (places(mesh(turned, name)) - (7, -3, 11)) @ (turn * [1, flip, 1])
        expected = places(mesh(plain, name))
        assert_allclose([back.min(0), back.max(0)], [expected.min(0), expected.max(0)], atol=0.5)
    shot = look(turned).shot
    right = np.cross(shot.up, shot.towards)
    assert (mesh(turned, "Principal Axes").points @ right).min() > (image.points @ right).max()


@pytest.mark.parametrize("depth", [1, 3])
def test_a_thin_sample_is_seen_in_plan_with_the_tensor_of_its_plane(apply, image_of, depth):
    y, x = np.mgrid[:30, :40]
    permeability = apply(image_of(np.tile(np.hypot(x - 20, y - 15) > 8, (depth, 1, 1))), Scene=True)
    seen = look(permeability)
    assert seen.shot.flat and seen.shot.towards == [0, 0, 1] and "Darcy velocity" in seen.scale.title
    assert mesh(permeability, "Slice").n_cells == 1200 and mesh(permeability, "Labels").n_points == 2
    lines = mesh(permeability, "Streamlines")
    assert lines.points[:, 2].min() > depth and 1 < lines["speed"].mean() < 3


@pytest.mark.parametrize(
    ("kind", "name"),
    [(permaview.PorousImageReader, "a.png"), (vtkPNGReader, "a.png"), (vtkTIFFReader, "a.tif")],
)
def test_a_picture_stands_as_in_its_file_and_its_closed_pore_is_covered(apply, tmp_path, kind, name):
    picture = np.full((20, 30), 255, np.uint8)
    picture[10:16] = picture[2:4, 3:6] = 0  # a channel, and a closed pore at the top left
    Image.fromarray(picture).save(tmp_path / name)
    reader, permeability = kind(), permaview.PermeabilityTensor()
    reader.SetFileName(str(tmp_path / name))
    permeability.SetInputConnection(reader.GetOutputPort())
    seen, cover = look(apply(permeability, Scene=True, Axes="x")), mesh(permeability, "Solid")
    offset = np.subtract(cover.center, mesh(permeability, "Slice").center)
    assert_allclose([offset @ np.cross(seen.shot.up, seen.shot.towards), offset @ seen.shot.up], [-10.5, 7])
    assert offset @ seen.shot.towards > 0 and cover.area == pytest.approx(6) and "pale blue" in seen.caption


def test_a_flow_that_is_missing_is_named_and_a_blocked_sample_shows_its_pores(apply, image_of, pores):
    walled = pores.copy()
    walled[:, :, 5] = False
    permeability = apply(image_of(walled), Scene=True, Axes="xy", Boundary="mirror")
    assert "along y" in look(permeability).scale.title
    assert "along z was not solved" in look(apply(permeability, FlowAxis="z")).caption
    assert "Nothing flows along x" in look(apply(permeability, FlowAxis="x")).caption
    assert not mesh(permeability, "Streamlines").n_points
    red, _, blue = mesh(apply(permeability, Axes="x"), "Solid")["colour"].T
    assert 0.1 < (blue > red).mean() < 0.9 and "blue" in look(permeability).caption


@pytest.mark.parametrize("shape", [(1, 1, 6), (2, 2, 2), (1, 5, 1)])
@pytest.mark.parametrize("any_pore", [True, False])
def test_a_tiny_or_solid_image_has_a_scene(apply, image_of, messages, shape, any_pore):
    pores = np.full(shape, any_pore)
    pores.flat[0] = False
    assert look(apply(image_of(pores), Scene=True)).shot is not None, messages.GetOutput()


def test_a_plug_is_drawn_without_its_surroundings(apply, image_of):
    pores = permaview.sample("grains", 20, porosity=0.6, radius=0.15)
    permeability = apply(image_of(pores), Scene=True, Cylinder="widest", SliceNormal="z")
    assert np.hypot(*(mesh(permeability, "Solid").points[:, :2] - 10).T).max() < 10.8
    assert mesh(permeability, "Slice").n_cells == round(400 * permeability.GetResult().sample_fraction)
    assert not look(permeability).shot.boxed


@pytest.mark.parametrize("axis", range(3))
def test_one_axis_gets_an_arrow_along_it_with_its_value(apply, image, axis):
    permeability = apply(image, Scene=True, Axes="xyz"[axis], Lines=0)
    sides = np.ptp(mesh(permeability, "Principal Axes").points, axis=0)
    assert (np.delete(sides, axis) < 0.1 * sides[axis]).all()
    ((_, value, _),) = map(str.split, mesh(permeability, "Labels")["label"])
    assert f"{'xyz'[axis]}: {value} mD" in look(permeability).caption


def test_an_idle_update_hands_out_the_same_arrays_and_any_other_follows_the_change(apply, image):
    def arrays():
        return [part(permeability, name).GetPoints().GetData() for name in TENSOR_SCENE[:-1]]

    permeability = apply(image, Scene=True, Lines=5)
    before, speed = arrays(), mesh(permeability, "Streamlines")["speed"].max()
    pressure = np.nanmax(mesh(permeability, "Slice")["pressure"])
    permeability.Modified()
    permeability.Update()
    assert all(old is new for old, new in zip(before, arrays(), strict=True))
    apply(permeability, Viscosity=2e-3, PressureGradient=2)
    assert np.nanmax(mesh(permeability, "Slice")["pressure"]) == pytest.approx(2 * pressure, rel=1e-5)
    apply(permeability, Viscosity=1e-3)
    assert mesh(permeability, "Streamlines")["speed"].max() == pytest.approx(2 * speed, rel=1e-5)
    bounds = mesh(permeability, "Solid").bounds
    image.SetOrigin(1e3, 1e3, 1e3)  # too far for single precision
    assert_allclose(np.subtract(mesh(apply(permeability), "Solid").bounds, 1e3), bounds, atol=1e-10)


@pytest.mark.parametrize("flip", [1, -1])
def test_triangles_face_outwards_since_their_backs_are_not_drawn(apply, image, flip):
    image.SetSpacing(2, 2 * flip, 2)
    permeability = apply(image, Scene=True, Lines=5)
    for name in ("Solid", "Streamlines"):
        surface = mesh(permeability, name)
        a, b, c = surface.points[surface.regular_faces.T]
        normals = surface.point_data["Normals"][surface.regular_faces].sum(axis=1)
        assert ((np.cross(b - a, c - a) * normals).sum(axis=1) > 0).mean() > 0.97
    solid = mesh(permeability, "Solid")
    assert np.linalg.det(solid.points[solid.regular_faces].astype(float)).sum() > 0


@pytest.mark.parametrize("boundary", ["mirror", "periodic"])
def test_the_summary_has_the_captions_values_and_says_why_the_diagonal_differs(apply, image, boundary):
    permeability = apply(image, Scene=True, Lines=0, Boundary=boundary)
    text, result = permeability.GetOutputDataObject(3).GetColumn(0).GetValue(0), permeability.GetResult()
    assert all(f"{value / 9.869233e-16:.4g}" in text for value in result.directional)
    assert ("closed sides" in " ".join(text.split())) == (boundary == "mirror")
    assert f"connected {result.connected_porosity:.3f}" in text
    assert f"specific surface {result.specific_surface:.4g} 1/m" in text
    assert f"Tortuosity along x: {result.tortuosity[0]:.3g}" in text


def test_the_maps_ellipsoids_lie_in_their_blocks_and_follow_their_tensors(image_of):
    pores = np.zeros((8, 8, 16), bool)
    pores[2:6, 2:6, :8], pores[:, 3:5, 11:13] = True, True  # a duct along x, and a narrower one along z
    blocks = permaview.PermeabilityMap()
    blocks.SetInputDataObject(image_of(pores))
    blocks.SetBlockSize(8, 8, 8)
    blocks.SetScene(True)
    blocks.Update()
    glyphs = mesh(blocks, "Ellipsoids")
    points = glyphs.points.reshape(2, -1, 3)
    assert_allclose(points.mean(axis=1), [(4, 4, 4), (12, 4, 4)], atol=1e-3)
    assert np.ptp(points, axis=1).argmax(axis=1).tolist() == [0, 2]
    values = glyphs[look(blocks).scale.array].reshape(2, -1)[:, 0]
    assert_allclose(values, pyvista.wrap(blocks.GetOutputDataObject(0))["k_1"])


def test_the_fields_come_with_their_true_ranges_and_stay_the_same_arrays(apply, image):
    permeability = apply(image, Scene=True)
    arrays = permeability.GetOutputDataObject(0).GetCellData()
    before = [arrays.GetArray(n) for n in range(arrays.GetNumberOfArrays())]
    for array in before:
        assert array.GetInformation().Has(array.PER_FINITE_COMPONENT())
        components = range(-1, array.GetNumberOfComponents())
        noted = [(array.GetRange(n), array.GetFiniteRange(n)) for n in components]
        array.Modified()
        assert not array.GetInformation().Has(array.PER_FINITE_COMPONENT())
        assert_allclose(noted, [(array.GetRange(n), array.GetFiniteRange(n)) for n in components], rtol=1e-6)
    arrays = apply(permeability, FlowAxis="z").GetOutputDataObject(0).GetCellData()
    assert all(arrays.GetArray(array.GetName()) is array for array in before)
