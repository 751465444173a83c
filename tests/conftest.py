"""Settings and fixtures that all tests share."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_folder():
    """The optional folder of real scans."""
    folder = os.environ.get("PERMAVIEW_DATA")
    if not folder:
        pytest.skip("PERMAVIEW_DATA is not set")
    return Path(folder)
