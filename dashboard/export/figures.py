"""Charts as SVG, PDF or PNG, drawn by HoloViews' matplotlib backend. Slow to import."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

import holoviews as hv
import matplotlib
import matplotlib.pyplot as plt
import numpy as np
from holoviews.plotting.mpl import MPLRenderer
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dashboard.charts import Chart, HeatMap, geometry, palette
from dashboard.charts.renderers.glyphs import KINDS, Glyph, Look, glyphs
from dashboard.charts.renderers.holoviews_objects import element, is_empty, matplotlib_style
from dashboard.export.record import Record

SLIDE = (10.0, 5.625)
"""Inches, 16 to 9. A PNG has 1920 by 1080 pixels."""
_STYLE = {
    "font.size": 11,
    "axes.titlesize": 12,
    "axes.edgecolor": "#7a8594",
    "axes.formatter.limits": (-4, 5),
    "pdf.fonttype": 42,
    "svg.hashsalt": "perturbation-lab",
}
_FAINT = "#5b6675"
# matplotlib keeps its style, and its fonts, in globals.
_DRAWING = threading.Lock()


def figure(
    charts: Sequence[Chart],
    kind: str,
    record: Record | None,
    *,
    title: str = "",
    note: str = "",
    columns: int = 1,
) -> bytes:
    """Return the charts in a grid with one legend.

    The record is printed below, and kept as metadata.
    """
    columns = min(columns, len(charts))
    rows = math.ceil(len(charts) / columns)
    # HoloViews turns pyplot's interactive mode off, and `ioff` gives the caller's mode back.
    with _DRAWING, plt.ioff(), matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        whole = Figure((SLIDE[0], max(SLIDE[1], 1.8 * rows)), layout="constrained")
        whole.get_layout_engine().set(w_pad=0.08, h_pad=0.08)  # type: ignore[union-attr, call-arg]
        handles: dict[str, Any] = {}
        for place, chart in enumerate(charts, 1):
            handles |= _draw(chart, whole, whole.add_subplot(rows, columns, place))
        if title:
            whole.suptitle(_plain(title), fontsize=15, fontweight="bold", x=0.01, ha="left")
        foot = [
            textwrap.fill(text, round(15 * SLIDE[0]))
            for text in (note, record and record.caption())
            if text
        ]
        if foot:
            whole.supxlabel(_plain("\n".join(foot)), fontsize=8, color=_FAINT, x=0.01, ha="left")
        # A lone series needs no legend if the panel's title names it.
        if not all(any(name in chart.title for chart in charts) for name in handles):
            labels = [
                _plain(textwrap.fill(name.partition(" (point at")[0], 22)) for name in handles
            ]
            whole.legend(handles.values(), labels, loc="outside right center", frameon=False)
        said = (
            {"Subject" if kind == "pdf" else "Description": "\n".join(record.lines())}
            if record
            else {}
        )
        file = io.BytesIO()
        whole.savefig(file, format=kind, dpi=192, metadata=said)
    if kind == "svg" and record:
        return _unescaped(file.getvalue(), said["Description"])
    return file.getvalue()


def _unescaped(svg: bytes, record: str) -> bytes:
    """Put the record in a CDATA section, so that its link can be copied from the file's text."""
    return svg.replace(escape(record).encode(), f"<![CDATA[{record}]]>".encode())


def _plain(text: str) -> str:
    """matplotlib would typeset whatever stands between two dollar signs."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text).replace("$", r"\$")


def _draw(chart: Chart, whole: Figure, axes: Any) -> dict[str, Any]:
    """Draw one chart, and return its legend's entries."""
    spans, handles, elements = geometry.ranges(chart), {}, []
    for glyph in sorted(glyphs(chart, Look(), spans), key=lambda glyph: KINDS.index(glyph.kind)):
        if glyph.kind == "label":
            _label(glyph, axes)
        elif not is_empty(glyph):
            elements.append(element(glyph, "matplotlib"))
            if glyph.name and glyph.kind != "rule":
                handles[glyph.name] = _legend_sample(glyph)
    if elements:
        overlay = hv.Overlay(elements).opts(show_legend=False, backend="matplotlib")
        width, height = whole.get_size_inches()
        MPLRenderer.get_plot(overlay, fig=whole, axis=axes)
        whole.set_size_inches(width, height)
    _frame(chart, axes, spans)
    for heat in (layer for layer in chart.layers if isinstance(layer, HeatMap)):
        handles.pop(heat.label, None)
        for index, name in enumerate(heat.categories or ()):
            handles[name] = Patch(color=palette.colour(index))
        if heat.categories is None:
            scale = ScalarMappable(Normalize(*geometry.colour_range(heat)), "viridis")
            whole.colorbar(scale, ax=axes, label=_plain(heat.label))
        if palette.FAILED in geometry.cell_colours(heat):
            handles["Failed"] = Patch(color=palette.FAILED)
    return handles


def _legend_sample(glyph: Glyph) -> Patch | Line2D:
    style = matplotlib_style(glyph)
    if glyph.kind == "cells":
        return Patch(color=glyph.data["colour"][0], alpha=glyph.looks["fill_alpha"])
    if glyph.kind == "band":
        return Patch(**style)
    if glyph.kind == "points":
        del style["s"]
        style["linestyle"] = ""
    return Line2D([], [], **style)


def _label(glyph: Glyph, axes: Any) -> None:
    looks, place = glyph.looks, (glyph.data["x"][0], glyph.data["y"][0])
    if np.isfinite(place).all():
        axes.annotate(
            _plain(glyph.name),
            place,
            (looks["x_offset"], -looks["y_offset"]),
            textcoords="offset points",
            color=looks["text_color"],
            ha=looks["text_align"],
            va=looks["text_baseline"],
            fontsize=9,
            in_layout=False,
        )


def _frame(chart: Chart, axes: Any, spans: tuple[geometry.Range, geometry.Range]) -> None:
    axes.set(xscale="log" if chart.x_log else "linear", yscale="log" if chart.y_log else "linear")
    for axis, ticks in ((axes.xaxis, chart.x_ticks), (axes.yaxis, chart.y_ticks)):
        if ticks:
            axis.set_ticks(list(ticks), [_plain(text) for text in ticks.values()])
            axis.set_ticks([], minor=True)
        axis.set_zorder(-100)
    axes.set(xlim=spans[0], ylim=spans[1], title=_plain(chart.title))
    axes.set(xlabel=_plain(chart.x_label), ylabel=_plain(chart.y_label))
    axes.set_aspect("equal" if chart.equal else "auto")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(True, color="#e3e8ee")
    if chart.note:
        box = {"facecolor": "#f3f5f8", "edgecolor": "#dbe1e8", "boxstyle": "round"}
        where = {"transform": axes.transAxes, "ha": "right", "va": "top", "in_layout": False}
        axes.text(0.98, 0.95, _plain(chart.note), fontsize=9, color=_FAINT, bbox=box, **where)
