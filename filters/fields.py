"""The flow fields between solves. They are large, so VTK shares their memory and only one copy is kept."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkDataArray
from vtkmodules.vtkCommonDataModel import vtkImageData

from permaview.filters.placement import Placement
from permaview.filters.ranges import note_ranges
from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Box, Piece, triple
from permaview.solver.base.declarations import declarations
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import listed
from permaview.solver.geometry.medium import PORE
from permaview.solver.parallel.pieces import redistribute
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of
from permaview.solver.quantity.values import masks_of
from permaview.solver.reporting.result import TensorResult

_WIDEST_SCALE = 1e25  # beyond this, single precision would lose the fields


class Fields:
    """One rank's part of the masks and of each flow, solved at unit length, viscosity and gradient."""

    def __init__(self, result: TensorResult) -> None:
        assert result.pores is not None
        self._quantity, self._owned = quantity_of(result), result.pores.box
        masks = masks_of(result).items()
        self._pieces = {name: Piece(self._owned, mask.values.view(np.uint8)) for name, mask in masks}
        for flow in result.fields.values():
            flux, potential = self._quantity.array_names(flow.axis)
            self._pieces |= {flux: Piece(flow.box, flow.flux), potential: Piece(flow.box, flow.potential)}
        self._flux_map, self._potential_scale = np.eye(3), 1.0
        self._arrays: dict[str, vtkDataArray] = {}  # kept, since each remembers its ranges

    def rescale(self, flux_scale: float, potential_scale: float, rotation: Floats) -> None:
        """Give the fields their units, and the fluxes the world's axes."""
        if not all(1 / _WIDEST_SCALE < scale < _WIDEST_SCALE for scale in (flux_scale, potential_scale)):
            labels = [one.label for one in declarations(self._quantity.options, groups=("fields",))]
            raise InputError(f"The fields are out of range; check {listed(['Voxel Size', *labels])}.")
        flux_map = flux_scale * rotation
        # Arrays are replaced one by one, not overwritten: a filter downstream may still hold the old ones.
        if not np.array_equal(flux_map, self._flux_map):
            change = flux_map @ np.linalg.inv(self._flux_map)
            for name in self._named(self._quantity.flux):
                self._replace(name, _mapped(self._pieces[name], change))
        if potential_scale != self._potential_scale:
            for name in self._named(self._quantity.potential):
                self._replace(name, _scaled(self._pieces[name], potential_scale / self._potential_scale))
        self._flux_map, self._potential_scale = flux_map, potential_scale

    def fill(self, team: Team, image: vtkImageData, placement: Placement, ghost_levels: int) -> None:
        """Collective. Make the image this rank's voxels, with as many layers of its neighbours' as asked."""
        box = self._owned
        if box.voxels:
            grown = Box(triple(np.subtract(box.low, ghost_levels)), triple(np.add(box.high, ghost_levels)))
            box = grown & Box.whole(placement.shape)
        placement.place(image, box)
        for name in self._pieces:
            self._replace(name, redistribute(team, self._pieces[name], box))
            if name not in self._arrays:
                self._arrays[name] = add_cell_array(image, name, self._pieces[name].values)
            image.GetCellData().AddArray(self._arrays[name])
        image.GetCellData().SetActiveScalars(PORE)
        image.GetCellData().SetActiveVectors(self._named(self._quantity.flux)[0])
        if box != self._owned:
            image.GenerateGhostArray(placement.extent(self._owned))

    def owned(self) -> dict[str, Piece]:
        """Each array, without the layers of other ranks."""
        box = self._owned
        return {name: Piece(box, one.values[box.slices(one.box)]) for name, one in self._pieces.items()}

    def prepare_for_display(self) -> None:
        for array in self._arrays.values():
            note_ranges(array)

    def _replace(self, name: str, piece: Piece) -> None:
        if piece is not self._pieces[name]:
            self._pieces[name] = piece
            self._arrays.pop(name, None)

    def _named(self, field: str) -> list[str]:
        return [name for name in self._pieces if name.startswith(f"{field}_")]


def add_cell_array(image: vtkImageData, name: str, values: NDArray[Any]) -> vtkDataArray:
    """Attach values[z, y, x] or values[z, y, x, component] without copying them."""
    array = numpy_to_vtk(values.reshape(-1, *values.shape[3:]))
    array.SetName(name)
    image.GetCellData().AddArray(array)
    return array


def _scaled(piece: Piece, factor: float) -> Piece:
    return Piece(piece.box, np.multiply(piece.values, factor, dtype=piece.values.dtype))


def _mapped(piece: Piece, matrix: Floats) -> Piece:
    if np.array_equal(matrix, matrix[0, 0] * np.eye(3)):
        return _scaled(piece, matrix[0, 0])
    vectors = piece.values.reshape(-1, 3) @ matrix.T.astype(piece.values.dtype)
    return Piece(piece.box, vectors.reshape(piece.values.shape))
