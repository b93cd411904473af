"""A seeded walk over whatever controls are on the screen. WALK_STEPS and WALK_SEED lengthen it."""

import os
import random
from html.parser import HTMLParser

import numpy as np
import pytest

import solver
from dashboard import pages
from dashboard.charts import Chart, Line, Table, markup
from dashboard.charts.geometry import drawable
from dashboard.settings import SettingError

STEPS, SEED = (int(os.environ.get(f"WALK_{n}", v)) for n, v in (("STEPS", 20), ("SEED", 0)))
CONTROLS = """(all) => all.filter((e) => e.control && !["html", "fixed"].includes(e.control.kind))
    .map((e) => e.control)"""
SLOW = {"sensitivity.points": 4, "periods": 300}
"""Held here in the short walk: their far ends are the benchmarks' business."""


class Cells(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.rows = []
        self.feed(html.partition("<tbody>")[2])

    def handle_starttag(self, tag, attributes):
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_data(self, data):
        self.rows[-1][-1] += data


def move(app, draw, control):
    key, kind = control["key"], control["kind"]
    options = [option[0] for option in control.get("options", ())]
    if kind == "number" and control["slider"]:
        app.slide(key, draw.choice(["Home", "End", "ArrowLeft", "ArrowRight"]))
    elif kind == "number":
        app.set(key, draw.choice([control["low"], control["high"]]))
    elif kind == "flag":
        app.set(key, not control["value"])
    elif kind == "entry":
        app.set(key, draw.choice(["", "log(c)", "0.9", "<b>x</b>", "1/0"]))
    elif kind == "chips":
        app.set(key, draw.sample(options, 1 if control["least"] else draw.randint(0, 1)))
    elif options:
        app.set(key, draw.choice(options))


def assert_current(app):
    """The tables and lines on the screen are those of the setting in the address."""
    scenario = app.scenario()
    try:
        cards = pages.evaluate(scenario)
    except (solver.SolverError, SettingError):
        assert app.problems() and not app.charts() and not app.table()
        return
    for card in cards:
        if any(getattr(layer, "style", "") == "global" for layer in _layers(card.items)):
            continue  # A global solution starts from the last one, and agrees only to tolerance.
        tables = [item for item in card.items if isinstance(item, Table)]
        if scenario.page != "accuracy":
            rows = [row for table in tables for row in Cells(markup.render(table)).rows]
            kept = slice(2) if scenario.page == "compare" else slice(None)
            shown = [row[kept] for row in app.table(card.key) if row[0] != "Global"]
            assert shown == [row[kept] for row in rows if row[0] != "Global"]
        charts = [item for item in card.items if isinstance(item, Chart)]
        for chart, drawn in zip(charts, app.charts(card.key), strict=True):
            low, high = drawn["y_range"]
            lines = {line.label: line for line in chart.layers if isinstance(line, Line)}
            for line in lines.values() if "Global" not in chart.title else ():
                if line.label and scenario.page != "accuracy":
                    y = drawable(line.y, chart.y_log)
                    seen = (y >= low) & (y <= high)
                    there = drawn["series"][line.label][1][seen]
                    np.testing.assert_allclose(there, y[seen], atol=1e-6 * (high - low))


def _layers(items):
    return [layer for item in items if isinstance(item, Chart) for layer in item.layers]


def test_no_traceback_no_freeze_and_no_stale_number(app):
    draw = random.Random(SEED)
    app.open("?" + "&".join(f"{key}={value}" for key, value in SLOW.items()))
    walked = [page for page in pages.available() if page != "lessons"]
    for step in range(STEPS):
        before = app.scenario().to_url()
        controls = app.page.locator(".control").evaluate_all(CONTROLS)
        control = draw.choice([one for one in controls if one["key"] not in SLOW])
        if step % 14 == 0 and step:
            app.set("model", draw.choice(list(solver.gallery()))).set("periods", SLOW["periods"])
        elif step % 14 == 13:
            app.click("Compare")
        elif draw.random() < 0.25:
            app.click(draw.choice(walked).title())
        else:
            move(app, draw, control)
        print(step, before, "->", app.scenario().to_url())
        if any("went wrong" in text for text in app.problems() + app.notices()):
            pytest.fail(app.server.log.read_text())
        assert_current(app)
