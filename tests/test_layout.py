"""The README's layout table is the architecture."""

import ast
import graphlib
import re
import sys
from pathlib import Path, PurePosixPath

import pytest
import tomllib
from processes import run

pytestmark = pytest.mark.quick
ROOT = Path(__file__).parents[1]
ROWS = {
    folder: re.findall(r"`(\w+)`", allowed)
    for folder, allowed in re.findall(
        r"^\| ([\w/]+)/ \|.*\|(.*)\|$", (ROOT / "README.md").read_text(), re.MULTILINE
    )
}
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
FILES = {
    ".".join([package, *path.relative_to(ROOT / top).with_suffix("").parts]).removesuffix(".__init__"): path
    for package, top in SETUPTOOLS["package-dir"].items()
    for path in (ROOT / top).rglob("*.py")
}


def folder_of(module):
    """Its row. The plugin's start-up files have none of their own."""
    folder = FILES[module].parent.relative_to(ROOT).as_posix()
    return "plugin" if folder.startswith("plugin/") else folder


def named(name):
    """The rows that a name in the table stands for."""
    return {folder for folder in ROWS if name in PurePosixPath(folder).parts}


def imports(module, nodes=None):
    """Our modules and other top-level packages, also those imported late or only for their types."""
    for node in nodes or ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            below = (f"{node.module}.{alias.name}" for alias in node.names)
            names = [name if name in FILES else node.module for name in below]
        else:
            continue
        yield from (name if name in FILES else name.split(".")[0] for name in names)


def test_every_folder_of_code_has_a_row_and_is_packaged():
    has_code = {module for module, path in FILES.items() if path.name != "__init__.py"}
    assert set(map(folder_of, has_code)) == set(ROWS)
    assert set(FILES) - has_code == set(SETUPTOOLS["packages"])


@pytest.mark.parametrize("folder", ROWS)
def test_folder_keeps_to_its_row(folder):
    rows = {folder}.union(*map(named, ROWS[folder]))
    assert rows <= set(list(ROWS)[: list(ROWS).index(folder) + 1]), "it may only name rows above it"
    libraries = {"numpy", *sys.stdlib_module_names, *(name for name in ROWS[folder] if not named(name))}
    found = {(module, name) for module in FILES if folder_of(module) == folder for name in imports(module)}
    assert found
    assert not {
        pair
        for pair in found
        if pair[1] not in libraries and (pair[1] not in FILES or folder_of(pair[1]) not in rows)
    }


def test_no_modules_import_each_other_in_a_circle():
    graphlib.TopologicalSorter({module: set(imports(module)) for module in FILES}).prepare()


def test_multigrid_knows_nothing_of_stokes():
    for path in (ROOT / "solver/multigrid").glob("*.py"):
        assert not re.findall("stokes|pressure|velocit|darcy|outlet", path.read_text().lower()), path


def test_mpi_is_imported_only_when_it_is_used():
    assert not [
        name for name, path in FILES.items() if "mpi4py" in imports(name, ast.parse(path.read_text()).body)
    ]


def test_a_result_is_read_and_a_filter_is_made_without_the_compiler():
    code = "import sys, permaview as p; p.load_result, p.PermeabilityTensor(), p.PermeabilityMap(), p.rev"
    run(sys.executable, "-c", f"{code}; assert not {{'llvmlite', 'numba'}} & set(sys.modules)")


def test_nothing_asks_which_quantity_a_result_or_some_options_are_of():
    asking = re.compile(
        r"isinstance\([^)]*\b(Result|ConductivityResult|PermeabilityOptions|ConductivityOptions)\b"
    )
    assert [name for name, path in FILES.items() if asking.search(path.read_text())] == []
