"""The tensor beside its sample: an ellipsoid with arrows both ways, and a label at each axis."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product

import numpy as np
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkPolyData

from permaview.filters.cutaway import COLOUR
from permaview.filters.frame import Frame
from permaview.filters.glyph import PART, SHARE, semi_axes_and_tips, two_way_glyphs
from permaview.filters.look import LABEL
from permaview.filters.meshes import add_array, add_texts, cells, cloud, joined, polylines, triangles, tubes
from permaview.solver.base.arrays import Floats

_RADIUS = 0.2  # of the size of the sample as it is seen
_LETTER = np.array([0.1, 0.2])  # its width and height in radii, in a view 600 pixels high
_COLOURS = np.array([(185, 207, 238), (240, 120, 30), (20, 190, 140), (70, 160, 240)], np.uint8)  # by PART
_COMPASS = [np.array([np.cos(angle), np.sin(angle)]) for angle in np.arange(8) * np.pi / 4]
_RINGS = np.array((70, 85, 110), np.uint8)


def principal_axes(
    frame: Frame, values: Floats, axes: Floats, texts: Sequence[str], scale: float
) -> tuple[vtkPolyData, vtkPolyData, Floats]:
    """The glyph of one to three values, its labels, and points that bound both."""
    screen = frame.screen
    seen = frame.corners @ screen[:2].T
    width, height = np.ptp(seen, axis=0)
    unit = _RADIUS * max(height, 0.8 * width)
    letters = max(len(line) for text in texts for line in text.split("\n"))
    radius, half_label = scale * unit, _LETTER * (letters, 2) * unit / 2
    semi_axes, tips = semi_axes_and_tips(values, axes, radius)
    tips, ends, places = label_places(semi_axes, tips, screen, half_label)

    spread = np.vstack([tips @ screen[:2].T, -tips @ screen[:2].T, places - half_label, places + half_label])
    shift = width / 2 + 0.2 * unit + max(-spread[:, 0].min(), radius)
    centre = frame.extent / 2 + shift * screen[0]

    along, against = two_way_glyphs(values, axes, centre, radius)
    parts = [_coloured(along, with_body=True), _coloured(against, with_body=False)]
    turn = np.linspace(0, 2 * np.pi, 121)[:, None]
    for first, second in combinations([one for one in semi_axes if one.any()], 2):
        parts.append(_wire(centre + np.cos(turn) * first + np.sin(turn) * second, 0.009 * radius, _RINGS))
    depths = (tips @ screen[2])[:, None] * screen[2]
    for tip, end, colour in zip(tips, ends @ screen[:2] + depths, _COLOURS[1:], strict=False):
        if np.linalg.norm(end - tip) > 0.15 * radius:
            parts.append(_wire(centre + np.array([tip, end]), 0.009 * radius, colour))

    labels = cloud(centre + (places - (0, half_label[1])) @ screen[:2] + depths)  # text stands on its point
    labels.SetVerts(cells(np.arange(len(texts))[:, None]))
    add_texts(labels.GetPointData(), LABEL, texts)
    return triangles(joined(parts)), labels, centre + np.vstack([spread, (radius, 0)]) @ screen[:2]


def _coloured(glyph: vtkPolyData, with_body: bool) -> vtkPolyData:
    part, polygons = vtk_to_numpy(glyph.GetCellData().GetArray(PART)), glyph.GetPolys()
    counts, corners = np.diff(vtk_to_numpy(polygons.GetOffsetsArray())), polygons.GetConnectivityArray()
    numbers, of_corner = vtk_to_numpy(corners), np.repeat(part, counts)
    colours = np.zeros((glyph.GetNumberOfPoints(), 3), np.uint8)
    colours[numbers] = _COLOURS[of_corner]
    add_array(glyph.GetPointData(), COLOUR, colours)
    if not with_body:
        glyph.SetPolys(cells(numbers[of_corner > 0], counts[part > 0]))
    glyph.GetCellData().Initialize()
    glyph.GetPointData().RemoveArray(SHARE)
    return glyph


def _wire(points: Floats, radius: float, colour: NDArray[np.uint8]) -> vtkPolyData:
    wire = tubes(polylines([points]), radius)
    data = wire.GetPointData()
    add_array(data, COLOUR, np.tile(colour, (wire.GetNumberOfPoints(), 1)))
    add_array(data, "Normals", vtk_to_numpy(data.GetNormals()).astype(float))  # of the glyph's type
    data.SetActiveNormals("Normals")
    return wire


def label_places(semi_axes: Floats, tips: Floats, screen: Floats, half: Floats) -> tuple[Floats, ...]:
    """The labelled tip of each axis; and on the screen, where its label begins and where its centre is.

    A tip that is seen in front of the body may have its label in any direction, at the end of a line.
    `half` is half a label's width and height.
    """
    flat, gap = screen[:2].T, 0.3 * half[1]

    def choices(tip: Floats) -> Iterator[tuple[Floats, Floats, Floats, float]]:
        seen, facing = tip @ flat, tip @ screen[2] / np.linalg.norm(tip)
        length = np.linalg.norm(seen)
        along = [seen / length] if length > 1e-6 * np.linalg.norm(tip) else []
        clear = any(length > np.linalg.norm(semi_axes @ flat @ way) for way in along)
        for way in along if clear else [*along, *_COMPASS]:
            end = way * (max(way @ seen, np.linalg.norm(semi_axes @ flat @ way)) + gap)
            place = end + half * way / np.abs(way).max()
            hidden = 3 if facing < 0 and not clear else 0
            yield tip, end, place, facing - np.linalg.norm(end - seen) / half[0] - hidden

    def merit(chosen: Sequence[tuple[Floats, Floats, Floats, float]]) -> float:
        apart = [np.abs((a[2] - b[2]) / (2 * half)).max() for a, b in combinations(chosen, 2)]
        for one, other in permutations(chosen, 2):  # nor may it seem to belong to another arrow
            apart += [np.abs((one[2] - sign * other[0] @ flat) / (2 * half)).max() for sign in (1, -1)]
        return float(10 * min([*apart, 1.2]) + sum(one[3] for one in chosen))

    best = max(product(*([*choices(tip), *choices(-tip)] for tip in tips)), key=merit)
    return tuple(np.array([one[part] for one in best]) for part in range(3))
