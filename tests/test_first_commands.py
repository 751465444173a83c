"""A new user types the README's first commands, and then the GUI guide's, in one folder."""

import re
import shlex
from pathlib import Path

from processes import PERMAVIEW, run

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
