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

    from permaview.formats.readers import amira, metaimage, nrrd, slices  # noqa: F401
    from permaview.formats.readers.raw import parse_dtype, shape_from_name
    from permaview.formats.results.checkpoints import Checkpoint
    from permaview.formats.results.result_file import load_result
    from permaview.formats.scans.crops import parse_crop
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


def image_target(suffix):
    def read(folder, data):
        (folder / f"image{suffix}").write_bytes(data)
        (folder / "data.raw").write_bytes(VALUES.tobytes())
        with contextlib.suppress(InputError):
            loaded(folder / f"image{suffix}", **({"shape": (2, 3, 4)} if suffix == ".gz" else {}))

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
        lambda text: loaded(VALUES, pore=text),
        lambda text: loaded(VALUES.astype("f2"), pore=text),
    ):
        with contextlib.suppress(InputError):
            parse(text)


def records(folder, data):
    (folder / "result.json").write_bytes(data)
    with contextlib.suppress(InputError):
        str(load_result(folder))
    with contextlib.suppress(InputError):
        Checkpoint.read(folder / "result.json")


# By name: the target, and inputs to start from. Gzipped raw data go through MetaImage's decoder.
TARGETS = {
    "metaimage": (
        image_target(".mha"),
        [
            scan_files.metaimage(VALUES, "TransformMatrix = -1 0 0 0 1 0 0 0 1") + VALUES.tobytes(),
            scan_files.metaimage(VALUES, "CompressedData = True") + gzip.compress(VALUES.tobytes(), mtime=0),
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
            scan_files.amira(VALUES, packing="HxByteRLE"),
            scan_files.amira(VALUES.astype("f4"), packing="HxZip"),
        ],
    ),
    "nrrd": (
        image_target(".nrrd"),
        [
            scan_files.nrrd_by_hand(VALUES),
            NRRD + b"encoding: raw\nbyte skip: -1\ndata file: data.raw\nspacings: 1e-6 -1e-6 2e-6\n",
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
        ],
    ),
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
