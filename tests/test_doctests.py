"""Every example in a docstring of the package runs, and prints what it shows."""

import ast
import doctest
from importlib import import_module
from pathlib import Path

import pytest

import permaview

pytestmark = pytest.mark.quick
PACKAGE = Path(permaview.__file__).parent


def examples(path):
    """From the source, since doctest's own search misses kernels and nested functions."""
    module = ".".join(["permaview", *path.relative_to(PACKAGE).with_suffix("").parts]).removesuffix(
        ".__init__"
    )
    source = path.read_text("utf-8")
    for node in ast.walk(ast.parse(source)) if ">>>" in source else ():
        is_text = isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", None), str)
        if is_text and doctest.DocTestParser().get_examples(node.value.value):
            yield pytest.param(module, node.lineno, node.value.value, id=f"{module}:{node.lineno}")


EXAMPLES = [one for path in sorted(PACKAGE.rglob("*.py")) for one in examples(path)]


@pytest.mark.parametrize(("name", "line", "text"), EXAMPLES)
def test_example_prints_what_its_docstring_shows(name, line, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module, report = import_module(name), []
    test = doctest.DocTestParser().get_doctest(text, vars(module), name, module.__file__, line - 1)
    assert not doctest.DocTestRunner(verbose=False).run(test, out=report.append).failed, "".join(report)


def test_the_search_finds_the_example_of_permeability():
    assert permaview.permeability.__module__ in {one.values[0] for one in EXAMPLES}
