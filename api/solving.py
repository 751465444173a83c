"""The permeability of an image."""

import os
from collections.abc import Callable, Sequence
from typing import cast

from numpy.typing import DTypeLike

from permaview.formats.scans.crops import RangesLike
from permaview.formats.scans.images import ImageLike
from permaview.solve_run import solve_image
from permaview.solver.base.labelled import LabelledLike
from permaview.solver.base.lengths import VoxelSizeLike
from permaview.solver.method.progress import Progress
from permaview.solver.parallel.team import Communicator
from permaview.solver.permeability.result import Result
from permaview.solver.segmentation.choices import CylinderLike, OutsideLike, PoreLike


def permeability(
    image: ImageLike,
    voxel_size: VoxelSizeLike | None = None,
    pore: PoreLike | None = None,
    *,
    outside: OutsideLike | None = None,
    cylinder: CylinderLike | None = None,
    porous: LabelledLike | ImageLike | None = None,
    porous_map: ImageLike | None = None,
    boundary: str = "auto",
    axes: str = "xyz",
    walls: str = "voxel",
    tolerance: float | str = 1e-3,
    max_iterations: int | None = None,
    method: str = "multigrid",
    fields: bool = False,
    viscosity: float | str = 1e-3,
    pressure_gradient: float | str = 1.0,
    comm: Communicator | None = None,
    threads: int | None = None,
    decomposition: Sequence[int] | None = None,
    progress: Callable[[Progress], None] | None = None,
    crop: RangesLike | None = None,
    depth: float | str | None = None,
    region: RangesLike | None = None,
    shape: Sequence[int] | None = None,
    dtype: DTypeLike | None = None,
    offset: int = 0,
    array: str | None = None,
    order: str | None = None,
    unit: str | None = None,
    output: str | os.PathLike[str] | None = None,
    output_fields: bool = True,
    overwrite: bool = False,
    resume: bool = False,
) -> Result:
    """The permeability tensor of a segmented image, from Stokes flow through its pores.

    Arrays are indexed [z, y, x]; everything else is in x, y, z order. Bad input raises InputError.

    Args:
        image: An array (2D is one voxel thick), a file, a folder or pattern of slices, or a vtkImageData.
        voxel_size: Metres, (dx, dy, dz), or text such as "5.345um". By default the file's; with
            neither, results are in voxel^2.
        pore: A value, a set of labels, an inclusive (low, high), or "otsu". By default 0, and True in a
            boolean array.
        outside: The value, or "nan", of voxels that are not sample; a masked array's mask counts too. They
            become a sleeve, only the axes through the sample are solved, and K and porosity are per sample.
        cylinder: The same for a round plug along the one axis in `axes`, or z: True for the widest that
            fits, or its centre on the other two axes and its radius, in voxels from the crop's corner.
        porous: The labels with pores below the voxel, and the permeability of each, such as
            {2: 1e-15, 3: "0.5mD"}. Bare numbers are in m^2, or in voxel^2 without a voxel size.
        porous_map: Or an image with the permeability of each voxel that is not pore, where 0 is solid.
            It may be given as `porous` too.
        boundary: "auto", "periodic", "periodic-slip", "periodic-sealed", "mirror", "sealed" or "open".
        axes: The directions to drive the flow in.
        walls: "voxel" for the voxels' faces, or "smooth" for the surface that they sample. That follows the
            values of a greyscale image, or of a signed distance with `pore="0:"`, and otherwise the mask.
        tolerance: The error in K, as a share of its largest component.
        max_iterations: For each axis. A result that stops there has `converged` False.
        method: "multigrid" or "pseudo-transient".
        fields: Keep this rank's part of the mask and flows in `result.pores` and `result.fields`.
        viscosity, pressure_gradient: In Pa s and Pa/m; they scale the fields only.
        comm: An mpi4py communicator; None is serial. Every rank must pass the same image and options,
            and gets the same tensor. Of a file that all share, each reads only its own part.
        threads: On each rank; by default its share of the cores.
        decomposition: Ranks along x, y and z; a 0 is chosen automatically.
        progress: Called with a Progress on every rank.
        crop: Half-open ranges ((x0, x1), (y0, y1), (z0, z1)), or the text "x0:x1,y0:y1,z0:z1".
        depth: Sets a 2D image between two plates this far apart: metres, text such as "91um", or voxels
            if there is no voxel size. K is then 2 x 2, and over the gap.
        region: Ranges like a crop's, counted within the crop. `result.region` gets that part's own K.
        shape, dtype, offset: (nx, ny, nz), the type and the bytes of header of a raw file.
        array: The name of one of several arrays in the image.
        order: How the array is indexed if not as "zyx", such as "xyz".
        unit: Of a spacing that the image gives without one, such as "um".
        output: A folder for result.json, the ellipsoid and the fields, which are written axis by axis.
        output_fields: False leaves the fields out of `output`.
        overwrite, resume: Replace what is in `output`, or go on from the axes that it holds.

    >>> import numpy as np, permaview
    >>> slit = np.ones((4, 12, 4), bool)
    >>> slit[:, 0] = False
    >>> permaview.permeability(slit, voxel_size=1e-6, axes="x").converged
    True
    """
    return cast(Result, solve_image("permeability", locals()))
