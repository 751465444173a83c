"""Files appear whole or not at all, and text in them stays text."""

import csv
import tracemalloc
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scan_files import lopsided

from permaview import InputError
from permaview.formats.files.atomic import atomic_path, check_writable, write_text
from permaview.formats.files.tables import write_csv
from permaview.formats.files.vti import VtiLayout
from permaview.formats.results.field_files import FieldFiles, field_layout
from permaview.solver.base.boxes import Box, Piece
from permaview.solver.method.flow import Flow
from permaview.solver.parallel import pieces
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_named


def test_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "a.txt", "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a.txt") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]


def test_place_that_cannot_be_written_is_refused_beforehand(tmp_path):
    write_text(tmp_path / "a", "old")
    for path, expected in (
        (tmp_path / "a", "exists already"),
        (tmp_path, "is a folder"),
        (tmp_path / "a/b", "in the way"),
    ):
        with pytest.raises(InputError, match=expected):
            check_writable(path)


def test_file_names_in_a_table_are_neither_formulas_nor_numbers(tmp_path):
    taken_for_more, ordinary = (
        ["=1+1.tif", "-a", "@a", " +a", "007", "1e5", "2024-01"],
        ['a,"b"\n.tif', "gr\u00e8s", "1.tif"],
    )
    write_csv(
        tmp_path / "a.csv", [{"file": name, "k": -1e-12, "e": np.nan} for name in taken_for_more + ordinary]
    )
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["file"] for row in rows] == [f"'{name}" for name in taken_for_more] + ordinary
    assert {(row["k"], row["e"]) for row in rows} == {("-1e-12", "")}


def test_names_in_xml_stay_text():
    name, box = "a\"/><b &amp; '.vti", Box.whole((1, 1, 1))
    tree = ElementTree.fromstring(
        VtiLayout(box, {name: (np.dtype("u1"), 1)}, (1, 1, 1)).collection({name: box})
    )
    assert tree.find(".//Piece").get("Source") == tree.find(".//PDataArray").get("Name") == name


def test_writing_a_flow_copies_one_slice_at_a_time(tmp_path):
    box = Box.whole((32, 32, 100))
    flow = Flow(0, box, np.ones((100, 32, 32, 3)), np.ones((100, 32, 32)))
    files = FieldFiles(
        tmp_path,
        field_layout(box, None, [0], ["pore"], quantity_named("permeability")),
        (box,),
    )
    pores = Piece(box, flow.pressure > 0)
    tracemalloc.start()
    files.start(0, {"pore": pores}, files, [])
    files.add(0, flow)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert files.path(0).stat().st_size > 17 * box.voxels > 20 * peak


@given(st.integers(0, 2), st.integers(0, 5), st.integers(0, 314))
def test_checksum_is_the_same_for_any_cut_and_sees_any_voxel(axis, cut, voxel):
    pores, shape = lopsided() == 0, (5, 7, 9)

    def checksum(box):
        return int(pieces.checksum(Piece(box, pores[box.slices()]), shape, Team()), 16)

    whole = checksum(Box.whole(shape))
    low, high = (tuple(cut if a == axis else end[a] for a in range(3)) for end in ((0, 0, 0), shape))
    assert (checksum(Box((0, 0, 0), high)) + checksum(Box(low, shape))) % 2**64 == whole
    pores.flat[voxel] ^= True
    assert checksum(Box.whole(shape)) != whole
