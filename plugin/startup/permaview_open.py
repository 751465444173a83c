"""The GUI's first script under `permaview paraview FOLDER`: open that result, and show its scene."""

import os

from paraview import simple

from permaview.plugin.scripting import show_scene

_record = os.environ.pop("PERMAVIEW_RESULT")
_name = os.path.basename(os.path.dirname(_record))
show_scene(simple.PermeabilityResult(registrationName=_name, FileName=_record, AllFlows=0))
