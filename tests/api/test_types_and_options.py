"""What editors see, and that an option's declaration reaches every place that offers it."""

import inspect
import re
import sys

import pytest
from processes import run

import permaview
from permaview.cli.main import main
from permaview.formats.scans.options import Reading
from permaview.solver.base.declarations import declarations
from permaview.solver.conduction.options import ConductivityOptions
from permaview.solver.permeability.options import PermeabilityOptions

DECLARED = declarations(Reading, PermeabilityOptions)
SCRIPT = """
import numpy as np, pyvista
import permaview

reveal_type(permaview.permeability("scan.tif", "5um", (0, 89), crop=[(0, 9)] * 3, shape=(9, 9, 9)))
reveal_type(permaview.permeability(np.ones((4, 4, 4), bool), voxel_size=(1e-6, 1e-6, 2e-6)).porosity)
permaview.permeability("scan.tif", voxel_size={})
permaview.permeabilty
permaview.PermeabilityTensor().SetTolerence(0.1)
result = permaview.permeability("scan.tif", np.float32(1e-6), np.uint8(0), decomposition=[1, 1, 1])
permaview.series(["a.tif", "b.tif"], steps=np.linspace(0, 1, 2))
permaview.add_ellipsoid(pyvista.Plotter(), result, centre=(0, 0, 0))
from permaview import *
stored: Result = load_result("folder")
results: list[Result | None] = series("*.tif").results
print(load_result("folder").unit, [one.result.unit for one in series("*.tif").entries if one.result])
for either in (load_result("folder"), *series("*.tif", conductivity=True).results):
    if isinstance(either, ConductivityResult):
        print(either.formation_factor, either.unit)
load_result("folder").tensr
"""


def test_type_checker_outside_the_checkout_knows_every_public_name(tmp_path):
    lines = [f"reveal_type(permaview.{name})" for name in permaview.__all__]
    for one in filter(lambda one: one.panel, DECLARED):
        setter = getattr(permaview.PermeabilityTensor(), "Set" + one.label.replace(" ", ""))
        (parameter,) = inspect.signature(setter).parameters
        lines.append(f"permaview.PermeabilityTensor().{setter.__name__}({parameter}={one.kind(7)!r})")
    (tmp_path / "user.py").write_text(SCRIPT + "\n".join(lines))
    said = run(sys.executable, "-m", "mypy", "--strict", "user.py", cwd=tmp_path, status=1).stdout
    first, second, *names = re.findall(r'Revealed type is "(.*)"', said)
    assert (first.split(".")[-1], second.split(".")[-1]) == ("Result", "float")
    assert len(names) == len(permaview.__all__) and all(name.startswith("def ") for name in names)
    assert re.findall(r"user.py:(\d+): error", said) == ["7", "8", "9", "19", "20"]
    for name, signature in zip(permaview.__all__, names, strict=True):
        assert not re.findall(r"[(,] ?(\w+): Any\b", signature), name


def test_importing_the_package_loads_no_library():
    run(sys.executable, "-c", "import sys, permaview; sys.exit('numpy' in sys.modules)")


def test_permeability_takes_and_documents_every_declared_option():
    parameters = inspect.signature(permaview.permeability).parameters
    assert {one.name: parameters[one.name].default for one in DECLARED} == {
        one.name: one.default for one in DECLARED
    }
    assert all(re.search(rf"\b{name}[:,]", permaview.permeability.__doc__) for name in parameters)


def test_solve_has_a_flag_for_every_declared_option(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    assert {one.flag for one in DECLARED} <= set(capsys.readouterr().out.split())


def test_help_and_panels_list_related_options_together():
    flow = [one.name for one in declarations(PermeabilityOptions, groups=("solver",))]
    assert flow[:6] == ["boundary", "axes", "walls", "tolerance", "method", "max_iterations"]
    assert [one.name for one in declarations(Reading, ConductivityOptions)][:2] == ["pore", "phases"]


def test_filter_has_a_setter_for_every_option_of_its_panel():
    algorithm = permaview.PermeabilityTensor()
    for one in filter(lambda one: one.panel, DECLARED):
        before = algorithm.GetMTime()
        getattr(algorithm, "Set" + one.label.replace(" ", ""))(one.kind(7))
        assert algorithm.settings.options[one.name] == one.kind(7) and algorithm.GetMTime() > before
