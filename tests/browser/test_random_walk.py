"""A seeded walk over whatever controls are on the screen. WALK_STEPS and WALK_SEED lengthen it."""

import os
import random
from html.parser import HTMLParser

import numpy as np
import pytest
from playwright.sync_api import expect

import solver
from dashboard import pages
from dashboard.charts import Chart, Line, Table
from dashboard.charts.geometry import drawable
from dashboard.charts.renderers import markup
from dashboard.charts.sheets import Sheet
from dashboard.state.settings import Choices, Flag, Number, SettingError, TextSetting, resolve

STEPS, SEED = (int(os.environ.get(f"WALK_{n}", v)) for n, v in (("STEPS", 20), ("SEED", 0)))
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


def move(app, draw, key):
    scenario = app.scenario()
    setting = scenario.setting(key)
    if isinstance(setting, Number) and setting.slider:
        app.slide(key, draw.choice(["Home", "End", "ArrowLeft", "ArrowRight"]))
    elif isinstance(setting, Number):
        app.set(key, resolve(draw.choice([setting.low, setting.high]), scenario))
    elif isinstance(setting, Flag):
        app.set(key, not scenario[key])
    elif isinstance(setting, TextSetting):
        app.set(key, draw.choice(["", "log(c)", "0.9", "<b>x</b>", "1/0"]))
    elif isinstance(setting, Choices):
        count = 1 if setting.least else draw.randint(0, 1)
        app.set(key, draw.sample(list(setting.labels(scenario)), count))
    elif options := list(setting.labels(scenario)):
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
        tables = [item for item in card.items if type(item) is Table]
        for sheet in (item for item in card.items if isinstance(item, Sheet)):
            first_row = app.page.locator(f'[data-card="{card.key}"] .tabulator-row').first
            cells = first_row.locator(".tabulator-cell[tabulator-field^=c]")
            expect(cells).to_have_text([sheet.shown(x, at) for at, x in enumerate(sheet.rows[0])])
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
        controls = app.unfold().page.locator(".control[data-key]")
        keys = controls.evaluate_all("(all) => all.map((one) => one.dataset.key)")
        key = draw.choice([key for key in keys if key not in (*SLOW, "model")])
        if step % 14 == 0 and step:
            app.set("model", draw.choice(list(solver.gallery()))).set("periods", SLOW["periods"])
        elif step % 14 == 13:
            app.click("Compare")
        elif draw.random() < 0.25:
            app.click(draw.choice(walked).title())
        else:
            move(app, draw, key)
        print(step, before, "->", app.scenario().to_url())
        if any("went wrong" in text for text in app.problems() + app.notices()):
            pytest.fail(app.server.log.read_text())
        assert_current(app)
