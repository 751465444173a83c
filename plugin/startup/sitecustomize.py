"""Python imports this as it starts, because the launchers put this folder on PYTHONPATH."""

import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

import permaview_shim  # noqa: F401

# The site's own sitecustomize, which this one hides, still has to run.
_others = [folder for folder in sys.path if not os.path.exists(os.path.join(folder, "permaview_shim.py"))]
_hidden = PathFinder.find_spec("sitecustomize", _others)
if _hidden is not None and _hidden.loader is not None:
    _hidden.loader.exec_module(module_from_spec(_hidden))
