"""A program that was written against a release keeps working."""

import inspect
import json
import re
from pathlib import Path

import pytest
from processes import PERMAVIEW, need, run

import permaview
from permaview.cli.main import main


@pytest.fixture(scope="module")
def released(release):
    return json.loads((release / "names.json").read_text()) | json.loads(
        (release / "objects.json").read_text()
    )


def described(parameter):
    default = None if parameter.default is parameter.empty else repr(parameter.default)
    return [parameter.name, parameter.kind.name, default]


def test_functions_keep_their_parameters_with_their_places_and_defaults(released):
    assert set(released["python"]) <= set(permaview.__all__)
    for name, before in released["python"].items():
        function = getattr(permaview, name)
        if before is None:
            assert inspect.isclass(function)
            continue
        now = list(map(described, inspect.signature(function).parameters.values()))
        positional = [one for one in before if one[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        assert [one for one in before if one not in now] == [], name
        assert all(default is not None for *_, default in (one for one in now if one not in before)), name


def test_commands_keep_their_flags(released, capsys):
    passing_on = {"paraview": [], "pvbatch": ["-n", "--ranks"]}
    for command, flags in (released["commands"] | passing_on).items():
        with pytest.raises(SystemExit):
            main([command, "--help"])
        entries = re.findall(r"^  (-.*?)(?:  |$)", capsys.readouterr().out, re.MULTILINE)
        offered = {word.rstrip(",") for entry in entries for word in entry.split()}
        assert {*flags, *["-o"] * (command == "render")} <= offered, command


def test_vtk_algorithms_keep_their_methods(released):
    for name, methods in released["methods"].items():
        assert set(methods) <= set(dir(getattr(permaview, name))), name


def test_results_keep_their_attributes(released, release):
    scan, told = release / "scan.tif", []
    objects = {
        "result": permaview.permeability(scan, fields=True, region="2:12,2:10,2:8", progress=told.append),
        "progress": told[-1],
        "series": permaview.series([scan], axes="x"),
        "resolution": permaview.resolution(scan, axes="x"),
        "rev": permaview.rev(scan, sizes=[5], blocks=4),
    }
    for expression, names in released["attributes"].items():
        assert set(names) <= set(dir(eval(expression, objects))), expression


def test_saved_state_loads_and_panels_keep_their_properties_and_outputs(released, release, tmp_path):
    need("pvbatch")
    run(
        PERMAVIEW, "pvbatch", Path(__file__).with_name("in_paraview.py"), release / "state.pvsm", cwd=tmp_path
    )
    found = json.loads((tmp_path / "found.json").read_text())
    assert found["K_xx"] == pytest.approx(released["K_xx"], rel=1e-3, abs=0)
    for name, properties in released["properties"].items():
        assert {key: found["properties"][name].get(key, "missing") for key in properties} == properties
    for name, ports in released["outputs"].items():
        assert len(found["outputs"][name]) >= len(ports)
        for (*before, arrays), (*now, present) in zip(ports, found["outputs"][name], strict=False):
            assert now == before and set(arrays) <= set(present), name


def test_filter_setters_keep_the_names_of_their_parameters():
    algorithm = permaview.PermeabilityTensor()
    algorithm.SetBoundary(boundary="sealed")
    algorithm.SetAxes(axes="x")
    algorithm.SetTolerance(tolerance=0.1)
    algorithm.SetMethod(method="pseudo-transient")
    algorithm.SetMaxIterations(limit=7)
    algorithm.SetViscosity(viscosity=2.0)
    algorithm.SetPressureGradient(gradient=3.0)
    assert {"sealed", "x", 0.1, "pseudo-transient", 7, 2.0, 3.0} <= set(algorithm.settings.options.values())
