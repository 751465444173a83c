"""Coverage-guided fuzzing of the parsers that are our own. Anything but InputError is a finding.

    pip install atheris
    python tests/fuzzing.py TARGET WORK_FOLDER -max_total_time=600 -rss_limit_mb=2048 -timeout=25

The tests run the same targets on a few seeded mutations.
"""

import contextlib
import gzip
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import scan_files

if __name__ == "__main__":
    import atheris

with (
    atheris.instrument_imports(include=["permaview", "nrrd"])
    if __name__ == "__main__"
    else contextlib.nullcontext()
):
    from loading import loaded

    from permaview.formats.poremaps.input_file import parse_input
    from permaview.formats.readers import amira, gzip_size, metaimage, mrc, nifti, nrrd, slices  # noqa: F401
    from permaview.formats.readers.axes import named_order
    from permaview.formats.readers.image import Hints
    from permaview.formats.readers.raw import parse_dtype, shape_from_name
    from permaview.formats.readers.signatures import reader_of
    from permaview.formats.results.checkpoints import Checkpoint
    from permaview.formats.results.result_file import load_result
    from permaview.formats.scans.crops import parse_crop
    from permaview.formats.scans.listing import paired
    from permaview.solver.base.errors import InputError
    from permaview.solver.base.lengths import parse_voxel_size
    from permaview.solver.segmentation.choices import parse_pore

VALUES = scan_files.lopsided()[:4, :3, :2].copy()
RESULT = b"""{"format": 1, "unit": "m^2", "tensor": [[2, 0, null], [0, 1, null], [null, null, null]],
"directional": [2, 1, null], "principal_values": [2, 1, null],
"principal_axes": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
"anisotropy": 2, "symmetry_class": null, "asymmetry": 0, "porosity": 0.5, "connected_porosity": 0.5,
"specific_surface": 1, "tortuosity": [1, 1, null], "throat_width": [3, 3, null], "shape": [2, 3, 4],
"voxel_size": [1, 1, 1], "boundary": "mirror", "method": "multigrid", "tolerance": 0.001, "converged": true,
"iterations": [5, 5, null], "estimated_error": [0, 0, null], "warnings": [], "version": "0",
"pore": [0, 0]}"""
CHECKPOINT = b"""{"format": 1, "identity": {}, "generation": 1,
"boxes": [{"low": [0, 0, 0], "high": [2, 3, 4]}],
"runs": [{"axis": 0, "flux": [1, 0, 0], "drive": [1, 0, 0], "iterations": 3, "estimated_error": null,
"converged": true, "connected_porosity": 0.5, "tortuosity": 1.0, "throat_width": null}]}"""
NRRD = b"NRRD0005\ntype: uchar\ndimension: 3\nsizes: 2 3 4\nkinds: domain domain domain\n"
MATERIALS = b'Materials {\nExterior {\n}\n"Open pore" {\nId 2\n}\n}\nUnits {'
INP = b"""geometry_file_name a.raw\nsize_x_y_z 24 14 50\nvoxel_size 5e-05\nboundary_method 3 # mirror
dom_decomposition 1 2 4\nmax_iter 100\nit_eval 50\nit_write 200\nlog_file_name a.log\nsolving_algorithm 1
eps 1e-07\nporosity 0.5\ndom_interest 2 30 0 11 5 44\nwrite_output 1 0 1 0"""


def image_target(suffix):
    def read(folder, data):
        (folder / f"image{suffix}").write_bytes(data)
        (folder / "data.raw").write_bytes(VALUES.tobytes())
        with contextlib.suppress(InputError):
            loaded(folder / f"image{suffix}", **({"shape": (2, 3, 4)} if suffix in (".gz", ".dat") else {}))

    return read


def typed_values(folder, data):
    text = data.decode(errors="replace")
    for parse in (
        parse_voxel_size,
        parse_pore,
        parse_dtype,
        lambda text: parse_crop(text, (5, 7, 9)),
        lambda text: shape_from_name(text, 315),
        lambda text: slices.ordered_slices("folder", map(Path, text.split("\n"))),
        lambda text: paired(names := [Path(name) for name in text.split("\n")], list(range(len(names)))),
        lambda text: named_order([*text.split("\n"), "", ""][:3]),
        lambda text: loaded(VALUES, pore=text),
        lambda text: loaded(VALUES.astype("f2"), pore=text),
    ):
        with contextlib.suppress(InputError):
            parse(text)


def first_bytes(folder, data):
    for name in ("image", "image.tif", "image.nii.gz"):
        (folder / name).write_bytes(data)
        with contextlib.suppress(InputError):
            reader_of(folder / name, Hints())
    gzip_size.records_size(folder / "image", 0, len(data))


def poremaps(folder, data):
    with contextlib.suppress(InputError):
        job = parse_input(data, "a.inp")
        assert min(job.size_x_y_z) > 0 and job.voxel_size > 0 and job.boundary


def saved(name):
    with tempfile.TemporaryDirectory() as folder:
        return scan_files.save(Path(folder), name, VALUES)[0].read_bytes()


def records(folder, data):
    (folder / "result.json").write_bytes(data)
    with contextlib.suppress(InputError):
        str(load_result(folder))
    with contextlib.suppress(InputError):
        Checkpoint.read(folder / "result.json")


# By name: the target, and inputs to start from.
TARGETS = {
    "metaimage": (
        image_target(".mha"),
        [
            scan_files.metaimage(VALUES, "TransformMatrix = -1 0 0 0 1 0 0 0 1") + VALUES.tobytes(),
            scan_files.metaimage(VALUES, "CompressedData = True") + gzip.compress(VALUES.tobytes(), mtime=0),
            scan_files.metaimage(VALUES).replace(b"DistanceUnits = um", b"Unit: 1e-6") + VALUES.tobytes(),
            scan_files.metaimage(VALUES.astype("f4"), "BinaryData = False") + b"0 1.5 " * 12,
            scan_files.metaimage(
                VALUES, "HeaderSize = -1", "ElementByteOrderMSB = True", data_file="data.raw"
            ),
        ],
    ),
    "amira": (
        image_target(".am"),
        [
            scan_files.amira(VALUES.astype("i2"), "BINARY"),
            scan_files.amira(VALUES, "ASCII"),
            scan_files.amira(VALUES).replace(b"Units {", MATERIALS),
            scan_files.amira(VALUES, packing="HxByteRLE"),
            scan_files.amira(VALUES.astype("f4"), packing="HxZip"),
        ],
    ),
    "nrrd": (
        image_target(".nrrd"),
        [
            scan_files.nrrd_by_hand(VALUES),
            NRRD + b"encoding: raw\nbyte skip: -1\ndata file: data.raw\nspacings: 1e-6 -1e-6 2e-6\n",
            NRRD
            + b'encoding: raw\nlabels: "z" "x" "y"\nSegment0_Name:=Pore\nSegment0_LabelValue:=1\n\n'
            + VALUES.tobytes(),
            NRRD + b"encoding: text\n\n" + b"0 1 " * 12,
            NRRD
            + b'encoding: gzip\nspace directions: (1,0,0) (0,2,0) (0,1,3)\nspace units: "mm" "mm" "mm"\n\n'
            + gzip.compress(VALUES.tobytes(), mtime=0),
        ],
    ),
    "typed": (
        typed_values,
        [
            b"5,345 \xc2\xb5m",
            b"1e-6x2e-6x3e-6",
            b"0:89",
            b"otsu",
            b"1:4,:,-3:",
            b">uint16",
            b"a_5x7x9.raw",
            b"s1.png\ns2.png\ns4.png",
            b"z-1.png\nz0.png\nz+1.png",
        ],
    ),
    "text": (
        image_target(".dat"),
        [b"0\n1\n" * 12, b"# a rock\r\n" + b"0.0e0,255\r\n" * 12, ("0 1 " * 12).encode("utf-16")],
    ),
    "gzip": (image_target(".gz"), [gzip.compress(VALUES[:2].tobytes(), mtime=0) * 2]),
    "nifti": (image_target(".nii"), [saved("scan.nii"), gzip.decompress(saved("from-itk.nii.gz"))]),
    "mrc": (image_target(".mrc"), [saved("turned.rec")[:224].ljust(1024, b"\0") + bytes(96)]),
    "signatures": (
        first_bytes,
        [b"II*\0", b"PK\3\4", gzip.compress(b"NRRD0004", mtime=0) * 2, b"solid a\nfacet", b"0 1 0 1"],
    ),
    "poremaps": (poremaps, [INP, INP.decode().encode("utf-16")]),
    "records": (records, [RESULT, CHECKPOINT]),
}


def run_target(name, folder, data):
    with warnings.catch_warnings(), np.errstate(all="warn", under="ignore"):
        warnings.simplefilter("error")  # a warning would stand beside the one sentence
        TARGETS[name][0](folder, data)


if __name__ == "__main__":
    program, name, corpus, *flags = sys.argv
    Path(corpus).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(TARGETS[name][1]):
        Path(corpus, f"seed{number}").write_bytes(seed)
    with tempfile.TemporaryDirectory() as scratch:
        flags += [f"-artifact_prefix={corpus}-", "-print_final_stats=1"]
        atheris.Setup([program, corpus, *flags], lambda data: run_target(name, Path(scratch), data))
        atheris.Fuzz()
