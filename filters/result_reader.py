"""The reader behind Permeability Result: a result folder of any quantity, with the ports of its filter."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from vtkmodules.vtkCommonCore import vtkInformation, vtkInformationVector
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm

from permaview.filters.fields import Fields
from permaview.filters.placement import Placement
from permaview.filters.scene import PartCache, Scene
from permaview.filters.scene_algorithm import Inputs
from permaview.filters.tensor_ports import TensorPorts
from permaview.filters.voxels import ArrayChoice, InputImage
from permaview.formats.files.records import read_record
from permaview.formats.results.result_file import (
    FORMAT,
    RESULT_FILE,
    fields_path,
    record_path,
    result_from_record,
)
from permaview.formats.results.stored_fields import read_flow, read_masks, stored_origin
from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.result import TensorResult


@dataclass
class _Opened:
    stamp: object  # of the record's file
    result: TensorResult
    path: Path | None  # of the fields
    placement: Placement
    fields: Fields | None = None  # those that have been read
    cache: PartCache = field(default_factory=PartCache)


class PermeabilityResult(TensorPorts[TensorResult]):
    """Each rank reads a slab of the fields, and of the flows only those that are asked for."""

    title = "Permeability Result"

    def __init__(self) -> None:
        super().__init__()
        self._name = ""
        self._opened: _Opened | None = None

    def SetFileName(self, name: str | os.PathLike[str] | None) -> None:
        """A result.json, or its folder."""
        self._name = os.fspath(name or "")
        self.Modified()

    def CanReadFile(self, name: str) -> int:
        """Other JSON files stay with ParaView's own readers. A damaged result gets our sentence."""
        try:
            return int(Path(name).name == RESULT_FILE or "tensor" in read_record(Path(name), FORMAT))
        except InputError:
            return 0

    def _open(self) -> _Opened:
        """Again only if the file is another, or has been written since."""
        if not self._name:
            raise InputError("The reader has no file name.")
        path = record_path(self._name)
        record, status = read_record(path, FORMAT), path.stat()
        stamp = path.absolute(), status.st_mtime_ns, status.st_size
        if self._opened is None or self._opened.stamp != stamp:
            self._opened = None
            result, fields = result_from_record(path, record), fields_path(path)
            spacing = np.array(result.voxel_size or (1.0, 1.0, 1.0))
            origin = np.array(stored_origin(fields) if fields else (0.0, 0.0, 0.0))
            placement = Placement((0, 0, 0), result.shape, origin, spacing, np.eye(3))
            self._opened, self._warned = _Opened(stamp, result, fields, placement), ()
        return self._opened

    def RequestInformation(
        self, request: vtkInformation, inputs: Inputs, outputs: vtkInformationVector
    ) -> int:
        try:
            placement = self._open().placement
        except InputError:  # RequestData meets the same error, and reports it
            self._opened = None
            placement = Placement((0, 0, 0), (0, 0, 0), np.zeros(3), np.ones(3), np.eye(3))
        # Without a whole extent on the other ports too, ParaView would ask them for ghost cells.
        for port in range(len(self._types)):
            placement.announce(outputs.GetInformationObject(port))
            outputs.GetInformationObject(port).Set(vtkAlgorithm.CAN_HANDLE_PIECE_REQUEST(), 1)
        return 1

    def produce(self, team: Team, inputs: Inputs, outputs: vtkInformationVector) -> Scene | None:
        with team.together():
            self.scene.check()
            opened = self._opened or self._open()
            result, quantity = opened.result, quantity_of(opened.result)
            medium, options = _described(result)
            if opened.path is not None and opened.fields is None:
                masks = read_masks(opened.path, result, slab(result.shape, team))
                opened.fields = Fields(quantity, masks, quantity.scales(medium, options))
        self._warn(team, result.warnings)
        voxels = InputImage(medium, opened.placement, ArrayChoice("", False), flat_axes="", rows_down=True)
        return self.present(team, result, opened.fields, voxels, options, opened.cache, outputs)

    def fetch(self, team: Team, fields: Fields, axes: list[int]) -> None:
        opened = self._opened
        assert opened is not None and opened.path is not None
        for axis in sorted(set(axes) - set(fields.axes)):
            with team.together():
                if flow := read_flow(opened.path, opened.result, axis, fields.box):
                    fields.add(flow)


def _described(result: TensorResult) -> tuple[Medium, Options]:
    """What a result tells of its job. The medium has no voxels."""
    medium = Medium(
        result.shape,
        Box.whole((0, 0, 0)),
        np.zeros((0, 0, 0), bool),
        result.voxel_size,
        phases=result.phases,
        pore=result.pore,
        pore_labels=result.pore_labels,
    )
    quantity = quantity_of(result)
    drive = {name: value for name, _ in quantity.drive if (value := getattr(result, name)) is not None}
    return medium, quantity.options(**drive)
