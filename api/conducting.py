"""The conductivity of an image."""

import os
from collections.abc import Callable, Sequence
from typing import cast

from numpy.typing import DTypeLike

from permaview.formats.scans.crops import RangesLike
from permaview.formats.scans.images import ImageLike
from permaview.solve_run import solve_image
from permaview.solver.base.labelled import LabelledLike
from permaview.solver.base.lengths import VoxelSizeLike
from permaview.solver.conduction.result import ConductivityResult
from permaview.solver.method.progress import Progress
from permaview.solver.parallel.team import Communicator
from permaview.solver.segmentation.choices import CylinderLike, OutsideLike, PoreLike


def conductivity(
    image: ImageLike,
    phases: LabelledLike | None = None,
    *,
    voxel_size: VoxelSizeLike | None = None,
    pore: PoreLike | None = None,
    outside: OutsideLike | None = None,
    cylinder: CylinderLike | None = None,
    boundary: str = "auto",
    axes: str = "xyz",
    tolerance: float | str = 1e-3,
    max_iterations: int | None = None,
    fields: bool = False,
    comm: Communicator | None = None,
    threads: int | None = None,
    decomposition: Sequence[int] | None = None,
    progress: Callable[[Progress], None] | None = None,
    crop: RangesLike | None = None,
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
) -> ConductivityResult:
    """The tensor of electrical or thermal conductivity, or of diffusivity, of a segmented image.

    Arrays are indexed [z, y, x]; everything else is in x, y, z order. Bad input raises InputError.

    Args:
        image: An array (2D is one voxel thick), a file, a folder or pattern of slices, or a vtkImageData.
        phases: The conductivity of each label, such as {0: 1.0, 85: 0.2}, in the unit that the result is
            to have. Other labels insulate. By default the pores conduct with 1.
        pore: What is pore, if `phases` is not given: a value, a set of labels, (low, high), or "otsu".
        voxel_size: Only the ratios of its sides change the tensor.
        boundary: "periodic"; "mirror" or "sealed" for two ends at fixed potentials and insulating sides;
            "periodic-slip" or "periodic-sealed" to wrap along the gradient only; or "auto".
        fields: Keep this rank's `flux` and `potential` at a mean gradient of 1 in `result.fields`, by axis.
        outside, cylinder, axes, tolerance, max_iterations, comm, threads, decomposition, progress, crop,
            region, shape, dtype, offset, array, order, unit, output, output_fields, overwrite, resume:
            As for `permeability`.

    >>> import numpy as np, permaview
    >>> layers = np.zeros((4, 4, 4), int)
    >>> layers[2:] = 1
    >>> permaview.conductivity(layers, phases={0: 1, 1: 3}).directional.round(2).tolist()
    [2.0, 2.0, 1.5]
    """
    return cast(ConductivityResult, solve_image("conductivity", locals()))
