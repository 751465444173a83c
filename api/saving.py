"""Save a result that is in memory, in the same files that a solve with an output folder writes."""

import os
from collections.abc import Iterable, Sequence

import numpy as np

from permaview.formats.files.vti import VtiLayout
from permaview.formats.results.field_files import field_arrays
from permaview.formats.results.folder import result_folder
from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import Spacing
from permaview.solver.parallel.agreement import check_same_place
from permaview.solver.parallel.team import Communicator, Team
from permaview.solver.quantity.table import AnyQuantity, quantity_of
from permaview.solver.quantity.values import masks_of
from permaview.solver.reporting.plane import in_plane
from permaview.solver.reporting.result import TensorResult


def save_result(
    result: TensorResult,
    folder: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    comm: Communicator | None = None,
) -> None:
    """Write result.json, ellipsoid.vtp and any fields that the result holds. `load_result` reads them back.

    A result that was solved with `comm` is saved by all its ranks, with the same `comm`.
    """
    team, flows = Team(comm), sorted(result.fields.values(), key=lambda flow: flow.axis)
    masks = masks_of(result)
    layout = field_layout(
        Box.whole(result.shape), result.voxel_size, [flow.axis for flow in flows], masks, quantity_of(result)
    )
    with team.guard():
        check_same_place(team, folder=folder)
        if flows and team.sum(flows[0].box.voxels) != layout.box.voxels:
            raise team.shared(
                InputError("The fields are spread over ranks; save them with the solve's comm.")
            )
        with result_folder(folder, team, overwrite=overwrite) as place:
            place.begin({}, layout if flows else None)
            for flow in flows:
                place.save_flow(masks, flow)
            place.publish(result, lambda: ellipsoid_file(result, layout))


def field_layout(
    crop: Box, voxel_size: Spacing | None, axes: Sequence[int], masks: Iterable[str], quantity: AnyQuantity
) -> VtiLayout:
    """The fields of a crop lie where that crop does in the whole scan."""
    spacing = voxel_size or (1.0, 1.0, 1.0)
    x, y, z = np.multiply(crop.low, spacing).tolist()
    return VtiLayout(Box.whole(crop.shape), field_arrays(axes, masks, quantity), spacing, (x, y, z))


def ellipsoid_file(result: TensorResult, layout: VtiLayout) -> bytes:
    from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

    from permaview.filters.glyph import RELATIVE_RADIUS, ellipsoid

    result, sides = in_plane(result), np.multiply(result.shape, layout.spacing)
    centre = np.add(layout.origin, sides / 2)
    writer = vtkXMLPolyDataWriter()
    writer.SetInputData(
        ellipsoid(result.principal_values, result.principal_axes, centre, RELATIVE_RADIUS * sides.max())
    )
    writer.SetDataModeToBinary()  # base64, so that the file is text
    writer.WriteToOutputStringOn()
    writer.Write()
    return str(writer.GetOutputString()).encode()
