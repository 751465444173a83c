"""Reading POREMAPS input files."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from permaview import InputError
from permaview.formats.poremaps.input_file import PoremapsInput, parse_input
from permaview.solver.base.boxes import Box

LINES = [
    "dom_decomposition 1 2 4",
    "boundary_method 3",
    "geometry_file_name grès#1.raw",
    "size_x_y_z  24 14 50",
    "voxel_size  5e-05",
    "max_iter    100000001",
    "it_eval    50",
    "it_write   200",
    "log_file_name my run.log",
    "solving_algorithm 1",
    "eps 1e-07",
    "porosity 0.5",
    "dom_interest 2 30 0 11 5 44",
    "write_output 1 0 1 0",
]
EXPECTED = PoremapsInput(
    "grès#1.raw", (24, 14, 50), 5e-5, 3, (1, 2, 4), 100000001, 50, 200, "my run.log", 1, 1e-7, 0.5,
    (2, 30, 0, 11, 5, 44), (1, 0, 1, 0),
)  # fmt: skip


@given(
    st.permutations(LINES),
    st.sampled_from(["\n", "\r\n", "\r", " \n\n", "\t\r\n \r\n", " # a remark\n"]),
    st.sampled_from([" ", "\t", " \t "]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_order_line_ends_blanks_and_encoding_do_not_matter(lines, end, blank, encoding):
    text = end.join(line.replace(" ", blank, 1 if "name" in line else -1) for line in lines)
    job = parse_input(text.encode(encoding), "a.inp")
    assert job == EXPECTED and job.boundary == "mirror" and job.region == Box((2, 0, 5), (24, 12, 45))


@pytest.mark.parametrize(
    ("number", "line", "words"),
    [
        (1, "dom_decomposition 2 2", "three numbers of ranks"),
        (2, "boundary_method 5", "one of 0, 1, 2, 3 and 4"),
        (3, "geometry_file_name", "name of a file"),
        (4, "size_x_y_z 24 14.5 50", "numbers of voxels"),
        (5, "voxel_size 5,0e-5", "positive length"),
        (5, "voxelsize 5e-5", "did you mean voxel_size"),
        (7, "max_iter 5", "again, after line 6"),
        (11, "eps nan", "not negative"),
        (12, "porosity 35", "up to 1"),
        (13, "dom_interest 0 5 0 5 9 9", "two or more z slices"),
        (14, "write_output 1 1 2 0", "switches"),
    ],
)
def test_a_bad_line_is_named(number, line, words):
    lines = [*LINES[: number - 1], line, *LINES[number:]]
    with pytest.raises(InputError, match=f"^Line {number} of a.inp.*{words}"):
        parse_input("\n".join(lines).encode(), "a.inp")


def test_a_missing_keyword_without_a_safe_default_is_named():
    with pytest.raises(InputError, match="no line for voxel_size, boundary_method"):
        parse_input("\n".join(LINES[2:4]).encode(), "a.inp")


@settings(max_examples=200)
@given(st.integers(0, 300), st.integers(0, 9), st.binary(max_size=8) | st.from_regex(rb"[-0-9e. ]{1,6}"))
def test_a_damaged_file_is_read_or_refused(place, cut, inserted):
    data = "\n".join(LINES).encode()
    with suppress(InputError):
        job = parse_input(data[:place] + inserted + data[place + cut :], "a.inp")
        assert min(job.size_x_y_z) > 0 and job.voxel_size > 0 and job.boundary
