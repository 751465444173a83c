"""Python imports this as it starts, because the launchers put this folder on PYTHONPATH."""

import inspect
import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

# ParaView 5.11's plugin loader imports a function that Python 3.11 has dropped. It has to be back on every
# rank before the loader runs, so inside the plugin it would come too late.
vars(inspect).setdefault("getargspec", inspect.getfullargspec)

# The site's own sitecustomize, which this one hides, still has to run.
_others = [folder for folder in sys.path if not os.path.exists(os.path.join(folder, "permaview_batch.py"))]
_hidden = PathFinder.find_spec("sitecustomize", _others)
if _hidden is not None and _hidden.loader is not None:
    _hidden.loader.exec_module(module_from_spec(_hidden))
