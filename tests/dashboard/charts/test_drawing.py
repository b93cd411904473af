import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dashboard.charts import (
    Band,
    Bars,
    Card,
    Cell,
    Chart,
    Code,
    HeatMap,
    Line,
    Mark,
    Maths,
    Points,
    Problem,
    Prose,
    Table,
    Text,
    geometry,
    locking,
    palette,
)
from dashboard.charts.overlay import Kept, with_overlay
from dashboard.charts.renderers import markup
from dashboard.charts.renderers.bokeh_figures import LiveChart
from dashboard.charts.renderers.glyphs import Look, glyphs

HOSTILE = '"><b>x</b>'


@given(st.lists(st.floats(), max_size=5), st.booleans())
@settings(derandomize=True, deadline=None)
def test_any_numbers_give_an_axis_that_holds_them(values, log):
    low, high = geometry.ranges(Chart([Line(range(len(values)), values)], y_log=log))[1]
    assert -np.inf < low < high < np.inf and (low > 0 or not log)
    assert all(low <= v <= high for v in values if abs(v) < 1e99 and (v > 1e-290 or not log))


def test_a_click_finds_the_nearest_cell():
    chart = Chart([HeatMap([1, 2, 3], [10, 20], np.zeros((2, 3)))], click=("a", "b"))
    assert geometry.nearest(chart, 2.4, 16) == (2, 20)


def test_failed_and_missing_cells_differ():
    heat = HeatMap([1, 2, 3], [1], [[0.0, np.nan, np.nan]], hover=[["fine", "no solution", ""]])
    assert geometry.cell_colours(heat)[1:] == [palette.FAILED, None]


@pytest.mark.parametrize(
    "item",
    [
        Text(HOSTILE),
        Prose(f"{HOSTILE} ${HOSTILE}$", fold=HOSTILE),
        Maths(HOSTILE, HOSTILE, copy=True),
        Code(HOSTILE),
        Problem(HOSTILE, HOSTILE),
        Text(HOSTILE, fold=HOSTILE),
        Table([HOSTILE], [[HOSTILE]], HOSTILE, groups=[HOSTILE], hints=[HOSTILE]),
        Table(
            ["a"], [[Cell(1, text=HOSTILE, beside=HOSTILE, hint=HOSTILE)], [Cell(1, tex=HOSTILE)]]
        ),
    ],
)
def test_text_stays_text(item):
    html = markup.render(item)
    assert "<b>" not in html and "&lt;b&gt;x" in html


def test_a_legend_stays_text():
    assert "<b>" not in markup.legend([Chart([Line([], [], HOSTILE)])])


def test_prose_keeps_underscores_in_maths():
    assert 'data-tex="a_1 + b_1"' in markup.render(Prose("So $a_1 + b_1$ it is."))


def test_a_figure_follows_its_chart_and_keeps_its_renderers():
    live = LiveChart(Chart([]))
    every = [Line([0, 1], [0, 1]), Band([0, 1], [0, 0], [1, 1]), Points([0], [0]), Bars([0], [1])]
    live.show(Chart([*every, Mark(x=0.5, label="here")]), Look())
    assert len(live.figure.renderers) == 6
    live.show(Chart([Line([0, 1], [0, 1])]), Look())
    (renderer,) = live.figure.renderers
    live.show(Chart([Line([0, 1, 2], [5, np.inf, 7])]), Look())
    assert live.figure.renderers == [renderer]
    np.testing.assert_array_equal(renderer.data_source.data["y"], [5, np.nan, 7])
    assert 4.5 < live.figure.y_range.start < 5


def test_locked_axes_stay_until_the_chart_is_about_something_else():
    def cards(top, *titles):
        return [Card("a", "", [Chart([Line([0, 1], [0, top])], title) for title in titles])]

    held = locking.measured("page", cards(1, "k"), {})
    c, k = locking.with_axes("page", cards(9, "c", "k"), held)[0].items
    assert geometry.ranges(k)[1][1] < 2 and geometry.ranges(c)[1][1] > 9


def test_a_pinned_curve_is_never_covered_by_its_new_curve():
    noise = np.random.default_rng(0).normal(size=500)

    def drawn(now, then):
        new, old = (
            [Card("a", "", [Chart([Line(range(500), size * noise, "d")], f"σ = {size}")])]
            for size in (now, then)
        )
        return [
            (line.pinned, line.width) for line in with_overlay(new, [Kept(old)])[0].items[0].layers
        ]

    assert drawn(0.3, 0.2) == [(False, 2), (True, 2)]
    assert drawn(0.2, 0.3) == drawn(0.2, 0.2) == [(True, 4.5), (False, 2)]


def test_pinned_curves_match_by_name_and_not_by_place():
    def cards(titles, rows):
        charts = [Chart([Line([0], [len(title)], "TP")], title) for title in titles]
        return [Card("a", "", [*charts, Table(["row", "v", "w"], rows, pin=[1])])]

    now = cards(["k", "new"], [["x", 1.0, 2.0], ["y", 3.0, 4.0], ["z", "exploded"]])
    then = cards(["old", "k"], [["y", 30.0, 40.0], ["x", "exploded"]])
    k, new, table = with_overlay(now, [Kept(then)])[0].items
    assert [(line.pinned, line.y) for line in k.layers] == [(True, [1]), (False, [1])]
    assert len(new.layers) == 1
    shown = [[table.shown(entry, 0) for entry in row] for row in table.rows]
    assert shown == [["x", "1", "–", "2"], ["y", "3", "30", "4"], ["z", "exploded"]]


@pytest.mark.parametrize("peak", [0.35, 0.65])
@pytest.mark.parametrize(
    "mark", [Mark(y=0.9, label="the upper bound"), Mark(x=0.5, label="current")]
)
def test_a_lines_label_keeps_to_the_side_away_from_the_peak(mark, peak):
    x = np.linspace(0, 1, 50)
    chart = Chart([Line(x, np.exp(-((x - peak) ** 2) * 4)), mark])
    (label,) = (g for g in glyphs(chart, Look(), geometry.ranges(chart)) if g.kind == "label")
    middle = label.data["x"][0] + (0.1 if label.looks["text_align"] == "left" else -0.1)
    assert (middle < 0.5) == (peak > 0.5)
