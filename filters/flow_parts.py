"""One flow's parts of a scene: its streamlines, a slice, and the range of its colours."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray
from vtkmodules.vtkCommonDataModel import vtkPolyData

from permaview.filters.distributed import Distributed, VoxelArray, layer_box, layer_index, stride_for
from permaview.filters.frame import Frame
from permaview.filters.meshes import add_array, cells, cloud, polylines, tubes
from permaview.filters.simplify import bends
from permaview.filters.tracing import flow_lines
from permaview.solver.geometry.medium import PORE, POROUS
from permaview.solver.quantity.table import AnyQuantity

_RADIUS, _FLAT_RADIUS = 0.003, 0.0009  # of a tube, over the sample's longest side
_SAMPLES = 200  # of a line along that side, among which the corners of its tube are chosen
_CORNERS = 25_000  # of all tubes. Near this many they stray by half a radius, and have four sides for six
_COLOUR_RADII = 2.5  # a factor of e in the magnitude counts like a miss by so many radii
_MOST_CELLS = 1000  # along a side of a slice; a view has too few pixels for more
SAMPLED = 500_000  # voxels from which a colour range is taken
_LONG_TAIL = 9  # magnitudes get a log scale if the top of the range is this many times their median


@dataclass(frozen=True)
class FlowParts:
    """Methods are collective, and only rank 0 gets anything from them."""

    frame: Frame
    quantity: AnyQuantity
    pores: Distributed  # with the porous voxels
    outside: Distributed | None
    flux: Distributed  # in the image's axes
    potential: Distributed
    unit: float  # by which magnitudes are divided
    porous: Distributed | None = None

    def streamlines(self, axis: int, count: int, wraps: bool) -> vtkPolyData:
        """Tubes that each stand for the same share of the flux; in a thin sample, of its mean over depth."""
        frame = self.frame
        if frame.normal == axis:
            return vtkPolyData()
        pores: VoxelArray = self.pores
        flux: VoxelArray = self.flux
        if frame.normal is not None and frame.shape[frame.normal] > 1:
            depths = self.pores.summed_along(frame.normal)
            pores, flux = depths > 0, self.flux.summed_along(frame.normal) / depths.clip(1)[..., None]
        lines = flow_lines(pores, flux, frame.extent, axis, count, wraps)
        if not lines or self.pores.team.rank:
            return vtkPolyData()
        step = ceil(max(frame.shape) / _SAMPLES)
        sampled = [[np.concatenate([part[:-1:step], part[-1:]]) for part in line] for line in lines]
        points, magnitudes = (np.concatenate(parts) for parts in zip(*sampled, strict=True))
        points, stops = frame.in_front(points), np.cumsum([len(values) for _, values in sampled])
        radius = _RADIUS if frame.normal is None else _FLAT_RADIUS
        shades = _COLOUR_RADII * radius * np.log(magnitudes + magnitudes.mean() / 3)
        kept = bends(np.array([*points.T, shades]), np.r_[0, stops[:-1], stops - 1], radius / 2, _CORNERS)
        paths = polylines(np.split(points[kept].astype(np.float32), np.cumsum(kept)[stops[:-1] - 1]))
        add_array(paths.GetPointData(), self.quantity.magnitude, magnitudes[kept] / self.unit)
        return tubes(paths, radius, 6 if 1.5 * kept.sum() < _CORNERS else 4)

    def section(self, normal: int, position: float) -> vtkPolyData:
        """A square for each voxel of the sample in one layer. The solid's values are NaN."""
        frame = self.frame
        index = layer_index(frame.shape[normal], position)
        layer = layer_box(frame.shape, normal, index)
        stride = ceil(max(layer.shape) / _MOST_CELLS)
        pores, flux, potential, outside, porous = (
            None if one is None else one.thinned(stride, layer)
            for one in (self.pores, self.flux, self.potential, self.outside, self.porous)
        )
        if self.pores.team.rank:
            return vtkPolyData()
        assert pores is not None and flux is not None and potential is not None
        ends = [np.append(np.arange(0, count, stride), count) for count in frame.shape]
        ends[normal] = np.array([index + 0.5])
        places = np.stack(np.meshgrid(*ends[::-1], indexing="ij")[::-1], axis=-1).squeeze(2 - normal)
        numbers = np.arange(places[..., 0].size).reshape(places.shape[:2])
        squares = np.stack([numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]], axis=-1)
        sample = slice(None) if outside is None else ~outside.ravel()
        mesh = cloud((places * frame.spacing).astype(np.float32))
        mesh.SetPolys(cells(squares.reshape(-1, 4)[sample]))
        masks = {PORE: pores} if porous is None else {PORE: pores & ~porous, POROUS: porous}
        for name, mask in masks.items():
            add_array(mesh.GetCellData(), name, mask.ravel()[sample].view(np.uint8))
        for name, values in (
            (self.quantity.magnitude, self._magnitudes(flux)),
            (self.quantity.potential, potential),
        ):
            add_array(mesh.GetCellData(), name, np.where(pores, values, np.nan).ravel()[sample])
        return mesh

    def colour_range(self) -> tuple[float, float, bool]:
        """The lowest and highest magnitude that get a colour of their own, and whether the scale is log."""
        values = self._magnitudes(self.flux.thinned(stride_for(self.frame.shape, SAMPLED)))
        own = self.flux.piece.values
        if not self.flux.team.any(values.any()):  # so few voxels flow that none was picked
            values = self.flux.team.max([own.max(initial=0) / self.unit])
        top, log = colour_top(values[values > 0]) if values.any() else (1, False)
        return top / 200 if log else 0, top, log

    def _magnitudes(self, flux: NDArray[Any]) -> NDArray[Any]:
        return np.linalg.norm(flux.astype(float), axis=-1) / self.unit


def colour_top(magnitudes: NDArray[Any]) -> tuple[float, bool]:
    """The top of their range of colours, which leaves out the very highest, and whether the scale is log."""
    median, top = np.quantile(magnitudes, (0.5, 0.9995)).tolist()
    return top, top > _LONG_TAIL * median
