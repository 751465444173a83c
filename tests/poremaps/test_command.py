"""permaview poremaps: the log and the raw fields."""

import json
from pathlib import Path

import numpy as np
import pytest
from processes import PERMAVIEW, run

import permaview
from permaview.cli.main import main
from permaview.solver.geometry.boundaries import BOUNDARIES

HEADER = (
    "# iteration, conv, TPS [1/s], wmax_velz [m/s], wmean_velz [m/s], k13 [m^2], k23 [m^2], k33 [m^2], "
    "wk13 [m^2], wk23 [m^2], wk33 [m^2]\n"
)
TYPES = dict.fromkeys(("velx", "vely", "velz", "press"), "<f8") | {
    "voxel_neighborhood": "<i4",
    "domain_decomp": "<i4",
}
# wk33 of POREMAPS at 7326b1e, times nz / (nz - 1).
ORIGINAL = {
    "tube": 3.048878e-08 * 50 / 49,
    "duct": 1.405994e-08 * 50 / 49,
    "bcc": 2.962045e-10 * 100 / 99,
    "fcc": 1.222565e-10 * 100 / 99,
}
GRAINS = permaview.sample("grains", (13, 10, 12), porosity=0.7, radius=0.2)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_job(pores, **changes):
    (~pores).tofile("g.raw")
    job = {
        "boundary_method": 0,
        "geometry_file_name": "g.raw",
        "size_x_y_z": " ".join(map(str, pores.shape[::-1])),
        "voxel_size": 2e-5,
        "log_file_name": "k.log",
        "write_output": "1 1 1 1",
    }
    Path("input_param.inp").write_text("".join(f"{key} {value}\n" for key, value in (job | changes).items()))


def log(path="k.log"):
    return np.loadtxt(path, delimiter=",")


def fields(shape):
    return {name: np.fromfile(f"{name}_g.raw", dtype).reshape(shape) for name, dtype in TYPES.items()}


def test_a_slit_gives_the_programs_files_in_its_units():
    pores = np.zeros((9, 9, 3), bool)
    pores[:, 1:5], pores[4, 7, 1] = True, True  # and one closed pore
    write_job(pores, porosity=0.5, dom_interest="0 2 1 2 2 6", eps=1e-8)
    assert main(["poremaps", "--method", "pseudo-transient"]) == 0
    found, y = fields(pores.shape), np.arange(4) + 0.5
    speeds = y * (4 - y) / 2 / 100 * 2e-5
    np.testing.assert_allclose(found["velz"][:, 1:5], np.broadcast_to(speeds[:, None], (9, 4, 3)), rtol=1e-6)
    assert not found["velz"][:, 5:].any() and not found["domain_decomp"].any()
    assert np.abs([found["velx"], found["vely"]]).max() < 1e-9 * speeds.max()
    np.testing.assert_allclose(found["press"], pores * (11 - np.arange(9))[:, None, None], atol=1e-9)
    assert found["voxel_neighborhood"][4, :, 1].tolist() == [-1, 646, 666, 666, 656, -1, -1, 111, -1]
    rows, mean = log(), speeds.mean() * 108 / 109
    assert Path("k.log").read_text().startswith(HEADER) and (np.diff(rows[:, 0]) == 100).all()
    assert rows[-1, 1] < 1e-8 <= rows[-2, 1] and rows[-1, 2] > 0
    k = 0.5 * 100 * 2e-5 * np.array([0, 0, speeds.mean(), 0, 0, mean])
    np.testing.assert_allclose(rows[-1, 3:], [speeds.max(), mean, *k], rtol=1e-5, atol=1e-18)


@pytest.mark.parametrize(("number", "boundary"), list(enumerate(BOUNDARIES))[:5])
def test_each_boundary_method_is_its_boundary_with_velocities_on_low_faces(number, boundary):
    write_job(GRAINS, boundary_method=number, eps=1e-6)
    assert main(["poremaps", "input_param.inp"]) == 0
    expected = permaview.permeability(GRAINS, 2e-5, boundary=boundary, axes="z", tolerance=1e-6).directional[
        2
    ]
    assert log()[-1, -1] == pytest.approx(expected, rel=2e-4) and log()[-1, 1] <= 1e-6
    found = fields(GRAINS.shape)
    outflow = sum(
        np.roll(found[f"vel{name}"], -1, 2 - a) - found[f"vel{name}"] for a, name in enumerate("xyz")
    )
    assert np.abs(outflow[:-1]).max() < 1e-4 * found["velz"].max()


@pytest.mark.parametrize("method", ["multigrid", "pseudo-transient"])
def test_two_ranks_write_what_one_does_and_append_to_the_log(method, capsys):
    write_job(GRAINS, boundary_method=4, dom_decomposition="2 1 1", dom_interest="1 11 1 8 2 9", it_write=500)
    assert main(["poremaps", "--method", method]) == 0
    assert "dom_decomposition 2 x 1 x 1 does not fit" in capsys.readouterr().err
    serial, row = fields(GRAINS.shape), log()[-1]
    run(PERMAVIEW, "poremaps", "--method", method, ranks=2)
    parallel = fields(GRAINS.shape)
    owners = parallel.pop("domain_decomp")
    assert (owners == owners[0, 0]).all() and owners[0, 0, [0, -1]].tolist() == [0, 1]
    for name, values in parallel.items():
        np.testing.assert_allclose(
            values, serial[name], atol=1e-3 * np.abs(values).max() * (name[:2] != "vo")
        )
    np.testing.assert_allclose(log()[-1, 5:], row[5:], atol=1e-3 * row[-1])
    assert Path("k.log").read_text().count(HEADER) == 2 and row[7] > 0
    assert not list(Path().glob(".partial*"))


def test_a_loose_eps_does_not_end_the_run_with_a_wrong_number(capsys):
    write_job(permaview.sample("duct", (24, 14, 2)), eps=1e-2, write_output="0 0 0 0")
    assert main(["poremaps", "--method", "pseudo-transient"]) == 0
    rows = log()
    early = rows[rows[:, 1] < 1e-2][0]
    assert early[-1] < 0.95 * rows[-1, -1] and f"at iteration {early[0]:.0f}" in capsys.readouterr().err
    assert rows[-1, -1] == pytest.approx(ORIGINAL["duct"] * 200 / 336 * (2 / 5) ** 2, rel=1e-3)
    assert sorted(path.name for path in Path().iterdir()) == ["g.raw", "input_param.inp", "k.log"]


@pytest.mark.parametrize("method", ["multigrid", "pseudo-transient"])
def test_max_iter_ends_with_status_3_and_a_blocked_image_with_zeros(method):
    write_job(GRAINS, max_iter=3)
    assert main(["poremaps", "--method", method]) == 3 and log()[-1, 0] == 3
    write_job(GRAINS & (np.arange(12) != 5)[:, None, None], dom_interest="0 5 0 5 0 5")
    assert main(["poremaps", "--method", method]) == 0
    assert not log()[-1, 3:].any() and not fields(GRAINS.shape)["velz"].any()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"size_x_y_z": "13 10 11"}, "1,560 bytes"),
        ({"geometry_file_name": "h.raw"}, "h.raw does not exist"),
        ({"log_file_name": "g.raw"}, "one of the input files"),
        ({"log_file_name": "g.raw/k.log"}, "cannot be written"),
    ],
)
def test_a_job_that_cannot_run_is_refused_before_anything_is_written(changes, words, capsys):
    write_job(GRAINS, **changes)
    assert main(["poremaps"]) == 2 and words in capsys.readouterr().err
    assert len(list(Path().iterdir())) == 2


@pytest.mark.parametrize("case", ORIGINAL)
def test_the_programs_own_input_files_run_unchanged(case, data_folder):
    (path,), (geometry,) = (list(data_folder.glob(f"poremaps/{case}/*.{end}")) for end in ("inp", "raw"))
    assert main(["poremaps", str(path)]) == 0
    assert log(f"permeability_{geometry.stem}.log")[-1, -1] == pytest.approx(ORIGINAL[case], rel=0.01)
    for name, dtype in TYPES.items():
        assert np.fromfile(f"{name}_{geometry.name}", dtype).size == geometry.stat().st_size


@pytest.mark.parametrize(
    ("case", "shape", "size"), [("tube", (54, 54, 50), 2e-5), ("duct", (24, 14, 50), 5e-5)]
)
def test_pseudo_transient_gives_the_programs_channels(case, shape, size, data_folder):
    (path,) = data_folder.glob(f"poremaps/{case}/*.raw")
    result = permaview.permeability(
        path, size, shape=shape, crop=":,:,:2", axes="z", method="pseudo-transient"
    )
    assert result.directional[2] / result.porosity == pytest.approx(ORIGINAL[case], rel=2e-4)


def test_a_sealed_geometry_one_voxel_thick_lies_between_walls_as_in_the_program(capsys):
    write_job(np.ones((6, 1, 30), bool), boundary_method=2)
    assert main(["poremaps", "--json", "--quiet"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["directional"][2] == pytest.approx(result["voxel_size"][0] ** 2 / 12, rel=0.05, abs=0)
