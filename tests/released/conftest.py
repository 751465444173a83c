import shutil

import pytest
from released.records import RELEASES, pinned


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def released(release):
    return pinned(release)


@pytest.fixture
def copy(release, tmp_path, monkeypatch):
    """The release's files, in a working directory that may be written to."""
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "copy"))
    return tmp_path / "copy"
