"""The ellipsoid in a result folder. VTK is slow to import, so that waits until one is drawn."""

import numpy as np

from permaview.formats.files.vti import VtiLayout, xml_file
from permaview.solver.reporting.plane import in_plane
from permaview.solver.reporting.result import TensorResult


def ellipsoid_file(result: TensorResult, layout: VtiLayout) -> bytes:
    from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

    from permaview.filters.glyph import RELATIVE_RADIUS, ellipsoid

    result, sides = in_plane(result), np.multiply(result.shape, layout.spacing)
    centre = np.add(layout.origin, sides / 2)
    glyph = ellipsoid(result.principal_values, result.principal_axes, centre, RELATIVE_RADIUS * sides.max())
    return xml_file(vtkXMLPolyDataWriter(), glyph)
