import json
from pathlib import Path

import numpy as np
import pytest
from processes import PERMAVIEW, need, run

import permaview
from permaview.formats.scans.writers import write_image

SCRIPTS = Path(__file__).with_name("scripts")


@pytest.fixture(autouse=True, scope="session")
def paraview_is_installed():
    need("pvbatch")


@pytest.fixture(scope="session")
def pores():
    return permaview.sample("grains", (16, 14, 18), porosity=0.6, radius=0.15)


@pytest.fixture(scope="session")
def write_scan(pores):
    def write(path, mask=pores):
        write_image(path, np.where(mask, 0, 255).astype(np.uint8), None)
        return path

    return write


@pytest.fixture(scope="session")
def in_pvbatch():
    """Run one of the scripts in a folder; give its findings, and what it wrote to stderr."""

    def launch(script, folder, ranks=1, status=0):
        answer = folder / "findings.json"
        done = run(PERMAVIEW, "pvbatch", "-n", ranks, SCRIPTS / script, cwd=folder, status=status)
        return json.loads(answer.read_text()), done.stderr

    return launch
