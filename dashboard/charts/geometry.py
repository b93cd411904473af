"""What any renderer needs of a chart: drawable numbers, axis ranges, cells and their colours."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from dashboard.charts import palette
from dashboard.charts.plots import Band, Bars, Chart, HeatMap, Layer, Mark, is_overlay

LARGEST = 1e100
Range = tuple[float, float]


def drawable(values: ArrayLike, log: bool = False) -> np.ndarray:
    """Return floats, with NaN for whatever would break an axis."""
    array = np.atleast_1d(np.asarray(values, dtype=float))
    good = np.abs(array) < LARGEST
    return np.where(good & (array > 0) if log else good, array, np.nan)


def edges(centres: ArrayLike) -> np.ndarray:
    """Return the borders of cells with these centres."""
    at = np.asarray(centres, dtype=float)
    if len(at) < 2:
        return np.concatenate([at - 0.5, at + 0.5])
    middle = (at[1:] + at[:-1]) / 2
    return np.concatenate([[2 * at[0] - middle[0]], middle, [2 * at[-1] - middle[-1]]])


def _extents(layer: Layer) -> Iterator[tuple[int, ArrayLike]]:
    """Yield the values that a layer wants in view, each with its axis: 0 for x, 1 for y."""
    if isinstance(layer, HeatMap):
        yield from ((0, edges(layer.x)), (1, edges(layer.y)))
    elif isinstance(layer, Bars):
        at, along = np.asarray(layer.at, dtype=float), int(layer.horizontal)
        yield from ((along, at - layer.width / 2), (along, at + layer.width / 2))
        yield from ((1 - along, layer.value), (1 - along, 0.0))
        yield from ((1 - along, ends) for ends in layer.interval or ())
    elif not layer.fit:
        return
    elif isinstance(layer, Mark):
        yield from ((axis, at) for axis, at in enumerate((layer.x, layer.y)) if at is not None)
    elif isinstance(layer, Band):
        yield from ((0, layer.x), (1, layer.low), (1, layer.high))
    else:
        yield from ((0, layer.x), (1, layer.y))


def _padded(low: float, high: float, margin: float, log: bool) -> Range:
    if low > high:
        return (0.1, 10.0) if log else (-1.0, 1.0)
    if log:
        low, high = _padded(np.log10(low), np.log10(high), margin, False)
        return 10.0 ** max(low, -300), 10.0**high
    size = max(abs(low), abs(high))
    flat = high - low <= max(1e-12 * size, 1e-290)
    pad = (0.05 * size if size > 1e-280 else 1.0) if flat else margin * (high - low)
    return float(low - pad), float(high + pad)


def ranges(chart: Chart) -> tuple[Range, Range]:
    """Return finite, non-empty ranges for the x and y axes."""
    logs = (chart.x_log, chart.y_log)
    low, high = [np.inf, np.inf], [-np.inf, -np.inf]
    for layer in chart.layers:
        for axis, values in _extents(layer):
            array = drawable(values, logs[axis])
            low[axis] = np.fmin.reduce(array, initial=low[axis])
            high[axis] = np.fmax.reduce(array, initial=high[axis])
    tight = any(isinstance(layer, HeatMap) for layer in chart.layers)
    margins = (0.0, 0.0) if tight else (0.07 if chart.equal else 0.025, 0.07)
    found = []
    for axis, given in enumerate((chart.x_range, chart.y_range)):
        if given is not None and np.isfinite(drawable(given, logs[axis])).all():
            found.append(_padded(min(given), max(given), 0.0, logs[axis]))
        else:
            found.append(_padded(low[axis], high[axis], margins[axis], logs[axis]))
    return found[0], found[1]


def colour_range(heat: HeatMap) -> Range:
    """Return the values at the two ends of a heat map's colour scale."""
    z = drawable(heat.z).ravel()
    low, high = np.fmin.reduce(z, initial=np.inf), np.fmax.reduce(z, initial=-np.inf)
    if heat.signed and low <= high:
        low, high = -max(-low, high), max(-low, high)
    return _padded(low, high, 0.0, False)


def cell_colours(heat: HeatMap, dark: bool = False) -> list[str | None]:
    """Return each cell's colour, row by row; None for a cell that is still to come."""
    z = drawable(heat.z).ravel()
    hover = [text for row in heat.hover for text in row] if heat.hover is not None else None
    low, high = colour_range(heat)
    colours: list[str | None] = []
    for index, value in enumerate(z.tolist()):
        if np.isnan(value):
            colours.append(palette.FAILED if hover and hover[index] else None)
        elif heat.categories is not None:
            colours.append(palette.colour(int(value), dark))
        else:
            colours.append(palette.ramp(heat)[round(255 * (value - low) / (high - low))])
    return colours


def nearest(chart: Chart, x: float, y: float) -> tuple[float, float] | None:
    """Return the point or cell of the chart that is closest, on the screen, to a click."""
    logs = (chart.x_log, chart.y_log)

    def on_screen(values: ArrayLike, axis: int) -> np.ndarray:
        scale = np.log10 if logs[axis] else np.asarray
        low, high = scale(spans[axis])
        return scale(drawable(values, logs[axis])) / (high - low)

    spans, best, found = ranges(chart), np.inf, None
    for layer in chart.layers:
        if isinstance(layer, Band | Bars | Mark) or is_overlay(layer):
            continue
        xs, ys = drawable(layer.x), drawable(layer.y)
        if isinstance(layer, HeatMap):
            xs, ys = (grid.ravel() for grid in np.meshgrid(xs, ys))
        distance = np.abs(on_screen(xs, 0) - on_screen(x, 0))
        if len(chart.click) > 1:
            distance = np.hypot(distance, on_screen(ys, 1) - on_screen(y, 1))
        if np.fmin.reduce(distance, initial=np.inf) < best:
            index = int(np.nanargmin(distance))
            best, found = distance[index], (float(xs[index]), float(ys[index]))
    return found
