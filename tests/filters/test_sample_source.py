import numpy as np
import pytest
import pyvista

import permaview
from permaview.filters.sample import PorousSample
from permaview.samples import SAMPLES


def pores_of(source):
    image = pyvista.wrap(source.GetOutputDataObject(0))
    return image["solid"].reshape(np.subtract(image.dimensions, 1)[::-1]) == 0


@pytest.mark.parametrize("name", SAMPLES)
def test_the_source_makes_the_sample_of_the_python_function_whole_or_in_part(name):
    source, expected = PorousSample(), permaview.sample(name, (20, 18, 22))
    source.SetSample(name)
    source.SetShape(20, 18, 22)
    source.UpdateExtent((3, 11, 0, 18, 7, 22))
    assert np.array_equal(pores_of(source), expected[7:, :, 3:11])
    source.UpdateWholeExtent()
    assert np.array_equal(pores_of(source), expected)


def test_a_wrong_parameter_gives_a_sentence_unless_the_sample_does_not_take_it(messages):
    source = PorousSample()
    source.SetShape(16, 0, 0)
    source.SetParameter("porosity", 1.5)
    source.Update()
    assert "porosity must be" in messages.GetOutput()
    source.SetSample("tube")
    source.Update()
    assert np.array_equal(pores_of(source), permaview.sample("tube", 16))


@pytest.mark.parametrize("name", ["duct", "fibres", "foam", "ellipsoid"])
def test_the_filter_does_not_doubt_which_value_of_a_sample_is_pore(apply, name):
    source = PorousSample()
    source.SetSample(name)
    source.SetShape(20, 18, 22)
    source.Update()
    image = pyvista.wrap(source.GetOutputDataObject(0))
    result = apply(image, Axes="x").GetResult()
    assert result.porosity > 0.5 and "as pore" not in " ".join(result.notes + result.warnings)
    image.rename_array("solid", "scan")
    assert "as pore" in " ".join(apply(image, Axes="x").GetResult().notes)
