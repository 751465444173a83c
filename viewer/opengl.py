"""Find out whether VTK can draw here. Without OpenGL it crashes, so the trial runs in another process."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from permaview.solver.base.errors import InputError

WINDOW_VARIABLE = "VTK_DEFAULT_OPENGL_WINDOW"
_TRIAL = """
import sys
import vtkmodules.vtkRenderingOpenGL2, vtkmodules.vtkRenderingUI
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(sys.argv[1] == "off")
window.SetSize(8, 8)
window.AddRenderer(vtkRenderer())
window.Render()
for line in window.ReportCapabilities().splitlines():
    if line.startswith("OpenGL renderer string:"):
        print("drawn", window.GetClassName(), line.partition(":")[2].strip(), sep="\\t")
"""
_WITHOUT_WINDOWS = ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow")
_NO_OPENGL = (
    "No working OpenGL was found; install Mesa's software renderer "
    "(on Debian or Ubuntu: apt install libosmesa6), which needs no display."
)
_NO_DISPLAY = (
    "No display with OpenGL was found; set DISPLAY (over ssh, use -X), "
    "or use `permaview render`, which needs none."
)


@dataclass(frozen=True)
class OpenGL:
    """The outcome of a trial."""

    problem: str | None  # a sentence that gives the fix; None if drawing works
    renderer: str = ""  # the driver's name for itself, such as "llvmpipe (LLVM 15.0.6, 256 bits)"
    window_class: str = ""


@cache
def probe(window: bool = False) -> OpenGL:
    """Try to draw off screen or, with `window`, on the display."""
    try:
        trial = subprocess.run(
            [sys.executable, "-c", _TRIAL, "on" if window else "off"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=120,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        reason = "it did not answer" if isinstance(error, subprocess.TimeoutExpired) else error.strerror
        return OpenGL(f"OpenGL could not be tried ({reason}); check DISPLAY, or unset it.")
    for line in trial.stdout.splitlines():
        if line.startswith("drawn\t"):
            _, window_class, renderer = line.split("\t")
            if not (window and window_class in _WITHOUT_WINDOWS):
                return OpenGL(None, renderer, window_class)
    if "No module named 'vtk" in trial.stderr:
        return OpenGL("VTK is not installed for this Python; run `pip install vtk`.")
    return OpenGL(_NO_DISPLAY if window else _NO_OPENGL)


def require(window: bool = False) -> None:
    """Raise InputError unless drawing works."""
    found = probe(window=window)
    if found.problem:
        raise InputError(found.problem)
    if found.window_class in _WITHOUT_WINDOWS:
        os.environ.setdefault(WINDOW_VARIABLE, found.window_class)  # or VTK tries X first, and warns


@contextmanager
def leaving_no_trace() -> Iterator[None]:
    """Take back what `require` sets, which would keep the caller's own windows off screen."""
    chosen = WINDOW_VARIABLE in os.environ
    try:
        yield
    finally:
        if not chosen:
            os.environ.pop(WINDOW_VARIABLE, None)
