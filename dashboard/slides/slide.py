"""One slide, and the steps within it."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from dashboard import pages
from dashboard.charts import Card, locking
from dashboard.charts.grid import BOARDS, COMPOSED
from dashboard.lessons import LESSONS, steps
from dashboard.lessons.lesson import Part
from dashboard.pages import lessons
from dashboard.pages.job import Job
from dashboard.pages.overlay import Overlay
from dashboard.pages.page import Page
from dashboard.slides.composition import CardName, Composition, screen_stages
from dashboard.slides.controls import candidates
from dashboard.slides.question import AskedQuestion, SlideQuestion
from dashboard.state.named_scenarios import Scenarios
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Setting

TURNS = {"PageUp": -1, "ArrowLeft": -1, "PageDown": 1, "ArrowRight": 1}
"""The keys of a slide show, and which way each goes."""


@dataclass(frozen=True)
class Slide:
    """A setting, with all that the speaker set up around it. Its name and caption are Markdown.

    `enlarged` is a card's key. With no `chosen_cards`, the slide shows its whole page. `controls`
    has the keys of those that it shows, or is None for all the page's. `live` has the keys of those
    that still move when it is published, or is None for `usual_controls`.
    """

    name: str
    scenario: Scenario
    caption: str = ""
    scenarios: Scenarios = ()
    enlarged: str = ""
    axes: locking.Axes = field(default_factory=dict, hash=False)
    live: tuple[str, ...] | None = None
    chosen_cards: tuple[CardName, ...] = ()
    controls: tuple[str, ...] | None = None
    question: SlideQuestion | None = None

    @classmethod
    def of_lesson(cls, number: int, name: str) -> "Slide":
        """Return a bundled lesson's screen, at its question."""
        scenario = Scenario().change(lessons.where(number, name), page="lessons")
        return cls(f"Lesson {number}: {LESSONS[number].parts[name].label}", scenario)

    @cached_property
    def overlay(self) -> Overlay:
        return Overlay(self.scenarios)

    @cached_property
    def candidates(self) -> dict[str, Setting]:
        """By key, the controls that it can show or keep live."""
        names = [name.page for name in self.chosen_cards] or [self.scenario.page]
        return candidates(self.scenario, names)

    @property
    def usual_controls(self) -> list[str]:
        """The keys of the controls that are chosen, or else of the presenter's and a lesson's."""
        if self.controls is not None:
            return [key for key in self.candidates if key in self.controls]
        presented = self.scenario.controls
        return [key for key in self.candidates if key in presented or key.startswith("lessons.")]

    @property
    def live_controls(self) -> list[str]:
        """The keys of the controls that move when it is published."""
        if self.live is None:
            return self.usual_controls
        return [key for key in self.candidates if key in self.live]

    @cached_property
    def composition(self) -> Composition | None:
        """How its screen is put together, unless that is simply its page."""
        if not self.chosen_cards and self.controls is None and not self.question:
            return None
        asked = None
        if self.question:
            keys = dict.fromkeys([*self.usual_controls, *self.live_controls])
            asked = AskedQuestion(self.question, self.scenario, list(keys))
        return Composition(self.chosen_cards, self.controls, asked)

    @property
    def lesson(self) -> Part | None:
        """The bundled lesson's screen, if the slide goes through that one's own steps."""
        is_whole = self.scenario.page == "lessons" and not (self.chosen_cards or self.question)
        return lessons.current(self.scenario) if is_whole else None

    @property
    def asked(self) -> steps.Question | None:
        """The lecturer's question, or the lesson's."""
        return (self.composition and self.composition.question) or self.lesson

    @property
    def board(self) -> str:
        """The CSS class of its board."""
        return (
            COMPOSED if self.chosen_cards or self.question else BOARDS.get(self.scenario.page, "")
        )

    @cached_property
    def page(self) -> Page:
        """Its page, with the keys and the actions of the slide's own question."""
        page, asked = pages.find(self.scenario.page), self.asked
        if not (self.question and asked):
            return replace(page, keys={}) if self.chosen_cards else page
        return replace(
            page,
            keys={key: partial(steps.turn, asked, by) for key, by in TURNS.items()},
            actions={**page.actions, "commit": partial(steps.commit, asked)},
            place=lambda scenario: (page.place(scenario)[0], steps.position(asked, scenario)),
        )

    def cards(self, scenario: Scenario | None = None, locked: bool = True) -> Sequence[Card]:
        """Return the finished cards with the scenarios and locked axes, here or at `scenario`."""
        scenario = (scenario or self.scenario).without_display()
        (cards,) = deque(screen_stages(self.composition, scenario, self.overlay, Job()), maxlen=1)
        return locking.with_axes(scenario.page, cards, self.axes if locked else {})

    def is_about(self, scenario: Scenario) -> bool:
        """Return whether a scenario shows the slide's page, model and lesson."""
        own, place = self.scenario, self.page.place
        same = (own.page, own.source) == (scenario.page, scenario.source)
        return same and place(own)[0] == place(scenario)[0]

    def step(self, scenario: Scenario, by: int, following: "Slide | None") -> Mapping[str, Any]:
        """Return the changes for one step within the slide, or none if it is time for another.

        A question goes on to its figure and its answer, unless the next slide shows those.
        """
        page = self.page
        turn = page.keys.get("PageDown" if by > 0 else "PageUp")
        if turn is None or not self.is_about(scenario):
            return {}
        changes = turn(scenario)
        after = scenario.change(changes)
        step = page.place(after)[1]
        if not self.is_about(after) or step < page.place(self.scenario)[1]:
            return {}
        if by > 0 and following and following.lesson and following.is_about(after):
            first, later = (page.place(one.scenario)[1] for one in (self, following))
            return {} if self.lesson and first < later <= step else changes
        return changes
