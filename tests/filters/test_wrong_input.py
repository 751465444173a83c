import numpy as np
import pytest
import pyvista


def refused(permeability):
    fields, glyph, table = (permeability.GetOutputDataObject(port) for port in range(3))
    empty = not (
        fields.GetCellData().GetNumberOfArrays() or glyph.GetNumberOfPoints() or table.GetNumberOfRows()
    )
    return empty and permeability.GetResult() is None


@pytest.mark.parametrize(
    ("name", "wrong", "right", "advice"),
    [
        ("PoreRange", (3, 4), (0, 0), "holds 0 and 1; choose one with Pore"),
        ("PoreRange", (1, 0), (0, 0), "from low to high"),
        ("PoreRange", (0, 1), (0, 0), "no solid"),
        ("Scalars", "labels", "solid", "set Scalars to 'solid' on cells"),
        ("VoxelSize", -1, 0, "Voxel Size must be positive"),
        ("LengthUnit", "inch", "mm", "one of m, mm, um, nm"),
        ("Boundary", "closed", "auto", "one of auto, periodic"),
        ("Axes", "xw", "xyz", "x, y and z"),
        ("Tolerance", 0, 1e-3, "tolerance must be"),
        ("MaxIterations", -5, 0, "iteration limit"),
        ("Viscosity", 0, 1e-3, "viscosity must be positive"),
        ("Viscosity", 1e40, 1e-3, "out of range"),
        ("GlyphScale", float("nan"), 1, "Glyph Scale must be positive"),
        ("FlowAxis", "w", "auto", "one of auto, x, y, z"),
        ("Cut", 2, -1, "Cut must be from 0 to 1"),
        ("Lines", -3, -1, "Lines must be from 0 to 5000"),
        ("SlicePosition", float("nan"), 0.5, "Slice Position must be"),
        ("TimeLimit", -1, 0, "Time Limit must be positive"),
    ],
)
def test_a_wrong_setting_gives_a_sentence_and_the_next_update_works(
    apply, image_of, pores, messages, name, wrong, right, advice
):
    permeability = apply(image_of(pores))
    before = permeability.GetResult().principal_values
    assert refused(apply(permeability, **{name: wrong}))
    assert advice in messages.GetOutput() and "Traceback" not in messages.GetOutput()
    assert permeability.GetOutputDataObject(3).GetColumn(0).GetValue(0).startswith("No result.")
    after = apply(permeability, **{name: right}).GetResult().principal_values
    assert after / after[0] == pytest.approx(before / before[0])


def greyscale(image):
    image["solid"] = np.arange(image.n_cells) % 200


def with_nan(image):
    image["solid"] = np.where(np.arange(image.n_cells) == 77, np.nan, image["solid"])


def two_arrays(image):
    image["other"] = image["solid"]
    image.set_active_scalars(None)


def too_short(image):
    image.GetCellData().GetArray("solid").SetNumberOfTuples(10)


@pytest.mark.parametrize(
    ("spoil", "advice"),
    [
        (greyscale, "greyscale, from 0 to 199, so it needs a pore range: Otsu's threshold suggests Pore '0:"),
        (with_nan, "holds NaN"),
        (two_arrays, "set Scalars to 'solid' on cells or 'other' on cells"),
        (too_short, "does not fill the image"),
        (pyvista.ImageData.clear_data, "no array"),
        (lambda image: image.SetSpacing(1, 0, 1), "voxel size must be positive"),
        (lambda image: image.SetDirectionMatrix(1, 0.5, 0, 0, 1, 0, 0, 0, 1), "right angles"),
    ],
)
def test_an_unusable_image_gives_a_sentence(apply, image_of, pores, messages, spoil, advice):
    image = image_of(pores)
    spoil(image)
    assert refused(apply(image)) and advice in messages.GetOutput()


def test_a_single_slice_is_solved_only_when_the_axes_lie_in_its_plane(apply, image_of, messages):
    pores = np.zeros((1, 10, 5), bool)
    pores[:, 2:8] = True
    permeability = apply(image_of(pores, on_points=True))
    assert refused(permeability) and "Porous Image reader, or set Axes to xy" in messages.GetOutput()
    assert apply(permeability, Axes="xy").GetResult().tensor[0, 0] == pytest.approx(0.6 * 36 / 12, rel=1e-3)
