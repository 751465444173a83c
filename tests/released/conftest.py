import shutil
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def copy(release, tmp_path, monkeypatch):
    """The release's files, in a working directory that may be written to."""
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "copy"))
    return tmp_path / "copy"
