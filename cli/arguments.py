"""The groups of arguments that commands share, and the keywords that they stand for."""

from argparse import ArgumentParser, Namespace
from typing import Any

from permaview.solver.options import BOUNDARY_CHOICES, METHODS, Options

_IMAGE = ("voxel_size", "unit", "pore", "crop", "shape", "dtype", "offset", "array", "order")
_SOLVER = ("boundary", "axes", "tolerance", "max_iterations", "method", "threads", "decomposition")


def add_image_arguments(parser: ArgumentParser) -> None:
    """How to read an image. The command adds the image's own argument."""
    add = parser.add_argument_group("image").add_argument
    add("--voxel-size", nargs="+", metavar="SIZE", help="5.345um, or DX DY DZ; bare numbers are metres")
    add("--unit", help="the unit of a spacing that the file gives without one: m, mm, um or nm")
    add("--pore", metavar="VALUE", help="a value, an inclusive range such as 0:89, or otsu (default: 0)")
    add("--crop", metavar="X0:X1,Y0:Y1,Z0:Z1", help="use this part only; the ends are not included")
    add("--shape", nargs=3, type=int, metavar=("NX", "NY", "NZ"), help="of a raw file, where x runs fastest")
    add("--dtype", metavar="TYPE", help="of a raw file: uint8 (default), uint16, uint16be, float32, ...")
    add("--offset", type=int, default=0, metavar="BYTES", help="the length of a raw file's header")
    add("--array", metavar="NAME", help="one of several arrays in the file")
    add("--order", help="how the array is indexed: zyx (default), yxz for a MATLAB stack, xyz, ...")


def image_keywords(arguments: Namespace) -> dict[str, Any]:
    """For `permeability` and `formats.scans.load_pores`."""
    keywords = {name: getattr(arguments, name) for name in _IMAGE}
    return keywords | {"voxel_size": arguments.voxel_size and " ".join(arguments.voxel_size)}


def add_depth_and_region_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("depth and region").add_argument
    add("--depth", metavar="LENGTH", help="set a 2D image between plates this far apart; K is over the gap")
    add("--region", metavar="X0:X1,Y0:Y1,Z0:Z1", help="also give the K of this part, counted within the crop")


def add_solver_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("solver").add_argument
    add("--boundary", default=Options.boundary, metavar="NAME", help=", ".join(BOUNDARY_CHOICES))
    add("--axes", default=Options.axes, help="the directions to drive the flow in (default: %(default)s)")
    add("--tolerance", type=float, default=Options.tolerance, help="the error in K (default: %(default)s)")
    add("--max-iterations", type=int, metavar="N", help="for each axis")
    add("--method", default=Options.method, metavar="NAME", help=" or ".join(METHODS))
    add("--threads", type=int, metavar="N", help="on each rank (default: its share of the cores)")
    add(
        "--decomposition",
        nargs=3,
        type=int,
        metavar=("X", "Y", "Z"),
        help="ranks along each axis; 0 is chosen",
    )


def solver_keywords(arguments: Namespace) -> dict[str, Any]:
    """For `permeability` and `Options`."""
    keywords = {name: getattr(arguments, name) for name in _SOLVER}
    return keywords | {"decomposition": arguments.decomposition and tuple(arguments.decomposition)}


def add_report_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else, on stdout")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
