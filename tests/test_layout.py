"""Each folder imports only what its place in the architecture allows."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORMAT_LIBRARIES = {"tifffile", "imagecodecs", "PIL", "nrrd", "h5py", "scipy"}
# Beside the standard library, numpy and the folder itself. cli/ and api/ may import anything.
ALLOWED = {
    "solver": {"numba", "llvmlite", "mpi4py"},
    "formats": {"permaview.solver", "vtkmodules", *FORMAT_LIBRARIES},
    "filters": {"permaview.solver", "vtkmodules"},
    "plugin": {"permaview.filters", "paraview", "permaview.PorousImageReader"},
    "viewer": {"permaview.filters", "permaview.formats", "pyvista", "vtkmodules", "matplotlib"},
}


def imports(nodes):
    """Top-level packages, and for our own the first name below it."""
    for node in nodes:
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for name in names:
            yield ".".join(name.split(".")[: 2 if name.startswith("permaview.") else 1])


def sources(folder):
    return {path.relative_to(ROOT): ast.parse(path.read_text()) for path in (ROOT / folder).rglob("*.py")}


@pytest.mark.parametrize("folder", ALLOWED)
def test_folder_keeps_to_its_imports(folder):
    allowed = ALLOWED[folder] | {"numpy", f"permaview.{folder}"} | sys.stdlib_module_names
    found = {(str(path), name) for path, tree in sources(folder).items() for name in imports(ast.walk(tree))}
    assert found
    assert not {(path, name) for path, name in found if name not in allowed}


def test_solver_imports_mpi_only_when_it_is_used():
    assert not [path for path, tree in sources("solver").items() if "mpi4py" in imports(tree.body)]
