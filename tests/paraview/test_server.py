import json
import os
from pathlib import Path

import pytest
from clicks import APPLY, DELETE, choose, first_apply, in_shell, pause, press
from gui_session import ARRIVAL, glanced, noted, session
from processes import PERMAVIEW, assert_nothing_is_left, need, run

import permaview

# pvserver listens on every interface, so the whole session has a network of its own, with only a loopback.
SESSION = """
set -e
ip link set lo up
eval "$("$1" install-plugin --env)"
timeout 200 mpirun -np "$2" pvserver --mpi >server.log 2>&1 &
trap "kill $! 2>/dev/null || true" EXIT
until grep -q Accepting server.log; do kill -0 $!; sleep 0.2; done
timeout 200 "${@:3}"
wait
"""


def with_server(ranks):
    """The words before a command that is to find a pvserver on its loopback."""
    for program in ("ip", "mpirun", "pvserver"):
        need(program)
    unshare = [need("unshare"), "--net", *(["--map-root-user"] if os.geteuid() else [])]
    if run(*unshare, "true", status=None).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("network namespaces are not allowed here")
    return [*unshare, "bash", "-c", SESSION, "session", PERMAVIEW, ranks]


def test_the_filter_and_the_reader_work_through_a_pvserver_on_two_ranks(tmp_path, pores, write_scan):
    write_scan(tmp_path / "scan.tif")
    client = Path(__file__).with_name("scripts") / "client.py"
    done = run(*with_server(2), "pvpython", "--no-mpi", client, cwd=tmp_path)

    found = json.loads((tmp_path / "findings.json").read_text())
    assert (found["ranks"], found["cells"]) == (2, pores.size)
    assert not found["refused"] and "The pore value 7 does not occur" in done.stdout + done.stderr
    expected = permaview.permeability(pores, voxel_size=2e-6).principal_values[0]
    assert found["table"]["k_1"] == pytest.approx(expected, rel=2e-3, abs=0)
    saved = permaview.load_result(tmp_path / "kept")
    assert (tmp_path / "kept/fields/fields_1.vti").exists() and saved.principal_values[0] == found["table"][
        "k_1"
    ]
    assert (
        found["read"]["table"]["k_1"] == found["table"]["k_1"]
        and found["read"]["cells"] == [pores.size // 2] * 2
    )
    assert found["read"]["gradient"] == pytest.approx(found["gradient"], rel=1e-5, abs=0)


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_gui_solves_in_the_background_on_a_serial_server_and_waits_for_a_parallel_one(
    tmp_path, pores, write_scan, ranks
):
    write_scan(tmp_path / "scan.tif")
    events = [*first_apply("scan.tif", "1x1x400um", "PermeabilityTensor"), glanced("applied")]
    events += [*ARRIVAL, noted("solved")]
    if ranks == 1:
        events += [choose("Method", "pseudo-transient"), APPLY, glanced("started")]
        events += [in_shell("gui_answer.wait_for('iteration 2')"), pause(2.5), glanced("ticked")]
        events += [
            press("Stop"),
            pause(0.5),
            glanced("stopped"),
            press("Restart"),
            pause(0.5),
            glanced("restarted"),
        ]
        events += [DELETE, glanced("deleted")]
    seen, _ = session(tmp_path, *events, words=["--url=cs://127.0.0.1:11111"], within=with_server(ranks))
    expected = permaview.permeability(pores, voxel_size="1x1x400um").principal_values[0]
    assert seen["solved"]["table"]["k_1"] == pytest.approx(expected, rel=2e-3, abs=0)
    assert "Streamlines" in seen["solved"]["shown"]
    if ranks == 1:
        assert "iteration" in seen["ticked"]["drawn"] != seen["started"]["drawn"]
        assert seen["ticked"]["running"] and seen["restarted"]["running"]
        assert not seen["stopped"]["running"] and not seen["deleted"]["running"]
    else:
        assert seen["applied"]["drawn"] == seen["solved"]["caption"]
    assert_nothing_is_left(tmp_path / "temporary")
