"""Where the label of a vertical or horizontal line stands, so that it covers the least data."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dashboard.charts.geometry import Range, drawable
from dashboard.charts.plots import Chart, Line, Mark, Points

LETTER, HEIGHT = 0.028, 0.12
"""A letter's width and height, as shares of a small plot in presenter mode."""
SAMPLES = 400
"""The points along a curve that are looked at, however few or many it has."""


class Place(NamedTuple):
    """The label's corner, the ways in which it extends from there, and the labels before it."""

    x: float
    y: float
    rightward: bool
    downward: bool
    row: int = 0


def place(mark: Mark, chart: Chart, spans: tuple[Range, Range]) -> Place:
    """Return the first of a few usual places that is inside the plot and covers the least."""
    (left, right), (bottom, top) = spans
    if mark.x is not None:
        upright = [m for m in chart.layers if isinstance(m, Mark) and m.x is not None and m.label]
        inward, row = bool(_share(mark.x, 0, chart, spans)[0] <= 0.5), upright.index(mark)
        sides = (inward, not inward)
        places = [Place(mark.x, y, way, y == top, row) for y in (top, bottom) for way in sides]
    else:
        assert mark.y is not None
        places = [Place(x, mark.y, x == left, way) for way in (False, True) for x in (right, left)]
    x, y, weight = _ink(chart, spans)

    def cost(one: Place) -> tuple[float, float]:
        across, up = LETTER * len(mark.label), HEIGHT * (-1 if one.downward else 1)
        x0, y0 = _share(one.x, 0, chart, spans)[0], _share(one.y, 1, chart, spans)[0] + one.row * up
        x0, x1 = sorted((x0, x0 + (across if one.rightward else -across)))
        y0, y1 = sorted((y0, y0 + up))
        outside = max(0.0, -x0, x1 - 1) + max(0.0, -y0, y1 - 1)
        return round(outside, 2), weight[(x0 <= x) & (x <= x1) & (y0 <= y) & (y <= y1)].sum()

    return min(places, key=cost)


def _share(values: ArrayLike, axis: int, chart: Chart, spans: tuple[Range, Range]) -> np.ndarray:
    """Return positions along an axis, from 0 at its start to 1 at its end."""
    log = (chart.x_log, chart.y_log)[axis]
    scale = np.log10 if log else np.asarray
    low, high = scale(spans[axis])
    return (scale(drawable(values, log)) - low) / (high - low)


def _ink(chart: Chart, spans: tuple[Range, Range]) -> np.ndarray:
    """Return the x, y and weight of points on the curves. A marker weighs as much as a stretch."""
    found = [np.empty((3, 0))]
    for layer in chart.layers:
        if isinstance(layer, Line | Points) and np.size(layer.x):
            x, y = _share(layer.x, 0, chart, spans), _share(layer.y, 1, chart, spans)
            if isinstance(layer, Line):
                along = np.linspace(0, len(x) - 1, SAMPLES)
                x, y = (np.interp(along, np.arange(len(x)), values) for values in (x, y))
            weight = 1.0 if isinstance(layer, Line) else SAMPLES * HEIGHT
            found.append(np.array([x, y, np.full(len(x), weight)]))
    return np.hstack(found)
