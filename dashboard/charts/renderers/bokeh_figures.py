"""Lasting Bokeh figures. An update changes only the columns and properties that differ."""

from itertools import count
from typing import Any

import numpy as np
from bokeh import models
from bokeh.events import RangesUpdate, Tap

from dashboard.charts import geometry
from dashboard.charts.geometry import Range
from dashboard.charts.plots import Chart
from dashboard.charts.renderers.glyphs import KINDS, Glyph, Look, glyphs

FONT = "Roboto, system-ui, sans-serif"
INK, GRID = ("#5b6675", "#aab4c2"), ("#e8ecf1", "#2a3442")
"""On a light ground, and on a dark one."""
GLYPHS: dict[str, tuple[Any, dict[str, Any]]] = {
    "cells": (models.Quad, {"fill_color": {"field": "colour"}, "line_color": {"field": "colour"}}),
    "band": (models.VArea, {name: {"field": name} for name in ("x", "y1", "y2")}),
    "rule": (models.Line, {}),
    "line": (models.Line, {"line_join": "bevel"}),
    "points": (models.Scatter, {}),
    "label": (models.Text, {"text_font": {"value": FONT}}),
}
"""For each kind of glyph, its class and its lasting properties."""
_SHORT_NUMBER = """
const step = ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : Math.abs(tick)
if (Math.abs(tick) <= step * 1e-6) return "0"
const number = Number(tick.toPrecision(12)), most = Math.max(...ticks.map(Math.abs))
const text = most < 1e-3 || most >= 1e6 ? number.toExponential().replace("e+", "e") : `${number}`
return text.replaceAll("-", "−")
"""
_TELL_THE_PAGE = """
const detail = {kind: cb_obj.event_name, figure: cb_obj.origin.name, x: cb_obj.x, y: cb_obj.y}
document.dispatchEvent(new CustomEvent("lab-plot", {detail}))
"""
"""Only the browser can tell a click from the start of a double click: see assets/js/clicks.js."""
_serial = count()


def shape(chart: Chart) -> tuple[bool, ...]:
    """Return the properties that a figure cannot change once it is made."""
    ticks = (chart.x_ticks is not None, chart.y_ticks is not None)
    return (chart.x_log, chart.y_log, chart.equal, bool(chart.click), *ticks)


def _same(old: Any, new: Any) -> bool:
    if isinstance(new, np.ndarray):
        return np.array_equal(old, new, equal_nan=True)
    return old == new


class LiveChart:
    """A figure that can show any chart of one `shape`."""

    def __init__(self, chart: Chart) -> None:
        self.name = f"figure-{next(_serial)}"
        self.shape = shape(chart)
        self.chart = chart
        self._held: dict[Any, dict[str, Any]] = {}
        self._renderers: dict[str, list[Any]] = {kind: [] for kind in KINDS}
        self._hovers: dict[bool, Any] = {}
        self._spans: tuple[Range, Range] | None = None
        self._axes = (
            self._axis(chart.x_log, chart.x_ticks),
            self._axis(chart.y_log, chart.y_ticks),
        )
        self._grids = [
            models.Grid(dimension=along, axis=axis) for along, axis in enumerate(self._axes)
        ]
        self._box: list[Any] = []
        if chart.equal:  # Bokeh keeps an aspect only for ranges that it fits to a glyph.
            source = models.ColumnDataSource({"x": [0.0, 1.0], "y": [0.0, 1.0]})
            self._box = [models.GlyphRenderer(data_source=source, glyph=models.Line(line_alpha=0))]
            spans = [models.DataRange1d(renderers=self._box, range_padding=0) for _ in "xy"]
        else:
            spans = [models.Range1d(), models.Range1d()]
        self.figure = models.Plot(
            name=self.name,
            x_range=spans[0],
            y_range=spans[1],
            x_scale=models.LogScale() if chart.x_log else models.LinearScale(),
            y_scale=models.LogScale() if chart.y_log else models.LinearScale(),
            below=[self._axes[0]],
            left=[self._axes[1]],
            center=self._grids,
            match_aspect=chart.equal,
            title=None,
            toolbar_location=None,
            toolbar=models.Toolbar(tools=[] if chart.equal else [models.BoxZoomTool()]),
            sizing_mode="stretch_both",
            background_fill_color=None,
            border_fill_color=None,
            outline_line_color=None,
            min_border_left=44,
            min_border_right=12,
            min_border_top=6,
        )
        if chart.click:
            for event in (Tap, RangesUpdate):
                self.figure.js_on_event(event, models.CustomJS(code=_TELL_THE_PAGE))

    @staticmethod
    def _axis(log: bool, ticks: dict[float, str] | None) -> Any:
        if ticks is not None:
            parts = {"ticker": models.FixedTicker()}
        elif log:
            parts = {"ticker": models.LogTicker(desired_num_ticks=4)}
        else:
            parts = {
                "ticker": models.BasicTicker(desired_num_ticks=4),
                "formatter": models.CustomJSTickFormatter(code=_SHORT_NUMBER),
                "major_label_policy": models.NoOverlap(min_distance=6),
            }
        return (models.LogAxis if log else models.LinearAxis)(
            **parts,
            axis_line_color=None,
            major_tick_line_color=None,
            minor_tick_line_color=None,
            major_tick_out=0,
            axis_label_standoff=3,
            axis_label_text_font=FONT,
            axis_label_text_font_style="normal",
            major_label_text_font=FONT,
        )

    def show(self, chart: Chart, look: Look) -> None:
        """Draw this chart in place of the last."""
        spans = geometry.ranges(chart)
        moved = spans != self._spans
        self.chart, self._spans = chart, spans
        used = dict.fromkeys(KINDS, 0)
        drawn: dict[str, list[Any]] = {kind: [] for kind in KINDS}
        for glyph in glyphs(chart, look, spans):
            drawn[glyph.kind].append(self._draw(glyph, used[glyph.kind]))
            used[glyph.kind] += 1
        self._set(self.figure, renderers=[*self._box, *(r for k in KINDS for r in drawn[k])])
        self._hover(True, drawn["line"])
        self._hover(False, drawn["cells"] + drawn["points"])
        # A renderer that leaves the document is not brought back: the browser has dropped it.
        for kind, renderers in self._renderers.items():
            for renderer in renderers[used[kind] :]:
                del self._held[renderer], self._held[renderer.glyph]
            del renderers[used[kind] :]
        self._dress(chart, look)
        if moved:
            self.unzoom()

    def unzoom(self) -> None:
        """Give the axes the chart's own ranges."""
        if self._spans is None:
            return
        if self._box:
            self._box[0].data_source.data = {"x": list(self._spans[0]), "y": list(self._spans[1])}
            return
        for axis, (start, end) in zip(
            (self.figure.x_range, self.figure.y_range), self._spans, strict=True
        ):
            axis.update(start=start, end=end)

    def _set(self, model: Any, **values: Any) -> None:
        """Set what has changed; comparing here is far cheaper than Bokeh's validation."""
        held = self._held.setdefault(model, {})
        changed = {key: new for key, new in values.items() if key not in held or held[key] != new}
        if changed:
            held.update(changed)
            model.update(**changed)

    def _draw(self, glyph: Glyph, position: int) -> Any:
        renderers = self._renderers[glyph.kind]
        if position == len(renderers):
            source = models.ColumnDataSource(glyph.data)
            make, lasting = GLYPHS[glyph.kind]
            renderers.append(models.GlyphRenderer(data_source=source, glyph=make(**lasting)))
        renderer = renderers[position]
        old = renderer.data_source.data
        changed = {key: new for key, new in glyph.data.items() if not _same(old[key], new)}
        if len(changed) == len(old):
            renderer.data_source.data = changed
        elif changed:
            old.update(changed)
        self._set(renderer, name=glyph.name or self.chart.y_label or "value")
        self._set(renderer.glyph, **glyph.looks)
        return renderer

    def _hover(self, lines: bool, renderers: list[Any]) -> None:
        if lines not in self._hovers and renderers:
            said = "$name: @y{%.5g} at @x{%.5g}" if lines else "@hover"
            self._hovers[lines] = models.HoverTool(
                tooltips=f'<div style="color: #1b2430; max-width: 22em; white-space: pre-line">'
                f"{said}</div>",
                formatters={"@x": "printf", "@y": "printf"},
                line_policy="nearest",
                limit=1,
            )
            self.figure.add_tools(self._hovers[lines])
        if lines in self._hovers:
            self._set(self._hovers[lines], renderers=renderers)

    def _dress(self, chart: Chart, look: Look) -> None:
        ink = INK[look.dark]
        labels, ticks = (chart.x_label, chart.y_label), (chart.x_ticks, chart.y_ticks)
        for axis, grid, label, named in zip(self._axes, self._grids, labels, ticks, strict=True):
            self._set(grid, grid_line_color=GRID[look.dark])
            self._set(
                axis,
                axis_label=plain(label) if label else None,
                axis_label_text_color=ink,
                axis_label_text_font_size=look.axis_font_size,
                major_label_text_color=ink,
                major_label_text_font_size=look.axis_font_size,
            )
            if named is None and axis is self._axes[0]:
                self._set(axis.ticker, desired_num_ticks=3 if look.narrow else 5)
                if not chart.x_log:
                    self._set(axis.ticker, min_interval=float(chart.has_whole_x))
            if named is not None:
                self._set(axis.ticker, ticks=[float(at) for at in named])
                names = {float(at): plain(name) for at, name in named.items()}
                self._set(axis, major_label_overrides=names)

    def clicked_at(self, x: float, y: float) -> dict[str, float]:
        """Return the settings that a click at these coordinates asks for."""
        return dict(zip(self.chart.click, geometry.nearest(self.chart, x, y) or (), strict=False))


def plain(text: str) -> str:
    """Bokeh typesets whatever stands between TeX delimiters; a zero-width space breaks them."""
    return text.replace("$", "$\u200b").replace("\\", "\\\u200b")
