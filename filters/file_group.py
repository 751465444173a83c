"""The reader behind Porous Image. ParaView opens numbered files as a group, and hands over their list."""

import glob
import os
from typing import Any

from vtkmodules.vtkCommonCore import vtkInformation, vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.filters.algorithm import Algorithm
from permaview.filters.placement import NO_EXTENT, whole_extent
from permaview.filters.reporting import BAD_INPUT, exit_statuses, pipeline_team, report_error
from permaview.solver.base.errors import InputError


class FileGroupReader(Algorithm):
    """A group of slices is one stack. A group of whole scans is a time series, at the times 0, 1, 2, ..."""

    def __init__(self, reader: Any) -> None:
        """`reader` is a `permaview.PorousImageReader`, which reads one source at a time."""
        super().__init__(nInputPorts=0, nOutputPorts=1, outputType="vtkImageData")
        self._reader = reader
        self._files: list[str] = []
        self._steps: list[str] = []  # the source of each time step
        self._slices = 0  # how many files make up the stack, if they do

    def AddFileName(self, name: str | None) -> None:
        self._files += [name] if name else []
        self.Modified()

    def RemoveAllFileNames(self) -> None:
        self._files = []
        self.Modified()

    def Forward(self, setting: str, *values: Any) -> None:
        if (setting, values) == ("Order", ("zyx",)):  # the panel's default, which says nothing of the file
            values = ("",)
        getattr(self._reader, f"Set{setting}")(*("" if value is None else value for value in values))
        self.Modified()

    def CanReadFile(self, name: str) -> int:
        """Meshes and tables share two suffixes with scans, and stay with ParaView's own readers."""
        return int(not name.lower().endswith((".dat", ".vtkhdf")) or self._reader._holds_voxels(name))

    def GetTimestepValues(self) -> list[float] | None:
        return [float(step) for step in range(len(self._steps))] if len(self._steps) > 1 else None

    def _open(self, source: str, outputs: vtkInformationVector) -> tuple[int, ...]:
        self._reader.SetFileName(source)
        self._reader.RequestInformation(None, None, outputs)
        return whole_extent(outputs.GetInformationObject(0))

    def RequestInformation(self, request: vtkInformation, inputs: Any, outputs: vtkInformationVector) -> int:
        self._steps, self._slices = list(self._files) or [""], 0
        if self._open(self._steps[0], outputs)[5] == 1 and len(self._files) > 1:
            self._steps, self._slices = [_pattern(self._files)], len(self._files)
            self._open(self._steps[0], outputs)
        elif self._reader.error and len(self._files) > 1:  # blocks of one scan, none of which opens alone
            whole = _pattern(self._files)
            if self._open(whole, outputs) != NO_EXTENT and len(glob.glob(whole)) == len(self._files):
                self._steps = [whole]
            self._open(self._steps[0], outputs)
        information, times = outputs.GetInformationObject(0), self.GetTimestepValues()
        information.Remove(Pipeline.TIME_STEPS())
        information.Remove(Pipeline.TIME_RANGE())
        if times:
            information.Set(Pipeline.TIME_STEPS(), times, len(times))
            information.Set(Pipeline.TIME_RANGE(), [times[0], times[-1]], 2)
        return 1

    def RequestData(self, request: vtkInformation, inputs: Any, outputs: vtkInformationVector) -> int:
        information = outputs.GetInformationObject(0)
        step = min(max(int(information.Get(Pipeline.UPDATE_TIME_STEP())), 0), len(self._steps) - 1)
        extent, source, problem = whole_extent(information), self._steps[step], ""
        if len(self._steps) > 1:
            scratch = vtkInformationVector()
            scratch.SetNumberOfInformationObjects(1)
            if self._open(source, scratch) not in (extent, NO_EXTENT):
                problem = (
                    f"{source} has another shape than {self._steps[0]}; use `permaview series` for these."
                )
        elif self._slices and extent[5] not in (self._slices, NO_EXTENT[5]):
            problem = (
                f"{source} matches {extent[5]} slices, not only the {self._slices} chosen; move the others."
            )
        if problem:
            vtkImageData.GetData(outputs).Initialize()
            report_error(pipeline_team(), "Porous Image", InputError(problem))
            return 1
        self._reader.RequestData(request, inputs, outputs)
        if self._reader.error:
            exit_statuses.add(BAD_INPUT)
        return 1


def _pattern(files: list[str]) -> str:
    """What the names share at the start and at the end, with a star between."""
    start = _shared_start(files)
    end = _shared_start([name[len(start) :][::-1] for name in files])[::-1]
    return f"{glob.escape(start)}*{glob.escape(end)}"


def _shared_start(names: list[str]) -> str:
    return os.path.commonprefix(names)  # noqa: RUF071  (by letters, not by folders)
