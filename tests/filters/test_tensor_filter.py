import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import permaview
from permaview.filters.glyph import PART


def port(permeability, number):
    return pyvista.wrap(permeability.GetOutputDataObject(number))


def summary(permeability):
    return permeability.GetOutputDataObject(3).GetColumn(0).GetValue(0)


def slit(width, box):
    """Walls across y, with the gap in the middle."""
    pores = np.zeros((4, box, 5), bool)
    pores[:, (box - width) // 2 :][:, :width] = True
    return pores


@pytest.mark.parametrize("on_points", [True, False])
def test_a_slit_gives_the_closed_form_in_the_table_and_in_the_fields(apply, image_of, on_points):
    image = image_of(slit(6, 10), on_points, spacing=(2, 2, 2))
    permeability = apply(image, LengthUnit="um", Tolerance=1e-7, Viscosity=4e-3, PressureGradient=50)
    exact = 0.6 * (12e-6) ** 2 / 12
    table, fields = port(permeability, 2), port(permeability, 0)

    assert table.n_rows == 1
    assert_allclose([table[name][0] for name in ("K_xx", "K_zz", "k_1", "k_2", "k_xflow")], exact, rtol=1e-5)
    assert_allclose(table["K_xx_mD"], exact / 9.869233e-16, rtol=1e-5)
    assert (table["K_yy"][0], table["k_3"][0], abs(table["axis_3_y"][0])) == (0, 0, 1)
    assert (table["porosity"][0], table["converged"][0], table["boundary"][0]) == (0.6, 1, "periodic")
    assert_allclose([table["tortuosity_x"][0], table["specific_surface"][0]], [1, 2 / 20e-6], rtol=1e-4)
    assert table["throat_width_x"][0] > 0 and "along y" in table["warnings"][0]

    assert_allclose(fields["velocity_xflow"][:, 0].mean(), exact * 50 / 4e-3, rtol=1e-5)
    assert_allclose(np.diff(fields["pressure_xflow"].reshape(4, 10, 5)[0, 5]), -50 * 2e-6, rtol=1e-4)
    assert np.array_equal(fields["pore"].reshape(4, 10, 5), slit(6, 10))


@pytest.mark.parametrize("on_points", [True, False])
def test_a_wall_one_voxel_thick_blocks_the_flow(apply, image_of, messages, on_points):
    pores = slit(6, 10)
    pores[:, :, 2] = False
    result = apply(image_of(pores, on_points), Boundary="mirror").GetResult()
    assert result.tensor[0, 0] == 0 and result.tensor[2, 2] > 0
    assert result.porosity == pores.mean()
    assert "along x and y is exactly 0" in messages.GetOutput()


@pytest.mark.parametrize("on_points", [True, False])
def test_labels_are_found_in_an_array_that_is_not_the_active_one(apply, image_of, pores, on_points):
    image = image_of(pores, on_points)
    for attributes, count in ((image.point_data, image.n_points), (image.cell_data, image.n_cells)):
        attributes["decoy"] = np.arange(count) % 2
        attributes.active_scalars_name = "decoy"
    by_name = apply(image, Scalars="solid")
    as_paraview_does = apply(image, InputArrayToProcess=(0, 0, 0, 0 if on_points else 1, "solid"))
    for permeability in (by_name, as_paraview_does):
        assert np.array_equal(port(permeability, 0)["pore"], pores.ravel())


def test_unequal_spacing_gives_the_tensor_of_the_python_function(apply, image_of, pores, messages):
    expected = permaview.permeability(pores, voxel_size=(10e-6, 10e-6, 20e-6))
    permeability = apply(image_of(pores, spacing=(10, 10, 20)), LengthUnit="um")
    assert_allclose(permeability.GetResult().tensor, expected.tensor, atol=1e-6 * expected.tensor.max())
    assert "10 x 10 x 20 um" in summary(permeability)
    assert "makes the voxels cubes" in port(apply(permeability, VoxelSize=10), 2)["warnings"][0]


@pytest.mark.parametrize("on_points", [True, False])
@pytest.mark.parametrize("flip", [1, -1])
def test_outputs_lie_on_the_input_and_are_in_world_axes(apply, image_of, pores, on_points, flip):
    turn = Rotation.from_rotvec([0.3, -0.5, 0.9]).as_matrix()
    plain = apply(image_of(pores, on_points, spacing=(2, 2, 2)))
    image = image_of(pores, on_points, origin=(7, -3, 11), direction_matrix=turn)
    image.SetSpacing(2, 2 * flip, 2)
    image.SetExtent(np.add(image.GetExtent(), [3, 3, -2, -2, 5, 5]).tolist())
    placed, rotation = apply(image), turn * [1, flip, 1]

    centres = image.points if on_points else image.cell_centers().points
    assert_allclose(port(placed, 0).cell_centers().points, centres, atol=1e-4)
    result = placed.GetResult()
    assert_allclose(result.tensor, rotation @ plain.GetResult().tensor @ rotation.T, atol=1e-9)
    assert_allclose(
        result.principal_axes @ result.tensor, (result.principal_axes.T * result.principal_values).T
    )
    assert np.linalg.det(result.principal_axes) == pytest.approx(1)
    velocity = port(plain, 0)["velocity_yflow"]
    assert_allclose(port(placed, 0)["velocity_yflow"], velocity @ rotation.T, atol=1e-5 * velocity.max())

    glyph = port(placed, 1)
    body, arrow = (glyph.extract_cells(glyph[PART] == part).points - centres.mean(axis=0) for part in (0, 1))
    assert_allclose(body.min(axis=0), -body.max(axis=0), atol=1e-3)
    tip = arrow[np.linalg.norm(arrow, axis=1).argmax()]
    assert_allclose(tip / np.linalg.norm(tip), result.principal_axes[0], atol=1e-4)


def test_an_unsolved_axis_stays_unsolved_when_the_image_is_turned(apply, image_of, pores):
    plain = apply(image_of(pores), Axes="x").GetResult()
    turned = apply(image_of(pores, direction_matrix=[[0, -1, 0], [1, 0, 0], [0, 0, 1]]), Axes="x").GetResult()
    assert np.argwhere(np.isfinite(turned.tensor)).tolist() == [[1, 1]]
    assert turned.tensor[1, 1] == plain.tensor[0, 0] and turned.principal_axes[0].tolist() == [0, 1, 0]


def test_scales_and_units_change_the_outputs_without_another_solve(apply, image_of, pores, solves):
    image = image_of(pores)
    permeability = apply(image, VoxelSize=2, LengthUnit="um")
    first, fields, reach = (
        permeability.GetResult(),
        port(permeability, 0).copy(),
        port(permeability, 1).length,
    )
    held = port(permeability, 0)["velocity_xflow"]

    image.Modified()
    apply(permeability, LengthUnit="mm", Viscosity=2e-3, PressureGradient=6, GlyphScale=0.5)
    assert len(solves) == 1
    assert_allclose(permeability.GetResult().tensor, first.tensor * 1e6)
    assert_allclose(permeability.GetResult().specific_surface, first.specific_surface / 1e3)
    assert_allclose(port(permeability, 0)["velocity_xflow"], fields["velocity_xflow"] * 3e6, rtol=1e-6)
    assert_allclose(port(permeability, 0)["pressure_zflow"], fields["pressure_zflow"] * 6e3, rtol=1e-6)
    assert_allclose(port(permeability, 1).length, reach / 2, rtol=1e-6)
    assert np.array_equal(held, fields["velocity_xflow"])

    image["solid"][0] ^= 1
    apply(permeability)
    apply(permeability, Boundary="sealed")
    assert len(solves) == 3


def test_without_a_voxel_size_the_result_is_in_voxels_and_says_so_once(apply, image_of, pores, messages):
    permeability = apply(apply(image_of(pores)), GlyphScale=2)
    table = port(permeability, 2)
    assert table["unit"][0] == "voxel^2" and np.isnan(table["k_1_mD"][0])
    assert_allclose(table["k_1"], permaview.permeability(pores).principal_values[0], rtol=1e-6)
    assert "looks unset" in table["warnings"][0] and messages.GetOutput().count("looks unset") == 1
    assert "unlikely" in port(apply(permeability, VoxelSize=5.3), 2)["warnings"][0]


def test_an_unconverged_result_is_marked_everywhere(apply, image_of, pores, messages):
    permeability = apply(image_of(pores), MaxIterations=2)
    assert port(permeability, 2)["converged"][0] == 0
    assert summary(permeability).startswith("NOT CONVERGED") and "not converged" in messages.GetOutput()


def test_blank_voxels_are_solid(apply, image_of):
    image = image_of(np.ones((4, 10, 5), bool))
    for cell in np.flatnonzero(~slit(6, 10)):
        image.BlankCell(cell)
    assert_allclose(apply(image).GetResult().tensor[0, 0], 0.6 * 36 / 12, rtol=1e-3)


def test_progress_names_each_axis_and_an_abort_stops_the_solve(apply, image_of, pores, messages):
    permeability, texts, stop_at = permaview.PermeabilityTensor(), [], ["along y"]
    permeability.SetInputDataObject(image_of(pores))

    def watch(*_):
        texts.append(permeability.GetProgressText() or "")
        if stop_at and stop_at[0] in texts[-1]:
            stop_at.clear()
            permeability.SetAbortExecute(1)

    permeability.AddObserver("ProgressEvent", watch)
    assert apply(permeability).GetResult() is None
    for port in range(permeability.GetNumberOfOutputPorts()):  # as ParaView does; none may start it again
        permeability.UpdatePiece(0, 1, 1)
        permeability.Update(port)
    assert permeability.GetResult() is None
    assert messages.GetOutput().count("aborted") == 1 and not any("along z" in text for text in texts)
    assert apply(permeability, Tolerance=1e-2).GetResult().converged
    assert all(any(f"along {axis}" in text for text in texts) for axis in "xyz")
