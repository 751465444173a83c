import json
import os
from pathlib import Path

import pytest
from processes import PERMAVIEW, need, run

import permaview

# pvserver listens on every interface, so the whole session has a network of its own, with only a loopback.
SESSION = """
set -e
ip link set lo up
eval "$("$1" install-plugin --env)"
timeout 200 mpirun -np 2 pvserver --mpi >server.log 2>&1 &
trap "kill $! 2>/dev/null || true" EXIT
until grep -q Accepting server.log; do kill -0 $!; sleep 0.2; done
timeout 200 pvpython --no-mpi "$2"
wait
"""


def test_the_filter_works_through_a_pvserver_on_two_ranks(tmp_path, pores, write_scan):
    for program in ("ip", "mpirun", "pvserver"):
        need(program)
    write_scan(tmp_path / "scan.tif")
    unshare = [need("unshare"), "--net", *(["--map-root-user"] if os.geteuid() else [])]
    if run(*unshare, "true", status=None).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("network namespaces are not allowed here")
    client = Path(__file__).with_name("scripts") / "client.py"
    done = run(*unshare, "bash", "-c", SESSION, "session", PERMAVIEW, client, cwd=tmp_path)

    found = json.loads((tmp_path / "findings.json").read_text())
    assert (found["ranks"], found["cells"]) == (2, pores.size)
    assert not found["refused"] and "The pore value 7 does not occur" in done.stdout + done.stderr
    expected = permaview.permeability(pores, voxel_size=2e-6).principal_values[0]
    assert found["table"]["k_1"] == pytest.approx(expected, rel=2e-3, abs=0)
