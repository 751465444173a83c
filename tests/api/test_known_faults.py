"""Faults that users have reported against other permeability tools."""

import numpy as np
import pytest
from scan_files import lopsided, vtk_image, write_imagej

from permaview import InputError, permeability

TIGHT = {"tolerance": 1e-6}


def slit(width, gap=6):
    """Open along x and z."""
    pores = np.zeros((4, width, 4), bool)
    pores[:, 1 : 1 + gap] = True
    return pores


def duct(length):
    pores = np.zeros((length, 7, 6), bool)
    pores[:, 1:-1, 1:-1] = True
    return pores


def test_same_slit_in_a_box_twice_as_wide_has_half_the_permeability():
    narrow, wide = (permeability(slit(width), axes="x", **TIGHT).tensor[0, 0] for width in (8, 16))
    assert wide == pytest.approx(narrow / 2, rel=1e-5)
    assert narrow == pytest.approx(6**3 / 12 / 8, rel=0.06)


@pytest.mark.parametrize("boundary", ["periodic", "mirror", "sealed"])
def test_ducts_8_and_16_long_agree(boundary):
    short, long = (
        permeability(duct(n), axes="z", boundary=boundary, **TIGHT).directional[2] for n in (8, 16)
    )
    assert short > 0 and long == pytest.approx(short, rel=1e-5)


@pytest.mark.parametrize("boundary", ["periodic", "mirror", "sealed"])
def test_dead_end_and_pores_that_meet_at_an_edge_carry_nothing(boundary):
    dead_end = duct(8)
    dead_end[-1] = False
    edge = np.zeros((8, 6, 6), bool)
    edge[:4, 1:3, 1:3] = edge[4:, 1:3, 3:5] = True
    for pores in (dead_end, edge):
        result = permeability(pores, 1e-6, axes="z", boundary=boundary)
        assert result.directional[2] == 0 and result.connected_porosity == 0 and result.converged
        assert "exactly 0" in result.warnings[0]


def test_unconverged_value_is_not_shown_as_final():
    result = permeability(np.tile(lopsided(), (2, 2, 2)), max_iterations=2)
    assert not result.converged and "not converged" in result.warnings[0]
    assert "NOT CONVERGED" in str(result).splitlines()[0] and "NOT CONVERGED" in result._repr_html_()


def test_slanted_tube_explains_its_periodic_zero_and_points_to_mirror():
    z, y, x = np.ogrid[:16, :8, :20]
    tube = (x - 4 - 0.7 * z) ** 2 + (y - 3.5) ** 2 < 6
    periodic = permeability(tube, axes="z", boundary="periodic")
    assert periodic.directional[2] == 0
    assert any("exactly 0" in sentence and "mirror" in sentence for sentence in periodic.warnings)
    assert permeability(tube, axes="z", boundary="mirror").directional[2] > 0
    assert permeability(tube, axes="z").boundary == "mirror"


@pytest.mark.parametrize("cells", [False, True])
def test_wall_of_one_voxel_blocks_the_flow_as_points_and_as_cells(cells):
    labels = (~duct(9)).astype(np.uint8)
    labels[4] = 1
    image = vtk_image({"open": np.zeros_like(labels), "labels": labels}, cells)
    assert permeability(image, array="labels", axes="z").directional[2] == 0


def test_stack_of_10_by_10_by_20_microns_is_not_taken_as_cubic(tmp_path):
    plates = (~slit(12, 10)).transpose(1, 0, 2).astype(np.uint8)  # ten slices between two plates
    write_imagej(tmp_path / "a.tif", plates, (10, 10, 20))
    result = permeability(tmp_path / "a.tif", axes="x", **TIGHT)
    assert result.voxel_size == (10e-6, 10e-6, 20e-6)
    assert result.tensor[0, 0] == pytest.approx(200e-6**2 / 12 * 10 / 12, rel=0.03, abs=0)


def test_periodic_box_without_solid_is_refused():
    with pytest.raises(InputError, match="no solid"):
        permeability(np.zeros((4, 4, 4), np.uint8), boundary="periodic")
