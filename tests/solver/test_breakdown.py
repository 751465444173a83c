"""A faulty cycle never passes for convergence, and a sound one leaves its history."""

import json

import numpy as np
import pytest
from media import blobs

import permaview
from permaview.cli.main import main
from permaview.solver.stokes import system

PORES = blobs((30, 30, 30), 0.4, 1.5)


def solve_command(tmp_path, capsys):
    np.save(tmp_path / "a.npy", PORES)
    status = main(["solve", str(tmp_path / "a.npy"), "--axes", "x", "--max-iterations", "200", "--json"])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("name", "value"), [("_BOOST", (6.0,) * 4), ("_BOOST", (1.6, 1.6, 1.6, 9)), ("_IDENTITY_WEIGHT", -3.0)]
)
def test_indefinite_cycle_ends_with_status_3(tmp_path, capsys, monkeypatch, name, value):
    monkeypatch.setattr(system, name, value)
    status, record = solve_command(tmp_path, capsys)
    assert status == 3 and not record["converged"] and "broke down" in record["warnings"][0]


def test_cycle_that_is_blind_to_the_pressure_is_caught_by_the_true_residual(tmp_path, capsys, monkeypatch):
    sound = system.Stokes.precondition

    def blind(self, rhs, out):
        sums = sound(self, rhs * np.array([1, 1, 1, 0], rhs.dtype), out)
        out[:, 3] = 0
        return sums

    monkeypatch.setattr(system.Stokes, "precondition", blind)
    status, record = solve_command(tmp_path, capsys)
    assert status == 3 and record["estimated_error"][0] > 0.1


def test_history_has_an_error_for_each_iteration_and_is_stored(tmp_path):
    result = permaview.permeability(PORES, axes="xz", output=tmp_path)
    assert result.history[1] is None and permaview.load_result(tmp_path).history == result.history
    for axis in (0, 2):
        errors = result.history[axis]
        assert len(errors) == result.iterations[axis] and errors[-1] == result.estimated_error[axis] < min(
            errors[:-1]
        )
