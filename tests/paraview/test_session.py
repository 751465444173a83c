import numpy as np
import pytest
from numpy.testing import assert_allclose

WIDTHS = np.array([8, 6, 4])
EXACT = WIDTHS / 10 * (WIDTHS * 2e-6) ** 2 / 12


@pytest.fixture(scope="module")
def found(tmp_path_factory, write_scan, in_pvbatch):
    """From a slit that narrows in three steps."""
    folder = tmp_path_factory.mktemp("session")
    for step, width in enumerate(WIDTHS):
        pores = np.zeros((6, 10, 4), bool)
        pores[:, 1 : 1 + width] = True
        write_scan(folder / f"step{step}.tif", pores)
    return in_pvbatch("session.py", folder, ranks=2)[0]


def test_plot_data_over_time_gives_permeability_against_time(found):
    assert found["times"] == found["history"]["Time"] == [0, 1, 2]
    assert_allclose(found["history"]["K_xx"], EXACT, rtol=1e-3)
    assert found["solves"] == 3


def test_a_saved_state_reloads_with_its_settings(found):
    table = found["reloaded"]
    assert_allclose(table["K_zz"], EXACT[2], rtol=1e-3)
    assert table["boundary"] == "periodic" and np.isnan(table["K_yy"])
