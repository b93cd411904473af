"""One colour and one dash for each scheme, after Okabe and Ito's colour-blind-safe set."""

from collections.abc import Sequence

from bokeh.palettes import RdBu11, Viridis256, interp_palette

from dashboard.charts.plots import Dash, HeatMap, Line, Style
from dashboard.state.schemes import SCHEMES

# On a light ground, on a dark ground, and the dash.
STYLES: dict[str, tuple[str, str, Dash]] = {
    "tp": ("#0072b2", "#56b4e9", "solid"),
    "ls": ("#009e73", "#2fd0a2", "dashed"),
    "np": ("#d55e00", "#ff9147", "dashdot"),
    "nlma": ("#7b4fc9", "#b79cf5", "dashed"),
    "dhdw": ("#b98100", "#f0b63a", "dashdot"),
    "fgru": ("#c2407f", "#f08fbf", "dotted"),
    "naive": ("#b8559a", "#e39ac6", "dotted"),
    "exact": ("#1b2430", "#f1f4f8", "dotted"),
    "global": ("#1b2430", "#f1f4f8", "dotted"),
    "ink": ("#1b2430", "#f1f4f8", "solid"),
    "muted": ("#7a8594", "#8f9bab", "solid"),
    "good": ("#009e73", "#2fd0a2", "solid"),
    "bad": ("#c0392b", "#ff7b6e", "solid"),
}
SERIES = (
    ("#5b4bb7", "#a99cf5"),
    ("#e69f00", "#f0b63a"),
    ("#2a9bb5", "#5fd0e8"),
    ("#b8559a", "#e39ac6"),
    ("#6b8e23", "#a8cc5c"),
    ("#8c564b", "#cf9a8e"),
    ("#44546a", "#b4c1d4"),
    ("#e0527a", "#ff8fae"),
)
STYLES |= {  # A scheme that has no colour of its own yet gets one of the series.
    name: (*SERIES[-1 - place % len(SERIES)], "dashed")
    for place, name in enumerate(name for name in SCHEMES if name not in STYLES)
}
PATTERNS: dict[Dash, tuple[int, ...]] = {
    "solid": (),
    "dashed": (7, 5),
    "dotted": (2, 4),
    "dashdot": (9, 3, 2, 3),
    "long": (15, 4),
    "dashdotdot": (9, 3, 2, 3, 2, 3),
    "sparse": (4, 8),
    "longshort": (14, 3, 6, 3),
}
DASHES = tuple(PATTERNS)
"""In the order in which curves take them, so that they differ in black and white too."""
WIDTHS = {"tp": 3.5, "ls": 2.5}
"""The schemes often coincide, so those drawn first are wider and show from behind."""
_SIGNED = interp_palette(RdBu11, 256)
FAILED = "#9aa3af"
PINNED_GROUND = ("#e2e5ea", "#39434f")


def colour(style: Style, dark: bool = False) -> str:
    """Return the colour of a style."""
    return (STYLES[style][:2] if isinstance(style, str) else SERIES[style % len(SERIES)])[dark]


def faded(style: Style, dark: bool = False) -> str:
    """Return the colour of a pinned curve.

    It is opaque, so a dense curve does not darken itself.
    """
    own, ground = bytes.fromhex(colour(style, dark)[1:]), bytes.fromhex(PINNED_GROUND[dark][1:])
    return "#" + bytes(round(0.4 * a + 0.6 * b) for a, b in zip(own, ground, strict=True)).hex()


def dash_of(line: Line) -> Dash:
    return line.dash or (STYLES[line.style][2] if isinstance(line.style, str) else "solid")


def pattern(line: Line) -> tuple[int, ...]:
    """Return the lengths of a line's dashes and gaps."""
    return PATTERNS[dash_of(line)]


def ramp(heat: HeatMap) -> Sequence[str]:
    """Return a heat map's 256 colours, from its lowest value to its highest."""
    return _SIGNED if heat.signed else Viridis256
