"""A job's fingerprint, and a job as a folder."""

import json
import sys
from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from processes import run

from permaview import InputError
from permaview.formats.jobs.job_file import read_job, write_job
from permaview.solver.job import Job
from permaview.solver.parallel.team import Team


def test_any_voxel_of_any_array_changes_the_fingerprint(job):
    arrays = {name: values for name, values in vars(job.medium).items() if isinstance(values, np.ndarray)}
    prints = {job.fingerprint(Team())}
    for name, values in arrays.items():
        changed = values.copy()
        changed.flat[changed.size // 2] = not changed.flat[changed.size // 2]
        prints.add(replace(job, medium=replace(job.medium, **{name: changed})).fingerprint(Team()))
    assert len(prints) == 1 + len(arrays)


def test_every_setting_that_decides_the_answer_changes_the_fingerprint(job_of):
    changes = {
        "voxel_size": 1e-6,
        "region": None,
        "boundary": "sealed",
        "axes": "xy",
        "walls": "smooth",
        "tolerance": 1.0001e-3,
        "method": "pseudo-transient",
        "max_iterations": 500,
        "viscosity": 1.0,
        "pressure_gradient": 2.0,
    }
    jobs = [job_of("plain"), *(job_of("plain", **{name: value}) for name, value in changes.items())]
    jobs += [
        job_of("phases"),
        job_of("phases", phases={0: 1, 1: 0.2}),
        job_of("plates"),
        job_of("plates", depth=6),
    ]
    assert len({job.fingerprint(Team()) for job in jobs}) == len(jobs)


def test_how_a_job_is_spelled_read_or_run_is_no_part_of_its_fingerprint(job_of):
    job = job_of("porous")
    others = [
        job_of("porous", threads=2, decomposition=(0, 0, 1), axes="zyx", viscosity=np.float64(2), pore={0}),
        Job(job.medium.without_origin(), job.options),
    ]
    assert {other.fingerprint(Team()) for other in others} == {job.fingerprint(Team())}


def test_a_job_is_read_back_as_it_was_written_and_nothing_is_pickled(job, tmp_path):
    write_job(job, tmp_path, Team())
    again = read_job(tmp_path, Team())
    assert again.options == job.options
    for one in fields(job.medium):
        before, after = (getattr(medium, one.name) for medium in (job.medium, again.medium))
        if isinstance(before, np.ndarray):
            assert_array_equal(after, before, strict=True)
        else:
            assert after == before, one.name
    assert [one.code for one in again.medium.warnings] == [one.code for one in job.medium.warnings]
    for path in tmp_path.iterdir():
        assert json.loads(path.read_text())["format"] == 1 if path.suffix == ".json" else np.load(path).size


_REWRITE = """
import sys
from pathlib import Path
from permaview.formats.jobs.job_file import read_job, write_job
from permaview.solver.parallel.team import Team

team = Team.launched()
job = read_job(Path(sys.argv[1]), team).shared_out(team)
assert job.medium.box.voxels < job.medium.voxels and job.fingerprint(team) == sys.argv[3]
write_job(job, Path(sys.argv[2]), team)
"""


def test_three_ranks_read_and_write_the_same_job_as_one(job_of, tmp_path):
    job = job_of("smooth plug")
    write_job(job, tmp_path / "one", Team())
    run(
        sys.executable, "-c", _REWRITE, tmp_path / "one", tmp_path / "three", job.fingerprint(Team()), ranks=3
    )
    assert read_job(tmp_path / "three", Team()).fingerprint(Team()) == job.fingerprint(Team())


def _flip_last_byte(path):
    data = path.read_bytes()
    path.write_bytes(data[:-1] + bytes([data[-1] ^ 1]))


@pytest.mark.parametrize(
    ("name", "harm"),
    [
        ("pores-0.npy", lambda path: path.unlink()),
        ("pores-0.npy", lambda path: path.write_bytes(path.read_bytes()[:200])),
        ("porous-0.npy", _flip_last_byte),
        ("job.json", lambda path: path.write_text(path.read_text()[:-9])),
        (
            "job.json",
            lambda path: path.write_text(
                path.read_text().replace('"porous_phases": 1', '"porous_phases": []')
            ),
        ),
    ],
)
def test_a_damaged_job_gets_one_sentence(job_of, tmp_path, name, harm):
    write_job(job_of("porous"), tmp_path, Team())
    harm(tmp_path / name)
    with pytest.raises(InputError, match="damaged"):
        read_job(tmp_path, Team())


def test_a_job_replaces_no_other(job_of, tmp_path):
    write_job(job_of("plain"), tmp_path, Team())
    with pytest.raises(InputError, match="exists already"):
        write_job(job_of("plates"), tmp_path, Team())
    assert read_job(tmp_path, Team()).fingerprint(Team()) == job_of("plain").fingerprint(Team())
