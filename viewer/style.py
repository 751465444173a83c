"""Fonts, colours and the wording of numbers, for every figure. Does not import pyvista."""

from contextlib import AbstractContextManager
from math import floor, isfinite, log10
from pathlib import Path
from typing import Any

import matplotlib

FONT_FILE = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
FONT_SIZE = 7  # points, in a figure of PAGE_WIDTH
PAGE_WIDTH = 7.2  # inches: two columns of a journal
DPI = 300

INK = "#22262b"
FAINT = "#767c85"
CAPTION = "#565c65"
WARNING = "#b3261e"
SOLID = "#dcdad5"
STILL = "#a9cce8"  # pores in which no flow is shown
POROUS = "#d9b877"
OUTSIDE = "#ffffff00"  # clear, so that a slice through a plug hides nothing beside it
AXIS_COLOURS = ("#d55e00", "#009e73", "#0072b2")  # x, y, z or k1, k2, k3; apart for colour-blind readers too
LINE_COLOURS = (*AXIS_COLOURS, "#cc79a7", "#e69f00", "#56b4e9")
SPEED_MAP = "plasma"
PRESSURE_MAP = "viridis"

SUBSCRIPTS = "₁₂₃"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
TIMES, MINUS = "\N{MULTIPLICATION SIGN}", "\N{MINUS SIGN}"


def figure_style(font_size: float = FONT_SIZE) -> AbstractContextManager[None]:
    """Make and save a matplotlib figure inside this context."""
    line = 0.07 * font_size
    settings: dict[Any, Any] = {
        "font.family": "DejaVu Sans",
        "font.size": font_size,
        "axes.titlesize": font_size,
        "axes.prop_cycle": f"cycler(color={list(LINE_COLOURS)})",
        "axes.linewidth": line,
        "legend.frameon": False,
        "pdf.fonttype": 42,  # journals refuse the default, Type 3
        "savefig.dpi": DPI,
        "savefig.bbox": "standard",
        "text.hinting": "no_hinting",  # so that text takes the same room at every dpi
        "text.usetex": False,
    }
    settings |= dict.fromkeys(("text.color", "axes.edgecolor", "axes.labelcolor"), INK)
    for tick in ("xtick", "ytick"):
        settings |= {f"{tick}.color": INK, f"{tick}.major.width": line, f"{tick}.minor.width": line}
        settings |= {f"{tick}.major.size": 5 * line, f"{tick}.minor.size": 3 * line}
        settings |= {f"{tick}.major.pad": 4 * line}
    return matplotlib.rc_context(settings)


def exponent(value: float) -> int:
    """The power of ten of the leading digit; 0 for zero."""
    return floor(log10(abs(value)) + 1e-9) if value and isfinite(value) else 0


def power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_SUPERSCRIPTS)


def number(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, with a power of ten where that is easier to read."""
    if not value or not isfinite(value):
        return f"{abs(value):g}"
    value = float(f"{value:.{digits - 1}e}")
    power = exponent(value)
    if -3 <= power <= 4:
        return f"{value:.{max(digits - 1 - power, 0)}f}".replace("-", MINUS)
    return f"{number(value / 10.0**power, digits)} {TIMES} {power_of_ten(power)}"


def prefixed(value: float, unit: str) -> tuple[float, str]:
    """The SI multiple that suits a value, and its name: (1e-6, "µm") for 5.3e-5 and "m"."""
    power = min(max(exponent(value) // 3 * 3, min(_PREFIXES)), max(_PREFIXES))
    return 10.0**power, _PREFIXES[power] + unit


def quantity(value: float, unit: str, digits: int = 4) -> str:
    """Such as "5.345 µm", without trailing zeros."""
    size, name = prefixed(value, unit)
    return f"{float(f'{value / size:.{digits}g}'):g} {name}"


def round_length(longest: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most `longest`."""
    decade = 10.0 ** exponent(longest)
    return decade * max(step for step in (1, 2, 5) if step * decade <= longest * (1 + 1e-6))
