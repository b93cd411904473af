"""The lasting Bokeh figures of a card, each in a frame with its caption."""

from collections.abc import Sequence

from bokeh import models

from dashboard.charts import Chart
from dashboard.charts.names import subscripted
from dashboard.charts.renderers.bokeh_figures import LiveChart, shape
from dashboard.charts.renderers.glyphs import Look
from dashboard.resources import sheet


class Framed:
    """A figure under its caption.

    `frame` is a Bokeh `Pane`, which is no layout. So the figure is laid out alone, and a tick label
    that grows does not have the browser lay out the whole app.
    """

    def __init__(self, chart: Chart) -> None:
        self.live = LiveChart(chart)
        self.live.figure.css_classes = ["plot", *(["clickable"] if chart.click else [])]
        self._caption = models.Div(
            disable_math=True, css_classes=["words"], stylesheets=[sheet("figure-words")]
        )
        self.frame = models.Pane(
            elements=[self._caption, self.live.figure],
            css_classes=["figure"],
            stylesheets=[sheet("figure")],
        )

    def show(self, chart: Chart, look: Look) -> None:
        self.live.show(chart, look)
        title, note = subscripted(chart.title), subscripted(chart.note)
        words = f'<div class="title">{title}</div><div class="remark">{note}</div>'
        if words != self._caption.text:
            self._caption.text = words


class Figures:
    """A grid of figures. Making one takes many times as long as redrawing one, so they are kept.

    None passes to another grid: a browser fails on a figure that moves and changes at once.
    """

    def __init__(self) -> None:
        self.figures: list[Framed] = []
        self.grid = models.Row(css_classes=["block", "plots"], stylesheets=[sheet("plots")])

    def show(self, charts: Sequence[Chart], look: Look, columns: int) -> None:
        spare, self.figures = self.figures, []
        for chart in charts:
            figure = next((one for one in spare if one.live.shape == shape(chart)), None)
            if figure:
                spare.remove(figure)
            self.figures.append(figure or Framed(chart))
            self.figures[-1].show(chart, look)
        if (frames := [figure.frame for figure in self.figures]) != self.grid.children:
            self.grid.children = frames
        if self.grid.css_variables.get("--columns") != str(columns):
            self.grid.css_variables = {"--columns": str(columns)}
