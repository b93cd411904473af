"""Chart descriptions as HoloViews objects, for notebooks. Slow to import."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from dashboard.charts import geometry, palette
from dashboard.charts.geometry import drawable
from dashboard.charts.plots import Band, Chart, HeatMap, Layer, Line, Mark

COLUMNS = 2


def layout(charts: Sequence[Chart]) -> hv.Overlay | hv.Layout:
    """One chart, or a grid of them, styled for Bokeh. Any HoloViews backend can draw it."""
    if "bokeh" not in hv.Store.renderers:
        chosen = hv.Store.current_backend if hv.Store.renderers else "bokeh"
        hv.extension("bokeh", logo=False, inline=True)
        hv.Store.set_current_backend(chosen)
    overlays = [_overlay(chart) for chart in charts]
    if len(overlays) == 1:
        return overlays[0]
    return hv.Layout(overlays).cols(COLUMNS).opts(shared_axes=False, backend="bokeh")


def _overlay(chart: Chart) -> hv.Overlay:
    spans = geometry.ranges(chart)
    x = hv.Dimension("x", label=chart.x_label or "x", range=spans[0])
    y = hv.Dimension("y", label=chart.y_label or "y", range=spans[1])
    looks: dict[str, Any] = {"title": chart.title.replace("{", "{{").replace("}", "}}")}
    looks |= {"width": 440, "height": 280, "show_grid": True, "legend_position": "top"}
    if chart.x_ticks:
        looks["xticks"] = list(chart.x_ticks.items())
    elements = [_element(layer, x, y) for layer in chart.layers]
    return hv.Overlay(elements).opts(**looks, backend="bokeh")


def _element(layer: Layer, x: hv.Dimension, y: hv.Dimension) -> hv.Element:
    looks: dict[str, Any]
    match layer:
        case Line():
            element = hv.Curve((drawable(layer.x), drawable(layer.y)), x, y, label=layer.label)
            looks = {"color": palette.colour(layer.style), "line_width": layer.width}
            looks |= {"line_dash": list(palette.pattern(layer)) or "solid", "tools": ["hover"]}
        case Band():
            edges = tuple(drawable(values) for values in (layer.x, layer.low, layer.high))
            element = hv.Area(edges, x, [y, "upper"], label=layer.label)
            looks = {"color": palette.colour(layer.style), "alpha": layer.alpha, "line_width": 0}
        case Mark():
            line, at = (hv.HLine, layer.y) if layer.x is None else (hv.VLine, layer.x)
            element = line(at, kdims=[x, y], label=layer.label)
            looks = {"color": palette.colour(layer.style), "line_dash": "dashed", "line_width": 1}
        case HeatMap():
            cells = (np.asarray(layer.x), np.asarray(layer.y), drawable(layer.z))
            element = hv.QuadMesh(cells, [x, y], hv.Dimension("z", label=layer.label))
            looks = {"cmap": "viridis", "colorbar": True, "tools": ["hover"]}
        case _:
            raise TypeError(f"{type(layer).__name__} has no HoloViews element")
    return element.opts(**looks, backend="bokeh")
