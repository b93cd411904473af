"""Charts as SVG, PDF or PNG, drawn by HoloViews' matplotlib backend. Slow to import."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from xml.sax.saxutils import escape

import holoviews as hv
import matplotlib
import matplotlib.pyplot as plt
import numpy as np
from holoviews.plotting.mpl import MPLRenderer
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dashboard.charts import Chart, HeatMap, Layer, Line, geometry, palette
from dashboard.charts.names import pieces
from dashboard.charts.plots import Dash, full_name
from dashboard.charts.renderers.glyphs import KINDS, Glyph, Look, glyphs
from dashboard.charts.renderers.holoviews_objects import element, is_empty, matplotlib_style
from dashboard.export.figure_style import SIZES, FigureStyle
from dashboard.export.record import Record

_SLIDE_HEIGHT, _SLIDE_DPI, _PAPER_DPI = 5.625, 192, 600
"""A slide is 16 to 9, and its PNG has 1920 by 1080 pixels."""
_PANEL_SHAPE, _TALLEST_PANEL = 0.85, 3.4
"""On paper, a panel's height as a share of its width, and at most in inches."""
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
    style: FigureStyle | None = None,
) -> bytes:
    """Return the charts in a grid with one legend.

    The note and the record are kept as metadata, and printed below if the style says so.
    """
    style = style or FigureStyle()
    size, columns = SIZES[style.size], min(columns, len(charts))
    rows, title = math.ceil(len(charts) / columns), style.title(title)
    font = size.font - (size.width / columns < 1.5)  # Very small panels get smaller type.
    caption = " ".join(filter(None, [note, f"{record.caption()}." if record else ""]))
    foot = textwrap.fill(caption, round(165 * size.width / font)) if style.prints_notes else ""
    if style.size == "slide":
        height = max(_SLIDE_HEIGHT, 1.8 * rows)
    else:
        lines = 2 + 2 * bool(title) + len(foot.splitlines())
        height = rows * min(_PANEL_SHAPE * size.width / columns, _TALLEST_PANEL) + lines * font / 72
    # HoloViews turns pyplot's interactive mode off, and `ioff` gives the caller's mode back.
    with _DRAWING, plt.ioff(), matplotlib.rc_context(_rc(font)), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        whole = Figure((size.width, height), layout="constrained")
        pad = 0.08 * size.weight**2
        whole.get_layout_engine().set(w_pad=pad, h_pad=pad)  # type: ignore[union-attr, call-arg]
        body, handles = whole.add_subfigure(whole.add_gridspec()[0]), dict[str, Any]()
        for place, chart in enumerate(_distinct_in_grey(charts), 1):
            chart = replace(chart, title=style.title(chart.title))
            handles |= _draw(chart, whole, body.add_subplot(rows, columns, place), size.weight)
        if title:
            wrapped = textwrap.fill(title, round(85 * size.width / font))
            whole.suptitle(_plain(wrapped), fontsize=1.3 * font, weight="bold", x=0.01, ha="left")
        if foot:
            whole.supxlabel(_plain(foot), fontsize=0.75 * font, color=_FAINT, x=0.01, ha="left")
        # A lone series needs no legend if the panel's title names it.
        if not all(any(name in chart.title for chart in charts) for name in handles):
            _legend(body, handles, size.width * 72 / font)
        said = "\n".join(record.lines()) if record else ""
        metadata = {"Title": _printable(" ".join([f"{title}.", caption]).removeprefix(". "))}
        metadata |= {"Subject" if kind == "pdf" else "Description": said} if said else {}
        file, dpi = io.BytesIO(), _SLIDE_DPI if style.size == "slide" else _PAPER_DPI
        whole.savefig(file, format=kind, dpi=dpi, metadata=metadata if record else {})
    return _unescaped(file.getvalue(), said) if kind == "svg" and record else file.getvalue()


def _rc(font: float) -> dict[str, Any]:
    return {
        "font.size": font,
        "axes.titlesize": 1.1 * font,
        "axes.titlepad": 0.5 * font,
        "axes.labelpad": 0.3 * font,
        **dict.fromkeys(("xtick.major.pad", "ytick.major.pad"), 0.25 * font),
        **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 0.3 * font),
        "axes.edgecolor": "#7a8594",
        "axes.formatter.limits": (-4, 5),
        "pdf.fonttype": 42,
        "svg.hashsalt": "perturbation-lab",
    }


def _legend(body: Any, handles: dict[str, Any], ems: float) -> None:
    """Put the legend under the panels, in as many columns as fit into a width of `ems`."""
    labels = [textwrap.fill(name.partition(" (point at")[0], 40) for name in handles]
    widest = 0.55 * min(40, max(map(len, labels))) + 6
    rows = math.ceil(len(labels) / max(1, int(ems / widest)))
    looks = {"ncols": math.ceil(len(labels) / rows), "frameon": False, "handlelength": 3.2}
    body.legend(handles.values(), list(map(_plain, labels)), loc="outside lower center", **looks)


def _distinct_in_grey(charts: Sequence[Chart]) -> list[Chart]:
    """Give each named curve dashes of its own, while any are left. Faint ones differ by tone."""
    dashes: dict[str, Dash] = {}

    def is_named(layer: Layer) -> bool:
        return isinstance(layer, Line) and bool(full_name(layer)) and not layer.pinned

    lines: list[Any] = [layer for chart in charts for layer in chart.layers if is_named(layer)]
    for line in lines:
        if palette.dash_of(line) not in dashes.values():
            dashes.setdefault(full_name(line), palette.dash_of(line))
    for line in lines:
        free = (dash for dash in palette.DASHES if dash not in dashes.values())
        dashes.setdefault(full_name(line), next(free, palette.dash_of(line)))
    changed = {id(line): replace(line, dash=dashes[full_name(line)]) for line in lines}
    return [replace(c, layers=[changed.get(id(one), one) for one in c.layers]) for c in charts]


def _unescaped(svg: bytes, record: str) -> bytes:
    """Put the record in a CDATA section, so that its link can be copied from the file's text."""
    return svg.replace(escape(record).encode(), f"<![CDATA[{record}]]>".encode())


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def _plain(text: str) -> str:
    """Lower the subscripts. matplotlib would typeset whatever stands between two dollar signs."""
    parts = pieces(_printable(text))
    if len(parts) > 1 and not set("$\\") & set(text):
        return "".join(rf"$_\mathregular{{{p}}}$" if at % 2 else p for at, p in enumerate(parts))
    return _printable(text).replace("$", r"\$")


def _lighter(glyph: Glyph, weight: float) -> Glyph:
    """Scale a glyph's lines, dashes and markers."""
    looks = {k: weight * x if k in ("line_width", "size") else x for k, x in glyph.looks.items()}
    if "line_dash" in looks:
        looks["line_dash"] = [weight * part for part in looks["line_dash"]]
    return replace(glyph, looks=looks)


def _draw(chart: Chart, whole: Figure, axes: Any, weight: float) -> dict[str, Any]:
    """Draw one chart, and return its legend's entries."""
    spans, handles, elements = geometry.ranges(chart), {}, []
    for glyph in sorted(glyphs(chart, Look(), spans), key=lambda glyph: KINDS.index(glyph.kind)):
        glyph = _lighter(glyph, weight)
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
            scale = ScalarMappable(
                Normalize(*geometry.colour_range(heat)), ListedColormap(palette.ramp(heat))
            )
            axes.figure.colorbar(scale, ax=axes, label=_plain(heat.label))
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
            fontsize="small",
            in_layout=False,
        )


def _frame(chart: Chart, axes: Any, spans: tuple[geometry.Range, geometry.Range]) -> None:
    axes.set(xscale="log" if chart.x_log else "linear", yscale="log" if chart.y_log else "linear")
    for axis, ticks in ((axes.xaxis, chart.x_ticks), (axes.yaxis, chart.y_ticks)):
        if ticks:
            axis.set_ticks(list(ticks), [_plain(text) for text in ticks.values()])
            axis.set_ticks([], minor=True)
        axis.set_zorder(-100)
    if chart.has_whole_x and not (chart.x_ticks or chart.x_log):
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
    axes.set(xlim=spans[0], ylim=spans[1])
    axes.set_title(_plain(chart.title), fontsize=matplotlib.rcParams["axes.titlesize"])
    axes.set(xlabel=_plain(chart.x_label), ylabel=_plain(chart.y_label))
    axes.set_aspect("equal" if chart.equal else "auto")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(True, color="#e3e8ee", linewidth=0.06 * matplotlib.rcParams["font.size"])
    if chart.note:
        box = {"facecolor": "#f3f5f8", "edgecolor": "#dbe1e8", "boxstyle": "round"}
        where = {"transform": axes.transAxes, "ha": "right", "va": "top", "in_layout": False}
        axes.text(0.98, 0.95, _plain(chart.note), fontsize="small", color=_FAINT, bbox=box, **where)
