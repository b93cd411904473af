"""The pinned setting, and its results on the page that is shown."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import solver
from dashboard import pages
from dashboard.charts import Card
from dashboard.charts.pinned_overlay import with_overlay
from dashboard.pages.job import Job
from dashboard.state import standard
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, SettingError, resolve

_SHARED = ("page", "variables", "shock", "lab.schemes", "lab.units", "lab.card_units")


def _view(scenario: Scenario, current: Scenario) -> dict[str, Any]:
    """Return the given settings that say what to look at, and not what economy it is."""
    held = resolve(pages.find(current.page).pins, current)
    of_pages = tuple(f"{name}." for name in pages.PAGES)
    looks = (k for k, _ in scenario.given if k in _SHARED or k.startswith(of_pages))
    return {key: scenario[key] for key in looks if key not in held}


class Pin:
    """A scenario that stays while the sliders move. Its cards are computed once for each view."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._known: tuple[Scenario, Sequence[Card]] | None = None

    def stages(self, current: Scenario, job: Job) -> Iterator[Sequence[Card]]:
        """Yield the page's cards, with the pinned overlay as soon as it is known."""
        page = pages.find(current.page)
        job.pinned = self.scenario
        if not page.overlays_pin:
            yield from page.stages(current, job)
            return
        view = dict.fromkeys(_view(self.scenario, current)) | _view(current, current)
        if self.scenario.source != current.source:  # Each model has preferences of its own.
            view = {key: value for key, value in view.items() if not key.startswith("welfare.")}
        pinned_scenario = self.scenario.attempt(view)[0].without_display()
        known = self._known[1] if self._known and self._known[0] == pinned_scenario else None
        cards: Sequence[Card] = ()
        for cards in page.stages(current, job):
            yield with_overlay(cards, known or ())
        if known is None:
            try:
                known = (
                    cards if pinned_scenario == current else pages.evaluate(pinned_scenario, job)
                )
            except (solver.SolverError, SettingError):
                known = ()
            self._known = (pinned_scenario, known)
            yield with_overlay(cards, known)

    def describe(self, current: Scenario) -> str:
        """Describe how the pinned setting differs from the current one."""
        pinned = self.scenario
        said, page = [], pages.find(current.page)
        if pinned.source != current.source and resolve(page.of_model, current):
            return f"{pinned.title}, another model"
        own = {key: pinned.setting(key) for key in resolve(page.pins, current)}
        shared = pinned.adjustable() if resolve(page.of_model, current) else {}
        for key, setting in (own | shared).items():
            value = pinned[key]
            if key not in _SHARED and value != current[key]:
                if isinstance(value, tuple):
                    value = " ".join(value) or "none"
                elif key in own and isinstance(setting, Choice):
                    value = setting.labels(pinned)[value]
                text = f"{value:g}" if isinstance(value, float) else value
                label = setting.label.lower() if key in standard.SETTINGS else setting.label
                said.append(f"{label} = {text}" if label else str(text))
        return ", ".join(said) or "this setting"


def evaluate_with_pin(scenario: Scenario, pinned: Scenario | None) -> Sequence[Card]:
    """Return the finished cards of a scenario's page, as they are beside this pinned setting."""
    source = Pin(pinned) if pinned else pages.find(scenario.page)
    return deque(source.stages(scenario, Job()), maxlen=1)[0]
