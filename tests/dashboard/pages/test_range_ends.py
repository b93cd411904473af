"""Seeded settings at the ends of the ranges, on every page and model. WALK_STEPS lengthens it."""

import os
import random
import warnings

import pytest

import solver
from dashboard import pages
from dashboard.charts import Button, Chart, Slot, geometry
from dashboard.charts.renderers import markup
from dashboard.charts.renderers.glyphs import Look, glyphs
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Choices, Flag, Number, SettingError, resolve

STEPS, SEED = (int(os.environ.get(f"WALK_{n}", v)) for n, v in (("STEPS", 2), ("SEED", 0)))
CAPS = {"periods": 200, "sensitivity.points": 3, "order": 3 if STEPS <= 2 else 5}


def extreme(setting, scenario, draw):
    if isinstance(setting, Number):
        end = resolve(draw.choice([setting.low, setting.high]), scenario)
        return min(end, CAPS.get(setting.key, end))
    if isinstance(setting, Choices):
        names = list(setting.labels(scenario))
        return draw.sample(names, min(len(names), draw.randint(setting.least, 2)))
    if isinstance(setting, Choice):
        return draw.choice(list(setting.labels(scenario)) or [None])
    return draw.random() < 0.5 if isinstance(setting, Flag) else draw.choice(["", "1/0", None])


def is_warranted(error, scenario):
    """Whether the library fails in the same words, or else the walk typed nonsense."""
    order = max(scenario.order, 2)
    try:
        for each in dict.fromkeys([1, scenario.order, order]):
            solver.solve(scenario.model, each, dividing_line=scenario.dividing_line)
    except solver.SolverError as own:
        return (type(own), str(own)) == (type(error), str(error))
    if scenario.page == "welfare" and scenario["welfare.baseline"] != "pin":
        return "planner" in str(error)
    return "1/0" in dict(scenario.given).values() and isinstance(error, solver.ModelError)


@pytest.mark.parametrize("page", [name for name in pages.available() if name != "lessons"])
@pytest.mark.parametrize("model", solver.gallery())
def test_a_page_gives_drawable_cards_or_an_explanation(model, page):
    draw = random.Random(f"{model} {page} {SEED}")
    start = Scenario(model).change(CAPS | {"page": page, "order": 2})
    for step in range(page == "accuracy", STEPS):  # Its own tests cover its defaults.
        scenario = start
        for settings in (list(start.adjustable().values()), list(pages.find(page).settings)):
            for setting in draw.sample(settings, min(len(settings), 3 * bool(step))):
                scenario = scenario.attempt({setting.key: extreme(setting, scenario, draw)})[0]
        print(scenario.to_url())
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            try:
                cards = pages.evaluate(scenario)
            except (solver.SolverError, SettingError) as error:
                assert step and is_warranted(error, scenario), error
                continue
            assert cards
            for item in (item for card in cards for item in card.items):
                if isinstance(item, Chart):
                    spans = geometry.ranges(item)
                    assert all(-1e101 < low < high < 1e101 for low, high in spans)
                    list(glyphs(item, Look(), spans))
                elif not isinstance(item, Slot | Button):
                    assert ">nan<" not in markup.render(item)
