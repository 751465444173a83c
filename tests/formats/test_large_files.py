"""Sizes are checked before anything large is unpacked, and a crop decodes little."""

import gzip
import io
import zipfile
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest
import tifffile
import zarr
from hypothesis import given
from hypothesis import strategies as st
from loading import loaded, refused
from scan_files import GREY, lopsided, metaimage, write_slices

import permaview
from permaview.formats.readers import archives, blocks, codecs, gzip_size, raw
from permaview.formats.scans.images import open_image
from permaview.solver.base.boxes import Box
from permaview.solver.parallel import memory

LONG = np.tile(lopsided(), (200, 8, 8))  # 40 x 56 x 1800, which is large where `decoded` is used
SHAPE, FEW = LONG.shape[::-1], LONG.size // 10
NRRD = "NRRD0004\ntype: uchar\nsizes: {} {} {}\nencoding: {}\n\n"


@pytest.fixture
def decoded(monkeypatch):
    """The lengths of what was inflated, with everything above 64 kB counting as large."""
    lengths = []

    def counted(data):
        lengths.append(len(data))
        return data

    inflate, read = codecs.DEFLATE.decode, zipfile.ZipExtFile.read
    codec = replace(codecs.DEFLATE, decode=lambda file: map(counted, inflate(file)))
    monkeypatch.setitem(vars(codecs.DEFLATE), "decode", codec.decode)
    monkeypatch.setattr(zipfile.ZipExtFile, "read", lambda file, size=-1: counted(read(file, size)))
    for module in (archives, blocks, raw):
        monkeypatch.setattr(module, "QUICKLY_DECODED", 1 << 16)
    monkeypatch.setattr(codecs, "CHUNK", 1 << 14)
    monkeypatch.setattr(archives, "_HEAD", 1 << 14)
    return lengths


def large_files(folder, stated):
    """Each holds LONG, and is said to have the shape `stated`."""
    packed = gzip.compress(LONG.tobytes(), 1)
    members = gzip.compress(LONG[:700].tobytes(), 1) + gzip.compress(LONG[700:].tobytes(), 1)
    header = metaimage(np.empty(stated[::-1], "u1"), "CompressedData = True")
    for name, content in {
        "a.raw.gz": packed,
        "members.raw.gz": members,
        "a.nrrd": NRRD.format(*stated, "gzip").encode() + packed + b"\n",
        "a.mha": header + members,
    }.items():
        (folder / name).write_bytes(content)
    for name, start in {"raw": b"", "nrrd": NRRD.format(*stated, "raw").encode()}.items():
        with zipfile.ZipFile(folder / f"{name}.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(f"a.{name}", start + LONG.tobytes())
    return list(folder.iterdir())


@pytest.mark.parametrize("stated", [(40, 56, 1799), (40, 57, 1800), (10, 10, 10)])
def test_wrong_size_is_refused_before_much_is_unpacked(tmp_path, decoded, stated):
    for path in large_files(tmp_path, stated):
        decoded.clear()
        assert f"{np.prod(stated):,}" in refused(path, shape=stated) and sum(decoded) < FEW, path


def test_shape_of_a_large_gzip_file_is_suggested_unread(tmp_path, decoded):
    (tmp_path / "a_40x56x1800.raw.gz").write_bytes(gzip.compress(LONG.tobytes(), 1))
    assert "suggests --shape 40 56 1800" in refused(tmp_path / "a_40x56x1800.raw.gz") and sum(decoded) < FEW


def test_crop_unpacks_only_up_to_its_end(tmp_path, decoded):
    np.savez_compressed(tmp_path / "a.npz", LONG)
    for path in large_files(tmp_path, SHAPE):
        decoded.clear()
        np.testing.assert_array_equal(loaded(path, shape=SHAPE, crop=":,:,50:60").pores, LONG[50:60] == 0)
        assert sum(decoded) < FEW, path
        np.testing.assert_array_equal(loaded(path, shape=SHAPE).pores, LONG == 0)


def test_crop_unpacks_only_its_slices(tmp_path, decoded):
    write_slices(tmp_path / "s", lopsided(), "s{}.bmp")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for path in (tmp_path / "s").glob("s*.bmp"):
            archive.write(path, path.name)
    np.testing.assert_array_equal(loaded(tmp_path / "a.zip", crop=":,:,4:5").pores, lopsided()[4:5] == 0)
    assert sum(decoded) == 2 * (tmp_path / "s/s5.bmp").stat().st_size


def test_what_cannot_fit_in_memory_is_refused_before_it_is_unpacked(tmp_path, decoded, monkeypatch):
    tifffile.imwrite(plain := io.BytesIO(), LONG)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.tif", plain.getvalue())
    PIL.Image.new("1", (6000, 6000)).save(tmp_path / "a.png")
    monkeypatch.setattr(memory, "available_bytes", lambda: LONG.size // 2)
    assert "of memory" in refused(tmp_path / "a.zip") and sum(decoded) < FEW
    np.testing.assert_array_equal(loaded(tmp_path / "a.zip", crop=":,:,:3").pores, LONG[:3] == 0)
    assert "of memory to decode" in refused(tmp_path / "a.png", crop=":9,:9")


def test_picture_that_pillow_finds_too_large_is_read(tmp_path, monkeypatch):
    PIL.Image.fromarray(LONG.reshape(-1, 40)).save(tmp_path / "a.png")
    monkeypatch.setattr(PIL.Image, "MAX_IMAGE_PIXELS", 10_000)
    np.testing.assert_array_equal(loaded(tmp_path / "a.png", crop=":,56:112").pores, LONG[1:2] == 0)


@pytest.mark.parametrize(
    "layout", [{"tile": (16, 16)}, {"rowsperstrip": 5}, {"tile": (2, 16, 16), "volumetric": True}]
)
@pytest.mark.parametrize("dtype", ["?", ">u2"])
@given(data=st.data())
def test_any_box_of_a_tiff_decodes_only_its_own_tiles(tmp_path_factory, layout, dtype, data):
    """All the other tiles or strips are overwritten."""
    path, values = tmp_path_factory.mktemp("tiles") / "a.tif", (LONG[:5] // 255).astype(dtype)
    tifffile.imwrite(path, values, compression="zlib", byteorder=">", **GREY, **layout)
    ends = [sorted(data.draw(st.sets(st.integers(0, n), min_size=2, max_size=2))) for n in (40, 56, 5)]
    box, content = Box(*zip(*ends, strict=True)), bytearray(path.read_bytes())
    sides = (1, *layout.get("tile", (5, 40)))[-3:]
    corners = np.ndindex(*(-(-n // side) for n, side in zip(values.shape, sides, strict=True)))
    with tifffile.TiffFile(path) as file:
        offsets = [offset for page in file.pages for offset in page.dataoffsets]
    for corner, offset in zip(corners, offsets, strict=True):
        if not (Box.whole(sides[::-1]).moved(np.multiply(corner, sides)[::-1]) & box).voxels:
            content[offset : offset + 4] = b"\xff" * 4
    path.write_bytes(content)
    np.testing.assert_array_equal(open_image(path).read(box), values[box.slices()])


@given(st.lists(st.binary(max_size=300), min_size=1, max_size=5), st.sampled_from([b"", b"\r\n", bytes(512)]))
def test_gzip_records_the_size_of_all_its_members_and_no_other(tmp_path_factory, parts, padding):
    path, size = tmp_path_factory.mktemp("gzip") / "a", sum(map(len, parts))
    path.write_bytes(b"head" + b"".join(gzip.compress(part, mtime=0) for part in parts) + padding)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gzip_size, "_SEARCHED", 37)
        assert gzip_size.records_size(path, 4, size) and not gzip_size.records_size(path, 4, size + 1)


def test_a_store_that_is_far_too_large_is_refused_with_no_chunk_read(tmp_path, monkeypatch):
    zarr.create_array(tmp_path / "a.zarr", shape=(1 << 14,) * 3, dtype="u1", chunks=(256,) * 3)
    monkeypatch.setattr(zarr.Array, "__getitem__", lambda *_: pytest.fail("a chunk was read"))
    with pytest.raises(permaview.InputError, match="GB of memory"):
        permaview.permeability(tmp_path / "a.zarr")
