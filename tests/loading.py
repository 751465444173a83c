"""A short way to read an image as a solve would."""

import pytest

from permaview import InputError
from permaview.formats.scans.loading import load_medium
from permaview.formats.scans.options import Reading
from permaview.solver.parallel.team import Team
from permaview.solver.permeability.options import PermeabilityOptions


def loaded(source, axes="xyz", walls="voxel", **keywords):
    options = PermeabilityOptions(axes=axes, walls=walls)
    return load_medium(source, Reading(**keywords), Team(), options, whole=False)


def said(source, **keywords):
    """All the warnings, in one text."""
    return " ".join(loaded(source, **keywords).warnings)


def codes(source, **keywords):
    return [warning.code for warning in loaded(source, **keywords).warnings]


def refused(source, **keywords):
    """The one sentence that refuses the image."""
    with pytest.raises(InputError) as caught:
        loaded(source, **keywords)
    text = str(caught.value)
    assert text.endswith(".") and "\n" not in text
    return text
