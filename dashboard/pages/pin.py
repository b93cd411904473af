"""The pinned setting, and its results on the page that is shown."""

from collections.abc import Iterator, Sequence

import solver
from dashboard import pages
from dashboard.charts import Card
from dashboard.charts.ghosts import with_ghosts
from dashboard.pages.job import Job
from dashboard.state import standard
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError


def _is_view(key: str) -> bool:
    """Whether a setting says what to look at, and not what economy it is."""
    page, dot, _ = key.partition(".")
    return key in ("page", "variables", "shock") or bool(dot and page in pages.PAGES)


class Pin:
    """A scenario that stays while the sliders move. Its cards are computed once for each view."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._known: tuple[Scenario, Sequence[Card]] | None = None

    def stages(self, current: Scenario, job: Job) -> Iterator[Sequence[Card]]:
        """The page's cards, with ghosts as soon as they are known."""
        page = pages.find(current.page)
        job.pinned = self.scenario
        if not page.ghosts:
            yield from page.stages(current, job)
            return
        view = {key: None for key, _ in self.scenario.given if _is_view(key)}
        view |= {key: value for key, value in current.given if _is_view(key)}
        ghost = self.scenario.attempt(view)[0].without_display()
        known = self._known[1] if self._known and self._known[0] == ghost else None
        cards: Sequence[Card] = ()
        for cards in page.stages(current, job):
            yield with_ghosts(cards, known or ())
        if known is None:
            try:
                known = cards if ghost == current else pages.evaluate(ghost, job)
            except (solver.SolverError, SettingError):
                known = ()
            self._known = (ghost, known)
            yield with_ghosts(cards, known)

    def describe(self, current: Scenario) -> str:
        """How the pinned setting differs from the current one."""
        pinned = self.scenario
        if pinned.source != current.source:
            return f"{pinned.name}, another model"
        said = []
        for key, setting in pinned.adjustable().items():
            value = pinned[key]
            if not _is_view(key) and value != current[key]:
                if isinstance(value, tuple):
                    value = " ".join(value) or "none"
                text = f"{value:g}" if isinstance(value, float) else value
                label = setting.label.lower() if key in standard.SETTINGS else setting.label
                said.append(f"{label} = {text}")
        return ", ".join(said) or "this setting"
