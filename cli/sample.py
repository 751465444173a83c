"""permaview sample: write a generated medium to an image file."""

import argparse
import os
from pathlib import Path

from permaview.cli.output import add_output, output_file
from permaview.cli.typed import RealNumber
from permaview.formats.files.atomic import check_writable
from permaview.formats.scans.writers import write_image
from permaview.samples import PARAMETERS, SAMPLES, sample
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import parse_voxel_size
from permaview.solver.parallel.team import Team


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "samples, with their defaults:\n" + "\n".join(
        f"  {name:<10} {kind.summary}\n{'':12} --shape {kind.size} "
        + " ".join(f"--{key} {value:g}" for key, value in kind.defaults.items())
        for name, kind in SAMPLES.items()
    )
    add = parser.add_argument
    add("name", metavar="NAME", help="one of the samples below")
    file = add("file", metavar="FILE", help="the suffix names the format: .tif, .raw, .npy, .vti, ...")
    file.required = False  # with nargs="?" it could not follow an option
    add_output(add, "another way to give FILE, or a folder for NAME.tif", "FILE")
    add("--shape", type=int, nargs="+", metavar="N", help="NX NY NZ, or NX for the usual proportions")
    add("--voxel-size", nargs="+", metavar="SIZE", help="such as 5um, or DX DY DZ; stored if the format can")
    for name, parameter in PARAMETERS.items():
        if parameter.type is float:
            add(f"--{name}", action=RealNumber, help=parameter.help)
        else:
            add(f"--{name}", type=parameter.type, help=parameter.help)
    add(
        "--distance", action="store_true", help="write the signed distance from the surface, for smooth walls"
    )
    add("--overwrite", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> int:
    if (arguments.file is None) == (arguments.output is None):
        raise InputError(f"Name one file to write, as in `permaview sample {arguments.name} -o scan.tif`.")
    if arguments.file is None:
        arguments.file = output_file(arguments.output, f"{arguments.name}.tif")
    arguments.file = Path(os.path.expanduser(arguments.file))
    if Team.launched().rank:
        return 0
    voxel_size = arguments.voxel_size and parse_voxel_size(arguments.voxel_size)
    check_writable(arguments.file, overwrite=arguments.overwrite)
    parameters = {name: getattr(arguments, name) for name in PARAMETERS}
    voxels = sample(arguments.name, arguments.shape, distance=arguments.distance, **parameters)
    write_image(arguments.file, voxels, voxel_size)
    pores = voxels >= 0 if arguments.distance else voxels
    nz, ny, nx = pores.shape
    print(f"Wrote {arguments.file}: {nx} x {ny} x {nz} voxels, porosity {pores.mean():.4f}")
    if arguments.distance:
        print("It holds distances in float32; solve it with --pore 0: --walls smooth.")
    if voxel_size and arguments.file.suffix.lower() in (".raw", ".gz", ".npy", ".npz"):
        print("This format holds no voxel size; give --voxel-size again when you solve it.")
    return 0
