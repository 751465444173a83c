"""A new user types the README's first commands, and then the GUI guide's, in one folder."""

import re
import shlex
import sys
from pathlib import Path

import pytest
from processes import PERMAVIEW, run

import permaview

ROOT = Path(__file__).parents[1]


def commands(page, before):
    text, _ = (ROOT / page).read_text(encoding="utf-8").split(f"\n## {before}\n")
    lines = re.findall(r"^    permaview ((?:sample|solve|render) .*)$", text, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def test_first_commands_work_one_after_the_other(tmp_path):
    typed = commands("README.md", before="Speed") + commands("docs/gui.md", before="Get the tensor")
    assert [words[0] for words in typed] == ["sample", "solve", "render", "sample"]
    for words in typed:
        run(PERMAVIEW, *words, cwd=tmp_path)
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    opened = re.search(r"File > Open\*\*.*?`(.+?)`", (ROOT / "docs/gui.md").read_text(encoding="utf-8"))
    assert opened[1] in typed[-1] and (tmp_path / opened[1]).exists()


def test_page_on_plugs_gives_the_numbers_and_advice_that_it_shows(tmp_path):
    page = (ROOT / "docs/plugs.md").read_text(encoding="utf-8")
    run(sys.executable, "-c", re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], cwd=tmp_path)
    typed = re.findall(r"^ +permaview (.*)$", page, re.MULTILINE)
    naive, plug, _, inscribed = (run(PERMAVIEW, *shlex.split(line), cwd=tmp_path) for line in typed)
    quoted = re.findall(r"^ {7}([A-Z].*)$", page, re.MULTILINE)
    assert len(quoted) == 2 and all(sentence in naive.stderr for sentence in quoted)
    result = permaview.load_result(tmp_path / "plug", fields=False)
    shown = re.search(r"gives (\d+) mD along z and a porosity of ([\d.]+),", page).groups()
    assert [result.directional[2] / 9.869233e-16, result.porosity] == pytest.approx(
        list(map(float, shown)), rel=2e-3
    )
    assert typed[-1].split()[-1] in plug.stdout and "k3 " in inscribed.stdout
    assert "--c" not in plug.stderr + inscribed.stderr
