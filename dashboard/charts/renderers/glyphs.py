"""A chart's layers as Bokeh glyphs: which kind, with what columns and what looks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dashboard.charts import geometry, labels, palette
from dashboard.charts.geometry import Range, drawable
from dashboard.charts.plots import Band, Bars, Chart, HeatMap, Line, Mark, Points, full_name

KINDS = ("cells", "band", "rule", "line", "points", "label")
"""From back to front."""


@dataclass(frozen=True)
class Look:
    """How a viewer wants plots to look."""

    dark: bool = False
    large: bool = False
    narrow: bool = False

    @property
    def scale(self) -> float:
        return 1.6 if self.large else 1.0

    @property
    def font_size(self) -> str:
        return "16px" if self.large else "11px"

    @property
    def axis_font_size(self) -> str:
        """It follows the page's type, which grows on a large screen. A glyph's text cannot."""
        return "0.94em" if self.large else "0.86em"


@dataclass(frozen=True, eq=False)
class Glyph:
    """One thing to draw."""

    kind: str
    name: str
    data: dict[str, Any]
    looks: dict[str, Any]


def glyphs(chart: Chart, look: Look, spans: tuple[Range, Range]) -> Iterator[Glyph]:
    """Yield the glyphs of a chart whose axes cover `spans`."""
    for layer in chart.layers:
        if isinstance(layer, HeatMap):
            yield _heat_map(layer, look)
            continue
        colour = palette.colour(layer.style, look.dark)
        if isinstance(layer, Mark):
            yield from _mark(layer, colour, look, chart, spans)
        elif isinstance(layer, Bars):
            yield _bars(layer, colour, spans[not layer.horizontal], chart)
            if whiskers := layer.whiskers():
                yield _series(whiskers, palette.colour("ink", look.dark), look, chart, spans)
        elif isinstance(layer, Band):
            x = drawable(layer.x, chart.x_log)
            low, high = (_near(edge, spans[1], chart.y_log) for edge in (layer.low, layer.high))
            good = np.isfinite(x + low + high)
            data = {"x": x[good], "y1": low[good], "y2": high[good]}
            yield Glyph(
                "band", layer.label, data, {"fill_color": colour, "fill_alpha": layer.alpha}
            )
        else:
            yield _series(layer, colour, look, chart, spans)


def _near(values: Any, span: Range, log: bool) -> np.ndarray:
    """Clip values that lie far outside the axes, since a canvas hangs on a very long dashed
    line.
    """
    array = drawable(values, log)
    reach = 50 * (span[1] - span[0])
    return array if log else np.clip(array, span[0] - reach, span[1] + reach)


def _series(
    layer: Line | Points, colour: str, look: Look, chart: Chart, spans: tuple[Range, Range]
) -> Glyph:
    x, y = drawable(layer.x, chart.x_log), drawable(layer.y, chart.y_log)
    name, alpha = full_name(layer), layer.alpha
    if layer.pinned:
        colour = palette.faded(layer.style, look.dark)
    looks: dict[str, Any] = {"line_color": colour, "line_alpha": alpha}
    if isinstance(layer, Line):
        looks["line_width"] = layer.width * look.scale
        looks["line_dash"] = [round(part * look.scale) for part in palette.pattern(layer)]
        return Glyph("line", name, {"x": x, "y": _near(y, spans[1], chart.y_log)}, looks)
    looks |= {"fill_color": colour, "fill_alpha": alpha, "marker": layer.marker}
    looks |= {"size": layer.size * look.scale, "line_width": 2 if layer.marker == "x" else 1}
    hover = layer.hover or [_said(name, a, b) for a, b in zip(x, y, strict=True)]
    return Glyph("points", name, {"x": x, "y": y, "hover": list(hover)}, looks)


def _said(name: str, *values: float) -> str:
    numbers = ", ".join(f"{value:.5g}" for value in values)
    return f"{name}: {numbers}" if name else numbers


def _cells(name: str, sides: Sequence[Any], colours: Any, hover: Any, alpha: float) -> Glyph:
    data = dict(zip(("left", "right", "bottom", "top"), sides, strict=True))
    data |= {"colour": [colour or "#00000000" for colour in colours], "hover": list(hover)}
    return Glyph("cells", name, data, {"fill_alpha": alpha, "line_alpha": float(alpha == 1)})


def _bars(bars: Bars, colour: str, span: Range, chart: Chart) -> Glyph:
    at, value = drawable(bars.at), drawable(bars.value)
    log = chart.x_log if bars.horizontal else chart.y_log
    across = (at - bars.width / 2, at + bars.width / 2)
    along = (np.full_like(value, span[0] if log else 0.0), value)
    hover = bars.hover or [_said(bars.label, height) for height in value]
    sides = (*along, *across) if bars.horizontal else (*across, *along)
    return _cells(bars.label, sides, [colour] * len(at), hover, bars.alpha)


def _heat_map(heat: HeatMap, look: Look) -> Glyph:
    x, y = geometry.edges(heat.x), geometry.edges(heat.y)
    left, bottom = (grid.ravel() for grid in np.meshgrid(x[:-1], y[:-1]))
    right, top = (grid.ravel() for grid in np.meshgrid(x[1:], y[1:]))
    if heat.hover is None:
        hover = [_said(heat.label, value) for value in drawable(heat.z).ravel()]
    else:
        hover = [text for row in heat.hover for text in row]
    colours = geometry.cell_colours(heat, look.dark)
    return _cells(heat.label, (left, right, bottom, top), colours, hover, 1.0)


def _mark(
    mark: Mark, colour: str, look: Look, chart: Chart, spans: tuple[Range, Range]
) -> Iterator[Glyph]:
    dash = list(palette.PATTERNS[mark.dash])
    looks = {"line_color": colour, "line_dash": dash, "line_width": 1.2 * look.scale}
    if mark.x is not None:
        ends = [mark.x] * 2, list(spans[1])
    elif mark.y is not None:
        ends = list(spans[0]), [mark.y] * 2
    else:
        return
    yield Glyph("rule", mark.label, {"x": drawable(ends[0]), "y": drawable(ends[1])}, looks)
    if mark.label:
        place = labels.place(mark, chart, spans)
        text: dict[str, Any] = {"text_color": colour, "text_font_size": look.font_size}
        text |= {"text_align": "left" if place.rightward else "right"}
        text |= {"text_baseline": "top" if place.downward else "bottom"}
        text |= {"x_offset": 4 if place.rightward else -4}
        text |= {"y_offset": (2 + 13 * look.scale * place.row) * (1 if place.downward else -1)}
        data = {"x": drawable(place.x), "y": drawable(place.y), "text": [mark.label]}
        yield Glyph("label", mark.label, data, text)
