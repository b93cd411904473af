"""The pages: functions from a scenario to cards. Each module defines `PAGE`."""

from collections.abc import Sequence

from dashboard.charts import Card
from dashboard.pages import (
    accuracy,
    compare,
    data,
    dynamics,
    lessons,
    model,
    report,
    responses,
    sensitivity,
    welfare,
)
from dashboard.pages.job import Job
from dashboard.pages.page import Page
from dashboard.state import standard
from dashboard.state.scenario import Scenario

PAGES: dict[str, Page] = {
    "model": model.PAGE,
    "report": report.PAGE,
    "compare": compare.PAGE,
    "responses": responses.PAGE,
    "dynamics": dynamics.PAGE,
    "accuracy": accuracy.PAGE,
    "welfare": welfare.PAGE,
    "sensitivity": sensitivity.PAGE,
    "data": data.PAGE,
    "lessons": lessons.PAGE,
}
"""In the order of the navigation bar."""
standard.PAGES.update({name: page.settings for name, page in PAGES.items()})
standard.PER_ITEM.update({name: page.per_item for name, page in PAGES.items() if page.per_item})


def available() -> tuple[str, ...]:
    """Return the names of the pages."""
    return tuple(PAGES)


def find(name: str) -> Page:
    """Return the page of this name."""
    return PAGES[name]


def evaluate(scenario: Scenario, job: Job | None = None) -> Sequence[Card]:
    """Return the finished cards of the scenario's page."""
    cards: Sequence[Card] = ()
    for stage in find(scenario.page).stages(scenario, job or Job()):
        cards = stage
    return cards
