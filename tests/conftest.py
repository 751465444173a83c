"""Settings and fixtures that all tests share, and what `--quick` leaves out.

A quick run takes the first case of each test. It leaves out tests that are marked `slow`, that need real
scans, or that start a program through processes.py. A test that is marked `quick` always runs, with all its
cases and programs.
"""

import os
from pathlib import Path

import processes
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="one case of each test, and hardly any programs")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    kept, first_cases = set(), {}
    for item in items:
        if item.get_closest_marker("quick"):
            kept.add(item)
        elif not item.get_closest_marker("slow") and "data_folder" not in item.fixturenames:
            first_cases.setdefault(item.nodeid.partition("[")[0], item)
    kept.update(first_cases.values())
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]


@pytest.hookimpl(tryfirst=True)  # before the fixtures, which may start programs too
def pytest_runtest_setup(item):
    processes.may_start = not item.config.getoption("quick") or bool(item.get_closest_marker("quick"))


@pytest.fixture(scope="session")
def data_folder():
    """The optional folder of real scans."""
    folder = os.environ.get("PERMAVIEW_DATA")
    if not folder:
        pytest.skip("PERMAVIEW_DATA is not set")
    return Path(folder)
