"""Properties of the parsers that are our own."""

import gzip
import io
import zlib
from pathlib import Path

import fuzzing
import numpy as np
import pytest
import scan_files
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from permaview import InputError
from permaview.formats.readers import codecs
from permaview.formats.readers.numbering import DECIMAL, words_and_numbers
from permaview.formats.readers.raw import parse_dtype
from permaview.formats.readers.slices import ordered_slices
from permaview.formats.scans.crops import parse_crop
from permaview.formats.scans.images import open_image
from permaview.solver.base.boxes import Box
from permaview.solver.base.lengths import parse_voxel_size

volumes = arrays(st.sampled_from(["u1", "u2", "i2"]), array_shapes(min_dims=3, max_dims=3, max_side=6))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("parsers")


@pytest.mark.parametrize(
    "typed",
    [
        "5.345um",
        "5,345 \u00b5m",
        "5.345 \u03bcm",
        "5.345e-6",
        "5,345E-06",
        " 5345 NM ",
        "0.005345mm",
        "5.345 microns",
        "5.345\u00a0micrometres",
        5.345e-6,
        [5.345e-6] * 3,
        ["5.345um"] * 3,
    ],
)
def test_voxel_size_reads_as_typed(typed):
    assert parse_voxel_size(typed) == (5.345e-6,) * 3


@pytest.mark.parametrize(
    "typed",
    [
        "10 10 20 um",
        "10x10x20um",
        "10um \u00d7 10um \u00d7 0,02mm",
        "10,10,20um",
        "10,0; 10,0; 20,0 um",
        "1e-5, 1e-5, 2e-5",
    ],
)
def test_three_voxel_sizes_read_as_typed(typed):
    assert parse_voxel_size(typed) == (1e-5, 1e-5, 2e-5)


@pytest.mark.parametrize(
    "typed",
    [
        "",
        "0",
        "-5um",
        "nan",
        "1e999",
        "5 feet",
        "1 2",
        "1,234.5um",
        "1.2.3.4",
        "5um 5 5",
        "1-2-3",
        "1+2+3",
        np.inf,
        (1, 0, 1),
        None,
    ],
)
def test_doubtful_voxel_size_is_refused(typed):
    with pytest.raises(InputError, match="voxel size"):
        parse_voxel_size(typed)


@given(
    st.floats(1e-3, 1e4),
    st.sampled_from([("m", 1), ("mm", 1e-3), ("\u00b5m", 1e-6), ("nm", 1e-9)]),
    st.booleans(),
)
def test_any_length_survives_being_typed(length, unit, comma):
    text = repr(length).replace(".", "," if comma else ".") + unit[0]
    assert parse_voxel_size(text) == pytest.approx((length * unit[1],) * 3, rel=1e-13, abs=0)


@given(st.lists(st.tuples(*[st.none() | st.integers(-9, 9)] * 2), min_size=3, max_size=3))
def test_crop_selects_what_python_slices_do_or_is_refused(ranges):
    text = ",".join(":".join("" if end is None else str(end) for end in ends) for ends in ranges)
    kept = [range(9)[slice(*ends)] for ends in ranges]
    for crop in (text, ranges, [slice(*ends) for ends in ranges]):
        if all(kept):
            assert parse_crop(crop, (9, 9, 9)) == Box(*zip(*((r.start, r.stop) for r in kept), strict=True))
        else:
            with pytest.raises(InputError, match="is empty"):
                parse_crop(crop, (9, 9, 9))


@pytest.mark.parametrize("crop", ["0:6,:,:", "0:5,0:7", "0:4:2,:,:", "a:b,:,:", [(0, 1.5)] * 3, 5])
def test_crop_that_does_not_fit_is_refused(crop):
    with pytest.raises(InputError, match="crop"):
        parse_crop(crop, (5, 7, 9))


@pytest.mark.parametrize(
    ("typed", "dtype"),
    [
        ("UINT8", "u1"),
        ("uint16", "<u2"),
        (">u2", ">u2"),
        ("uint16be", ">u2"),
        ("float", "<f4"),
        ("double-le", "<f8"),
        (np.int16, "i2"),
    ],
)
def test_type_reads_as_typed(typed, dtype):
    assert parse_dtype(typed) == np.dtype(dtype)


@given(
    st.integers(0, 2000),
    st.integers(4, 30),
    st.sampled_from(["{}.png", "s2_{:05}.tif", "z{}_v3.BMP"]),
    st.randoms(),
)
def test_slices_come_in_numeric_order_and_any_gap_is_named(first, count, name, random):
    paths = [Path("scan7", name.format(first + n)) for n in range(count)]
    assert ordered_slices("scan", random.sample(paths, count)) == (paths, ())
    lost = random.randrange(1, count - 1)
    with pytest.raises(InputError, match=f"Slice {first + lost} of scan is missing"):
        ordered_slices("scan", paths[:lost] + paths[lost + 1 :])


@given(
    st.lists(st.tuples(st.integers(0, 255), st.integers(1, 150)), min_size=1, max_size=30),
    st.sampled_from([16, 48, 4096]),
)
def test_decoders_do_not_depend_on_where_chunks_end(runs, chunk):
    data = b"".join(bytes([value]) * count for value, count in runs)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(codecs, "CHUNK", chunk)
        for codec, packed in (
            (codecs.DEFLATE, zlib.compress(data) + b"\n@2"),
            (codecs.DEFLATE, gzip.compress(data[:9]) + gzip.compress(data[9:])),
            (codecs.run_lengths(len(data)), scan_files.run_lengths(data) + b"\n@2"),
            (codecs.text(np.dtype("u1"), b"@"), " \r\n".join(map(str, data)).encode() + b"\n@2"),
        ):
            assert b"".join(codec.decode(io.BytesIO(packed))) == data


@given(
    volumes,
    st.sampled_from(
        [("BINARY", ""), ("ASCII", ""), ("BINARY", "HxZip"), ("BINARY-LITTLE-ENDIAN", "HxByteRLE")]
    ),
)
def test_any_volume_survives_amira(folder, values, encoding):
    (folder / "a.am").write_bytes(scan_files.amira(values, *encoding))
    np.testing.assert_array_equal(open_image(folder / "a.am").read(), values)


@given(
    volumes,
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", " \t\n", "\n\n"]),
    st.sampled_from(["1.5 2.5 3.5", "1,5 2,5 3,5", "1.5,\t2.5, 3.5"]),
)
def test_detached_headers_read_however_an_editor_saved_them(folder, values, encoding, line_end, spacing):
    values.tofile(folder / "gr\u00e8s 1.raw")
    mhd = scan_files.metaimage(values, "// a note", data_file="C:\\scans\\GR\u00c8S 1.RAW").decode()
    nhdr = (
        f"NRRD0004\ntype: {values.dtype}\nsizes: {' '.join(map(str, values.shape[::-1]))}\nendian: little\n"
    )
    nhdr += 'encoding: raw\nspacings: 1.5 2.5 3.5\nunits: "\u00b5m" "\u00b5m" "\u00b5m"\n'
    nhdr += "data file: gr\u00e8s 1.raw"
    for name, header in (("a.mhd", mhd.replace("10 15 20", spacing)), ("a.nhdr", nhdr)):
        (folder / name).write_bytes(header.replace("\n", line_end).encode(encoding))
        image = open_image(folder / name)
        np.testing.assert_array_equal(image.read(), values)
        assert image.voxel_size == (1.5e-6, 2.5e-6, 3.5e-6)


@given(
    volumes,
    st.sampled_from(["{}", "{:.1f}", "{:.18e}", "{:+6}"]),
    st.sampled_from([" ", "\n", "\r\n", "\t", ", ", ";"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["", "# x y z\n", "\n"]),
)
def test_any_volume_survives_as_text(folder, values, form, gap, encoding, start):
    values = np.tile(values, (2, 2, 1))
    (folder / "a.txt").write_bytes(
        (start + gap.join(map(form.format, values.ravel().tolist()))).encode(encoding)
    )
    np.testing.assert_array_equal(open_image(folder / "a.txt", shape=values.shape[::-1]).read(), values)


@given(
    st.lists(st.tuples(st.integers(0, 99), st.sampled_from(["", " # 1 2", "%3", "\n#"])), min_size=4),
    st.sampled_from([16, 17, 4096]),
)
def test_remarks_in_text_hide_their_line_wherever_chunks_end(folder, lines, chunk):
    lines = [(0, "")] * 2100 + lines  # past the start, which is read in one piece
    (folder / "a.txt").write_text("".join(f"{value}{remark}\n" for value, remark in lines))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(codecs, "CHUNK", chunk)
        found = open_image(folder / "a.txt", shape=(len(lines), 1)).read()
    assert found.ravel().tolist() == [value for value, _ in lines]


@given(st.sets(st.integers(-99, 99), min_size=1), st.sampled_from(["T_{}.tif", "{}.tif", "a-1 T={:+}.tif"]))
def test_numbers_in_names_keep_their_signs(numbers, name):
    parsed = words_and_numbers([name.format(number) for number in numbers], DECIMAL)
    assert [found[-1] for _, found in parsed] == list(numbers)


@given(volumes, st.permutations("xyz"))
def test_any_order_of_indices_is_undone(values, order):
    stored = values.transpose(["zyx".index(axis) for axis in order])
    image = open_image(stored, order="".join(order))
    box = Box(tuple(n // 2 for n in image.shape), image.shape)
    np.testing.assert_array_equal(image.read(), values)
    np.testing.assert_array_equal(image.read(box), values[box.slices()])


@pytest.mark.parametrize("target", fuzzing.TARGETS)
@settings(max_examples=100)
@given(data=st.data())
def test_mutated_input_raises_nothing_but_input_error(folder, target, data):
    content = bytearray(data.draw(st.sampled_from(fuzzing.TARGETS[target][1])))
    pieces = st.binary(max_size=3) | st.sampled_from(
        [b"-", b"9" * 30, b"nan", b"e999", b"\n", b" ", b'"', b"null"]
    )
    for place, length, piece in data.draw(
        st.lists(st.tuples(st.integers(0, len(content)), st.integers(0, 6), pieces), max_size=3)
    ):
        content[place : place + length] = piece
    assert fuzzing.run_target(target, folder, bytes(content)) is None
