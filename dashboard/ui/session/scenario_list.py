"""What the user can do with a tab's named scenarios. Each change can be undone."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from dashboard import pages
from dashboard.pages import views
from dashboard.pages.overlay import Overlay
from dashboard.pages.welfare.economies import JUDGED, OTHER
from dashboard.state import standard
from dashboard.state.named_scenarios import (
    COLOURS,
    PINNED,
    NamedScenario,
    Scenarios,
    checked,
    tidy_name,
)
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError, quoted, resolve
from dashboard.ui.session.session import Session

MOST_UNDONE = 50


class ScenarioList:
    """Scenarios are addressed by their names, which are distinct."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._history: deque[tuple[Scenarios, Scenario | None]] = deque(maxlen=MOST_UNDONE)
        self._is_of_slide = False

    def find(self, name: str) -> NamedScenario | None:
        return next((one for one in self._session.scenarios if one.name == name), None)

    def toggle_pin(self) -> None:
        if self.find(PINNED):
            self._keep([one for one in self._session.scenarios if one.name != PINNED])
        else:
            self._keep([*self._session.scenarios, NamedScenario.of(self._session.scenario)])

    def add(self, name: str = "") -> None:
        """Keep the current setting, in the first colour that is free."""
        kept, current = self._session.scenarios, self._session.scenario
        numbered = (f"Scenario {number}" for number in range(1, len(kept) + 2))
        name = tidy_name(name) or next(text for text in numbered if not self.find(text))
        colour = next(colour for colour in COLOURS if all(one.colour != colour for one in kept))
        self._keep([*kept, NamedScenario.of(current, name=name, colour=colour)])

    def amend(self, which: str, /, **fields: Any) -> None:
        """Change some of a `NamedScenario`'s fields."""
        self._keep(
            [replace(s, **fields) if s.name == which else s for s in self._session.scenarios]
        )

    def rename(self, name: str, new: str) -> None:
        if not (new := tidy_name(new)):
            raise SettingError("A scenario needs a name.")
        self.amend(name, name=new)
        session = self._session
        session.change({one.key: new for one in (JUDGED, OTHER) if session.scenario[one] == name})

    def overwrite(self, name: str) -> None:
        """Give a scenario the current setting."""
        self.amend(name, scenario=NamedScenario.of(self._session.scenario).scenario, matches=())

    def match(self, name: str, ours: str, theirs: str) -> None:
        if one := self.find(name):
            self.amend(name, matches=tuple(sorted((dict(one.matches) | {ours: theirs}).items())))

    def remove(self, name: str) -> None:
        self._keep([one for one in self._session.scenarios if one.name != name])
        self._offer_undo(f"{quoted(name)} is removed.")

    def restore(self, name: str) -> None:
        """Move the sliders to a scenario. The page goes on showing the same things."""
        if (one := self.find(name)) is None:
            return
        session, before = self._session, self._session.scenario
        own = views.viewed(one, before, resolve(pages.find(before.page).pins, before))
        looks = {key: value for key, value in before.given if key in standard.DISPLAY}
        own = own.attempt(looks | {standard.NAME.key: None})[0]
        self._keep([self._rematched(other, one, before) for other in session.scenarios], own)
        self._offer_undo(f"The sliders are at {quoted(name)}.")

    @staticmethod
    def _rematched(
        other: NamedScenario, restored: NamedScenario, before: Scenario
    ) -> NamedScenario:
        """Express a scenario's matches in the names of the model that becomes the current one."""
        if other.scenario.source == restored.scenario.source:
            return replace(other, matches=())
        chosen = dict.fromkeys(name for one in (other, restored) for name, _ in one.matches)
        pairs = ((restored.counterpart(n, before), other.counterpart(n, before)) for n in chosen)
        return replace(other, matches=tuple(sorted({a: b or "" for a, b in pairs if a}.items())))

    def take_from_slide(self, scenarios: Scenarios) -> None:
        """Use a slide's scenarios from the next `show`. Undo goes back to the user's own."""
        if scenarios != self._session.scenarios:
            if not self._is_of_slide:
                self._history.append((self._session.scenarios, None))
            self._session.overlay, self._is_of_slide = Overlay(scenarios), True

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def undo(self) -> None:
        if self._history:
            self._show(*self._history.pop())

    def _offer_undo(self, said: str) -> None:
        step = self._history[-1] if self._history else None
        self._session.notify(said, undo=partial(self._undo_if_last, step))

    def _undo_if_last(self, step: object) -> None:
        if not self._history or self._history[-1] is not step:
            raise SettingError("The scenarios have changed since. Use Undo under Scenarios.")
        self.undo()

    def _keep(self, scenarios: Sequence[NamedScenario], current: Scenario | None = None) -> None:
        session, kept = self._session, checked(scenarios)
        if kept != session.scenarios or current:
            self._history.append((session.scenarios, current and session.scenario))
            self._show(kept, current)

    def _show(self, scenarios: Scenarios, current: Scenario | None) -> None:
        session, self._is_of_slide = self._session, False
        session.overlay = Overlay(scenarios)
        session.show(current or session.scenario)
