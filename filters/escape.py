"""Hear the Escape key while a solve keeps the window from handling events. For X11 only."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import POINTER, byref, c_char_p, c_int, c_long, c_ulong, c_void_p
from functools import cache
from typing import Any

_KEY_PRESS_MASK, _ESCAPE, _CARDINAL = 1, 0xFF1B, 6
_SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, then the arguments
    "XOpenDisplay": (c_void_p, c_char_p),
    "XCloseDisplay": (c_int, c_void_p),
    "XGetInputFocus": (c_int, c_void_p, c_void_p, c_void_p),
    "XInternAtom": (c_ulong, c_void_p, c_char_p, c_int),
    "XGetWindowProperty": (
        c_int,
        c_void_p,
        c_ulong,
        c_ulong,
        c_long,
        c_long,
        c_int,
        c_ulong,
        *[c_void_p] * 5,
    ),
    "XFree": (c_int, c_void_p),
    "XSelectInput": (c_int, c_void_p, c_ulong, c_long),
    "XFlush": (c_int, c_void_p),
    "XCheckMaskEvent": (c_int, c_void_p, c_long, c_void_p),
    "XLookupKeysym": (c_ulong, c_void_p, c_int),
}


@contextmanager
def escape_key() -> Iterator[Callable[[], bool] | None]:
    """Gives a test of whether it has been pressed in this process's window; None if none has the focus."""
    xlib = _xlib() if sys.platform == "linux" and os.environ.get("DISPLAY") else None
    display = xlib and xlib.XOpenDisplay(None)
    if not (xlib and display):
        yield None
        return

    def pressed() -> bool:
        event = (c_long * 24)()
        while xlib.XCheckMaskEvent(display, _KEY_PRESS_MASK, event):
            if xlib.XLookupKeysym(event, 0) == _ESCAPE:
                return True
        return False

    try:
        window = c_ulong()
        xlib.XGetInputFocus(display, byref(window), byref(c_int()))
        ours = window.value > 1 and _owner(xlib, display, window.value) == os.getpid()  # 0 and 1 are none
        if ours:
            xlib.XSelectInput(display, window, _KEY_PRESS_MASK)
            xlib.XFlush(display)
        yield pressed if ours else None
    finally:
        xlib.XCloseDisplay(display)


@cache
def _xlib() -> Any:
    try:
        library = ctypes.CDLL("libX11.so.6")
    except OSError:
        return None
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def _owner(xlib: Any, display: int, window: int) -> int | None:
    name, count, data = xlib.XInternAtom(display, b"_NET_WM_PID", 0), c_ulong(), POINTER(c_long)()
    answers = c_ulong(), c_int(), count, c_ulong(), data
    xlib.XGetWindowProperty(display, window, name, 0, 1, 0, _CARDINAL, *map(byref, answers))
    process = data[0] if count.value else None
    if data:
        xlib.XFree(data)
    return process
