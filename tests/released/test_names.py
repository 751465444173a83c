"""A program that was written against a release keeps working."""

import inspect
import json
import re
import shutil

import pytest
from processes import PERMAVIEW, need, run
from released import pin
from released.records import differences

import permaview
from permaview.cli.main import main

pytestmark = pytest.mark.quick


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


def test_vtk_algorithms_keep_their_methods_and_the_names_of_their_parameters(released):
    for name, methods in released["methods"].items():
        algorithm = getattr(permaview, name)
        assert set(methods) <= set(dir(algorithm)), name
        if isinstance(methods, dict):  # the first release has only their names
            now = pin.methods(algorithm)
            assert {method: now[method][: len(before)] for method, before in methods.items()} == methods


def test_results_keep_their_attributes(released, release):
    objects = pin.examples(release)
    for expression, names in released["attributes"].items():
        assert [name for name in names if not hasattr(eval(expression, objects), name)] == [], expression


@pytest.fixture(scope="module")
def in_paraview(release, tmp_path_factory):
    """What today's plugin makes of the release's state."""
    need("pvbatch")
    folder = shutil.copytree(release, tmp_path_factory.mktemp("state") / "copy")
    run(PERMAVIEW, "pvbatch", pin.IN_PARAVIEW, "state.pvsm", cwd=folder)
    return json.loads((folder / "found.json").read_text())


def test_saved_state_gives_its_tensors_and_its_map(released, in_paraview):
    assert in_paraview["K_xx"] == pytest.approx(released["K_xx"], rel=1e-3, abs=0)
    assert differences(in_paraview["values"], released.get("values", {})) == []


def test_panels_keep_their_properties_with_their_defaults_and_choices(released, in_paraview):
    for name, properties in released["properties"].items():
        assert {key: in_paraview["properties"][name].get(key, "missing") for key in properties} == properties
    for name, lists in released.get("choices", {}).items():
        for key, choices in lists.items():
            assert set(choices) <= set(in_paraview["choices"][name][key]), (name, key)


def test_ports_keep_their_places_and_arrays_with_and_without_a_scene(released, in_paraview):
    for kind in ("outputs", "scenes"):
        for name, ports in released.get(kind, {}).items():
            assert len(in_paraview[kind][name]) >= len(ports)
            for (*before, arrays), (*now, present) in zip(ports, in_paraview[kind][name], strict=False):
                assert now == before and set(arrays) <= set(present), (name, before)


def test_filter_setters_take_their_values_by_name(release):
    reader, algorithm = permaview.PorousImageReader(), permaview.PermeabilityTensor()
    reader.SetFileName(name=str(release / "scan.tif"))
    algorithm.SetInputConnection(reader.GetOutputPort())
    algorithm.SetBoundary(boundary="sealed")
    algorithm.SetAxes(axes="x")
    algorithm.SetTolerance(tolerance=0.1)
    algorithm.SetMethod(method="pseudo-transient")
    algorithm.SetMaxIterations(limit=7)
    algorithm.SetViscosity(viscosity=2.0)
    algorithm.SetPressureGradient(gradient=3.0)
    algorithm.Update()
    result = algorithm.GetResult()
    assert (result.boundary, result.tolerance, result.method) == ("sealed", 0.1, "pseudo-transient")
    assert result.iterations == (7, None, None)
