"""The job that `permaview pvbatch` was given on each rank."""

import json
import os
import zlib
from functools import cache

from vtkmodules.vtkCommonCore import vtkUnsignedIntArray
from vtkmodules.vtkParallelCore import vtkMultiProcessController


@cache
def differs_between_ranks() -> bool:
    """Collective the first time, which is as the plugin loads: later, only rank 0 runs any script."""
    controller = vtkMultiProcessController.GetGlobalController()
    if "PERMAVIEW_JOB" not in os.environ or controller is None or controller.GetNumberOfProcesses() == 1:
        return False
    own, everyone = vtkUnsignedIntArray(), vtkUnsignedIntArray()
    own.InsertNextValue(zlib.crc32(ascii(json.loads(os.environ["PERMAVIEW_JOB"])["argv"]).encode()))
    controller.AllGather(own, everyone)
    return any(everyone.GetValue(rank) != own.GetValue(0) for rank in range(everyone.GetNumberOfValues()))
