"""The base of the algorithms that ParaView runs on several ranks."""

import gc
from typing import Any

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase


class Algorithm(VTKPythonAlgorithmBase):
    """While it works, the garbage collector leaves older objects alone.

    Under pvbatch, rank 0 also runs the user's script. To delete one of its proxies it waits for the other
    ranks, which in the middle of an update are waiting for rank 0.
    """

    _at_work = 0  # a request may update the algorithms upstream

    def ProcessRequest(self, request: Any, inputs: Any, outputs: Any) -> Any:
        gc.freeze()
        Algorithm._at_work += 1
        try:
            return super().ProcessRequest(request, inputs, outputs)
        finally:
            Algorithm._at_work -= 1
            if not Algorithm._at_work:
                gc.unfreeze()
