"""A caller's environment is theirs."""

import os

import numpy as np
import pytest

import permaview
from permaview.viewer.opengl import WINDOW_VARIABLE


def test_render_leaves_no_variable_set_whether_it_succeeds_or_not(monkeypatch, tmp_path):
    monkeypatch.delenv(WINDOW_VARIABLE, raising=False)
    result, before = permaview.permeability(np.pad(np.ones((3, 3, 3), bool), 1) == 0), dict(os.environ)
    permaview.render(result, figure="ellipsoid", dpi=50)
    with pytest.raises(permaview.InputError):
        permaview.render(tmp_path / "absent")
    assert dict(os.environ) == before
