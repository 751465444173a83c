"""Load the plugin when a script imports paraview.simple; `permaview install-plugin` has Python run this.

pvbatch and pvpython keep no list of plugins to load, as the GUI does.
"""

import inspect
import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from typing import Any

vars(inspect).setdefault("getargspec", inspect.getfullargspec)  # for ParaView 5.11; see sitecustomize.py


class _AfterSimple:
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != "paraview.simple":
            return None
        sys.meta_path.remove(self)
        spec: Any = find_spec(name)
        run = spec.loader.exec_module

        def run_then_load(module: Any) -> None:
            run(module)
            if not hasattr(module, "PermeabilityTensor"):
                entry = Path(__file__).parents[1] / "entry" / "PermaviewPlugin.py"
                module.LoadPlugin(str(entry), ns=vars(module))

        spec.loader.exec_module = run_then_load
        return spec


sys.meta_path.insert(0, _AfterSimple())
