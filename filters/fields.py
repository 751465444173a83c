"""The flow fields between solves. They are large, so VTK shares their memory and only one copy is kept."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkDataArray
from vtkmodules.vtkCommonDataModel import vtkImageData

from permaview.filters.placement import Placement
from permaview.filters.ranges import note_ranges
from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES, Box, Piece, triple
from permaview.solver.base.declarations import declarations
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import listed
from permaview.solver.geometry.medium import OUTSIDE, PORE
from permaview.solver.method.flow import Flow, Packed, held_fields, packed
from permaview.solver.parallel import memory
from permaview.solver.parallel.pieces import redistribute
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.contract import Scales
from permaview.solver.quantity.table import AnyQuantity

_WIDEST_SCALE = 1e25  # beyond this, single precision would lose the fields


def check_scales(quantity: AnyQuantity, scales: Scales, unit: Scales) -> None:
    """`unit` are those at unit length, viscosity and gradient."""
    ratios = scales.flux / unit.flux, scales.potential / unit.potential
    if not all(1 / _WIDEST_SCALE < ratio < _WIDEST_SCALE for ratio in ratios):
        labels = [one.label for one in declarations(quantity.options, groups=("fields",))]
        raise InputError(f"The fields are out of range; check {listed(['Voxel Size', *labels])}.")


class Fields:
    """One rank's part of the masks and the flows. A flow stays packed until it is first asked for."""

    def __init__(self, quantity: AnyQuantity, masks: Mapping[str, Piece], scales: Scales) -> None:
        """The flows that are added must have these `scales`, and the image's axes."""
        self._quantity, self.box, self._given = quantity, masks[PORE].box, scales
        self._masks = {name: Piece(self.box, mask.values.view(np.uint8)) for name, mask in masks.items()}
        self._waiting: dict[int, Flow] = {}  # as they were added
        self._dense: dict[int, tuple[Piece, Piece]] = {}  # the flux and the potential, as last asked for
        self._flux_map, self._potential_scale = np.eye(3), 1.0  # from the first to the second
        self._arrays: dict[str, tuple[Piece, vtkDataArray]] = {}  # kept, since each remembers its ranges

    @property
    def axes(self) -> list[int]:
        return sorted([*self._waiting, *self._dense])

    def add(self, flow: Flow) -> None:
        self._waiting[flow.axis] = flow

    def prepare(self, axes: Iterable[int], scales: Scales, rotation: Floats) -> None:
        """Make these flows dense too. All dense ones get the `scales`, and their fluxes the world's axes."""
        flux_map = scales.flux / self._given.flux * rotation
        potential_scale = scales.potential / self._given.potential
        flux_change = flux_map @ np.linalg.inv(self._flux_map)
        # Arrays are replaced one by one, not overwritten: a filter downstream may still hold the old ones.
        for axis, (flux, potential) in self._dense.items():
            if not np.array_equal(flux_map, self._flux_map):
                flux = Piece(flux.box, _mapped(flux.values, flux_change))
            if potential_scale != self._potential_scale:
                change = potential_scale / self._potential_scale
                potential = Piece(potential.box, _scaled(potential.values, change))
            self._dense[axis] = flux, potential
        self._flux_map, self._potential_scale = flux_map, potential_scale
        for axis in self._waiting.keys() & set(axes):
            self._check_memory(self._waiting[axis])
            flow = _changed(self._waiting.pop(axis), flux_map, potential_scale)
            self._dense[axis] = Piece(flow.box, flow.flux), Piece(flow.box, flow.potential)

    def _check_memory(self, flow: Flow) -> None:
        """Linux would not refuse the arrays, but end ParaView as they are filled."""
        if isinstance(potential := held_fields(flow)[1], Packed):
            needed, free = 4 * flow.box.voxels * potential.values.itemsize, memory.available_bytes()
            if needed > free:
                raise InputError(
                    f"The flow along {AXES[flow.axis]} needs {needed / 1e9:.3g} GB as an image, and "
                    f"{free / 1e9:.3g} GB are free; clear All Flows, or crop the image."
                )

    def stored(self, scales: Scales) -> tuple[dict[str, Piece], dict[str, Flow]]:
        """The masks and the packed flows as a result holds them: with these scales, in the image's axes."""
        flux_scale, potential_scale = scales.flux / self._given.flux, scales.potential / self._given.potential
        flows = {
            n: _changed(flow, flux_scale * np.eye(3), potential_scale) for n, flow in self._waiting.items()
        }
        for axis, pieces in self._dense.items():
            flow = packed(Flow(axis, self.box, *(self._own(piece).values for piece in pieces)))
            back = flux_scale * np.linalg.inv(self._flux_map), potential_scale / self._potential_scale
            flows[axis] = _changed(flow, *back)
        masks = {name: self._own(mask) for name, mask in self._masks.items()}
        for name in masks.keys() & {PORE, OUTSIDE}:
            masks[name] = Piece(self.box, masks[name].values.view(bool))
        return masks, {AXES[axis]: flows[axis] for axis in sorted(flows)}

    def fill(self, team: Team, image: vtkImageData, placement: Placement, ghost_levels: int) -> None:
        """Collective. Make the image this rank's voxels, with as many layers of its neighbours' as asked."""
        box = self.box
        if box.voxels:
            grown = Box(triple(np.subtract(box.low, ghost_levels)), triple(np.add(box.high, ghost_levels)))
            box = grown & Box.whole(placement.shape)
        placement.place(image, box)
        for name, mask in self._masks.items():
            self._masks[name] = redistribute(team, mask, box)
        for axis, (flux, potential) in sorted(self._dense.items()):
            self._dense[axis] = redistribute(team, flux, box), redistribute(team, potential, box)
        for name, piece in self._pieces().items():
            if name not in self._arrays or self._arrays[name][0] is not piece:
                self._arrays[name] = piece, add_cell_array(image, name, piece.values)
            image.GetCellData().AddArray(self._arrays[name][1])
        image.GetCellData().SetActiveScalars(PORE)
        if self._dense:
            image.GetCellData().SetActiveVectors(self._quantity.array_names(min(self._dense))[0])
        if box != self.box:
            image.GenerateGhostArray(placement.extent(self.box))

    def owned(self) -> dict[str, Piece]:
        """Each array of the image, without the layers of other ranks."""
        return {name: self._own(piece) for name, piece in self._pieces().items()}

    def prepare_for_display(self) -> None:
        for _, array in self._arrays.values():
            note_ranges(array)

    def _pieces(self) -> dict[str, Piece]:
        pieces = dict(self._masks)
        for axis in sorted(self._dense):
            pieces.update(zip(self._quantity.array_names(axis), self._dense[axis], strict=True))
        return pieces

    def _own(self, piece: Piece) -> Piece:
        return Piece(self.box, piece.values[self.box.slices(piece.box)])


def add_cell_array(image: vtkImageData, name: str, values: NDArray[Any]) -> vtkDataArray:
    """Attach values[z, y, x] or values[z, y, x, component] without copying them."""
    array = numpy_to_vtk(values.reshape(-1, *values.shape[3:]))
    array.SetName(name)
    image.GetCellData().AddArray(array)
    return array


def _changed(flow: Flow, flux_map: Floats, potential_scale: float) -> Flow:
    """A field that is packed stays so."""
    flux, potential = held_fields(flow)
    if isinstance(flux, Packed):
        flux = replace(flux, values=_mapped(flux.values, flux_map))
        potential = replace(potential, values=_scaled(potential.values, potential_scale))
        return Flow(flow.axis, flow.box, flux, potential)
    return Flow(flow.axis, flow.box, _mapped(flux, flux_map), _scaled(potential, potential_scale))


def _scaled(values: NDArray[Any], factor: float) -> NDArray[Any]:
    return values if factor == 1 else np.multiply(values, factor, dtype=values.dtype)


def _mapped(vectors: NDArray[Any], matrix: Floats) -> NDArray[Any]:
    if np.array_equal(matrix, matrix[0, 0] * np.eye(3)):
        return _scaled(vectors, matrix[0, 0])
    return np.reshape(vectors.reshape(-1, 3) @ matrix.T.astype(vectors.dtype), vectors.shape)
