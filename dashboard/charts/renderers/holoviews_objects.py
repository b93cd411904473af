"""Chart descriptions as HoloViews objects, for notebooks and exported figures. Slow to import."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

import holoviews as hv
import numpy as np

from dashboard.charts import geometry, palette
from dashboard.charts.plots import Chart, HeatMap, Mark
from dashboard.charts.renderers.glyphs import Glyph, Look, glyphs

Backend = Literal["bokeh", "matplotlib"]

COLUMNS = 2
_MATPLOTLIB_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^", "x": "X"}
_POINTS_PER_PIXEL = 0.75
_LINE_SCALE = 0.9
"""matplotlib's lines are in points, and look as heavy as the screen's at this factor."""


def element(
    glyph: Glyph, backend: Backend, x: Any = "x", y: Any = "y", label: str = ""
) -> hv.Element:
    """Return a glyph as a HoloViews element on the dimensions `x` and `y`, styled for a backend."""
    data = glyph.data
    if glyph.kind == "cells":
        sides = [data[side] for side in ("left", "bottom", "right", "top")]
        columns = (*sides, data["colour"])
        drawn = hv.Rectangles(columns, [x, y, "right", "top"], "colour", label=label)
    elif glyph.kind == "band":
        drawn = hv.Area((data["x"], data["y1"], data["y2"]), x, [y, "upper"], label=label)
    else:
        kind = hv.Scatter if glyph.kind == "points" else hv.Curve
        drawn = kind((data["x"], data["y"]), x, y, label=label)
    style = _bokeh_style(glyph) if backend == "bokeh" else matplotlib_style(glyph)
    return drawn.opts(**style, backend=backend)


def _bokeh_style(glyph: Glyph) -> dict[str, Any]:
    """Return a glyph's own properties, which are Bokeh's, with what HoloViews needs besides."""
    style = dict(glyph.looks)
    if glyph.kind == "band":
        return style | {"line_width": 0}
    if glyph.kind == "cells":
        style["fill_color"] = glyph.data["colour"][0]
    elif "line_dash" in style:
        style["line_dash"] = style["line_dash"] or "solid"
    return style | {"tools": ["hover"], "show_legend": True}


def matplotlib_style(glyph: Glyph) -> dict[str, Any]:
    """Return a glyph's properties under matplotlib's names."""
    looks = glyph.looks
    if glyph.kind == "cells":
        colours = glyph.data["colour"]
        return {"facecolor": colours, "edgecolor": colours, "linewidth": 0.3}
    if glyph.kind == "band":
        return {"facecolor": looks["fill_color"], "alpha": looks["fill_alpha"], "linewidth": 0}
    if glyph.kind == "points":
        marker, area = (
            _MATPLOTLIB_MARKERS[looks["marker"]],
            (_POINTS_PER_PIXEL * looks["size"]) ** 2,
        )
        return {
            "color": looks["fill_color"],
            "alpha": looks["fill_alpha"],
            "marker": marker,
            "s": area,
        }
    width = _LINE_SCALE * looks["line_width"]
    dashes = tuple(_LINE_SCALE * part / width for part in looks["line_dash"])
    return {
        "color": looks["line_color"],
        "alpha": looks.get("line_alpha", 1.0),
        "linewidth": width,
        "linestyle": (0, dashes) if dashes else "solid",
    }


def is_empty(glyph: Glyph) -> bool:
    """Return whether a glyph has no point to draw."""
    return not len(next(iter(glyph.data.values())))


def layout(charts: Sequence[Chart]) -> hv.Overlay | hv.Layout:
    """Return one chart, or a grid of them, styled for Bokeh. Any HoloViews backend can draw it."""
    if "bokeh" not in hv.Store.renderers:
        chosen = hv.Store.current_backend if hv.Store.renderers else "bokeh"
        hv.extension("bokeh", logo=False, inline=True)
        hv.Store.set_current_backend(chosen)
    overlays = [_overlay(chart) for chart in charts]
    if len(overlays) == 1:
        return overlays[0]
    return hv.Layout(overlays).cols(COLUMNS).opts(shared_axes=False, backend="bokeh")


def _overlay(chart: Chart) -> hv.Overlay:
    options: dict[str, Any] = {
        "title": chart.title.replace("{", "{{").replace("}", "}}"),
        "width": 440,
        "height": 280,
        "show_grid": True,
        "legend_position": "top",
        "logx": chart.x_log,
        "logy": chart.y_log,
    }
    if chart.equal:
        options["data_aspect"] = 1
    for name, ticks in (("xticks", chart.x_ticks), ("yticks", chart.y_ticks)):
        if ticks:
            options[name] = list(ticks.items())
    return hv.Overlay(list(_elements(chart))).opts(**options, backend="bokeh")


def _elements(chart: Chart) -> Iterator[hv.Element]:
    """Yield a chart's elements. Marks and heat maps use HoloViews' own, to suit zooming."""
    spans = geometry.ranges(chart)
    x = hv.Dimension("x", label=chart.x_label or "x", range=spans[0])
    y = hv.Dimension("y", label=chart.y_label or "y", range=spans[1])
    for layer in chart.layers:
        if isinstance(layer, Mark):
            kind, at = (hv.HLine, layer.y) if layer.x is None else (hv.VLine, layer.x)
            style = {"color": palette.colour(layer.style), "line_dash": layer.dash, "line_width": 1}
            yield kind(at, kdims=[x, y], label=layer.label).opts(**style, backend="bokeh")
        elif isinstance(layer, HeatMap):
            cells = (np.asarray(layer.x), np.asarray(layer.y), geometry.drawable(layer.z))
            mesh = hv.QuadMesh(cells, [x, y], hv.Dimension("z", label=layer.label))
            yield mesh.opts(cmap="viridis", colorbar=True, tools=["hover"], backend="bokeh")
        else:
            for glyph in glyphs(replace(chart, layers=[layer]), Look(), spans):
                if not is_empty(glyph):
                    yield element(glyph, "bokeh", x, y, glyph.name)
