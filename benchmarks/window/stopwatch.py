"""Imported in the GUI's Python shell: note when things happen, and when the window can handle an event."""

import json
import time
from pathlib import Path
from typing import Any

from paraview import simple

BEAT = 50  # milliseconds
_marks: dict[str, float] = {}
_beats: list[float] = []


def start() -> None:
    """A timer fires only when the window is free, so the gaps between its beats are what a user waits."""
    interactor = simple.GetRenderViews()[0].GetInteractor()
    interactor.AddObserver("TimerEvent", lambda *_: _beats.append(time.time()))
    interactor.CreateRepeatingTimer(BEAT)


def mark(name: str) -> None:
    _marks[name] = time.time()


def finish() -> None:
    view: Any = simple.GetRenderViews()[0]
    simple.SaveScreenshot("window.png", view)
    Path("times.json").write_text(json.dumps({"marks": _marks, "beats": _beats}))
