"""Every control and every table column explains itself in one sentence."""

import re

import pytest

from dashboard import pages
from dashboard.charts import Button, Table
from dashboard.charts.sheets import Attachment
from dashboard.lessons import LESSONS
from dashboard.state import standard
from dashboard.state.scenario import Scenario
from dashboard.state.settings import resolve

SCREENS = [
    *({"page": page} for page in pages.available()),
    {"page": "report", "model": "new_keynesian", "report.simulate": True},
    {"page": "welfare", "welfare.source": "loss", "welfare.loss": "(c - 0.7)^2"},
    {"page": "model", "beta": -1},
    {"page": "sensitivity", "sensitivity.question": "elasticities"},
    {"page": "sensitivity", "sensitivity.question": "sobol", "sensitivity.draws": "128"},
    {"page": "sensitivity", "sensitivity.question": "calibrate", "sensitivity.target": "5"},
    *(
        {"page": "lessons", "lessons.lesson": n, lesson.chooser.key: name, part.step.key: "figure"}
        for n, lesson in enumerate(LESSONS)
        for name, part in lesson.parts.items()
    ),
]


def is_one_sentence(text):
    return len(text.split()) >= 2 and not re.search(r"[a-z]{2}\. [A-Z]", text)


@pytest.mark.parametrize(
    "changes", SCREENS, ids=lambda changes: "-".join(map(str, changes.values()))
)
def test_no_control_or_column_lacks_its_tooltip(changes):
    scenario = Scenario().change(changes, periods=300)
    page, cards = pages.find(scenario.page), pages.evaluate(scenario)
    shared = (*scenario.sliders.values(), *standard.SETTINGS.values(), *page.settings)
    tips = {setting.key: setting.help for setting in shared if setting.group}
    tips["tab"] = page.about
    on_cards = [one for card in cards for one in (*card.controls, *card.items)]
    for one in (*resolve(page.presets, scenario), *on_cards):
        if isinstance(one, str):
            tips[one] = scenario.setting(one).help
        elif isinstance(one, Button):
            tips[one.label] = one.hint
        elif isinstance(one, Table) and not isinstance(one, Attachment):
            tips |= dict(zip(one.headings(), one.hints or (), strict=True))
    assert {name: tip for name, tip in tips.items() if not is_one_sentence(tip)} == {}
