"""A slide's own screen: cards from any pages, with the chosen controls and under its question."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import solver
from dashboard.charts import Button, Card, CardControl, Problem, Table, Text
from dashboard.charts.grid import COLUMNS, can_enlarge
from dashboard.lessons import steps
from dashboard.pages import lessons
from dashboard.pages.job import Job, explain
from dashboard.pages.overlay import Overlay
from dashboard.pages.page import WARNINGS, warnings_in, with_warnings
from dashboard.slides.question import AskedQuestion
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

MOST_CARDS = 6
WIDTHS = ((), (12,), (6, 6), (4, 4, 4), (6,) * 4, (4, 4, 4, 6, 6), (4,) * 6)
"""The columns of each card, by the number of cards."""
SHORT_TABLE = 6
"""The most rows of a table that leaves room for figures if it has the whole width."""
CHECK = f"lessons-{steps.CHECK}"
_OF_THE_STEPS = ("lesson", steps.CHECK)
"""The cards that lead through a lesson, and so belong to its page alone."""


class CardName(NamedTuple):
    page: str
    key: str


def without_guess(scenario: Scenario) -> Scenario:
    """Return a scenario as it is before a slide's question has been asked."""
    return scenario.change({setting.key: None for setting in lessons.OF_SLIDE})


def offered(page: str, scenario: Scenario, overlay: Overlay, job: Job) -> Iterator[Sequence[Card]]:
    """Yield the stages of the cards that a page offers to a slide."""
    scenario = without_guess(scenario).change(page=page)
    if page == "lessons" and (part := lessons.current(scenario)):
        scenario = scenario.change({part.step.key: "figure"})
    for cards in overlay.stages(scenario, job):
        yield [card for card in cards if page != "lessons" or card.key not in _OF_THE_STEPS]


@dataclass(eq=False)
class Composition:
    """With no `cards` it has all of its page's, and with `controls` of None all their controls."""

    cards: Sequence[CardName]
    controls: Collection[str] | None
    question: AskedQuestion | None
    _last: tuple[object, Sequence[Card]] = field(default=(None, ()), init=False)

    def stages(self, scenario: Scenario, overlay: Overlay, job: Job) -> Iterator[Sequence[Card]]:
        """Yield the cards, once for each stage of the work."""
        if not (self.question or self.cards):
            for cards in overlay.stages(scenario, job):
                yield [self._with_chosen_controls(card, scenario) for card in cards]
            return
        above = [self.check_card(scenario)] if self.question else []
        if self.question and steps.position(self.question, scenario) == 0:
            yield [*above, replace(steps.WITHHELD, key="lessons-withheld", width=COLUMNS)]
            return
        key, (known, cards) = (without_guess(scenario), overlay.scenarios), self._last
        if key == known:  # Only the step or the guess is new.
            yield [*above, *cards]
            return
        for cards in self._results(scenario, overlay, job):
            yield [*above, *cards]
        self._last = key, cards

    def check_card(self, scenario: Scenario) -> Card:
        """Return the card of the question's present step, or of why it has no answer."""
        assert self.question
        try:
            card = steps.check_card(self.question, scenario)
            card = replace(card, note=self.question.note(scenario))
        except (solver.SolverError, SettingError) as error:
            why = "is not finished" if isinstance(error, SettingError) else "has no answer"
            card = Card("", "", [Problem(f"This question {why}", str(error))], height=0)
        return replace(card, key=CHECK, width=COLUMNS)

    def _results(self, scenario: Scenario, overlay: Overlay, job: Job) -> Iterator[Sequence[Card]]:
        found: dict[str, Sequence[Card] | Problem] = {}
        names = list(dict.fromkeys(name.page for name in self.cards)) or [scenario.page]
        for page in names:
            try:
                for cards in offered(page, scenario, overlay, job):
                    found[page] = cards
                    if page == names[-1]:
                        yield self._arranged(found, scenario, finished=False)
            except (solver.SolverError, SettingError) as error:
                found[page] = explain(error)
        yield self._arranged(found, scenario, finished=True)

    def _arranged(
        self, found: dict[str, Sequence[Card] | Problem], scenario: Scenario, finished: bool
    ) -> list[Card]:
        made = [cards for cards in found.values() if not isinstance(cards, Problem)]
        if self.cards:
            chosen = _in_rows([_pick(name, found, scenario.page, finished) for name in self.cards])
        elif isinstance(whole := found[scenario.page], Problem):
            chosen = [Card("problem", "", [whole], width=COLUMNS, height=0)]
        else:
            chosen = [card for card in whole if card.key != WARNINGS]
            chosen = _in_rows(chosen) if scenario.page == "lessons" else chosen
        shown = [self._with_chosen_controls(card, scenario) for card in chosen]
        warnings = [warning for cards in made for warning in warnings_in(cards)]
        return with_warnings([c for c in shown if c.items or c.controls or c.height], warnings)

    def _with_chosen_controls(self, card: Card, scenario: Scenario) -> Card:
        if self.controls is None or (scenario.page == "lessons" and card.key in _OF_THE_STEPS):
            return card
        chosen = self.controls

        def stays(control: CardControl) -> bool:
            if isinstance(control, Button):
                return False
            key = control if isinstance(control, str) else control.key
            return key in chosen and not scenario.setting(key).group  # Or the sidebar has it.

        return replace(card, controls=list(filter(stays, card.controls)), advice="")


def screen_stages(
    composition: Composition | None, scenario: Scenario, overlay: Overlay, job: Job
) -> Iterator[Sequence[Card]]:
    """Yield the stages of a slide's own screen, or with no composition, of the whole page."""
    if composition:
        return composition.stages(scenario, overlay, job)
    return overlay.stages(scenario, job)


def _pick(
    name: CardName, found: dict[str, Sequence[Card] | Problem], own_page: str, finished: bool
) -> Card:
    """Return a card under the key that it has on the slide, or else why it is missing."""
    key = name.key if name.page == own_page else f"{name.page}-{name.key}"
    if isinstance(cards := found[name.page], Problem):
        return Card(key, "", [cards])
    for card in cards:
        if card.key == name.key:
            return replace(card, key=key)
    if not finished:
        return Card(key, "", [], pending="Working…")
    problems = (item for card in cards for item in card.items if isinstance(item, Problem))
    why = f"The {name.page.capitalize()} page has no card “{name.key}” at this setting."
    return Card(key, "", [next(problems, Problem("This card is missing", why))])


def _in_rows(cards: Sequence[Card]) -> list[Card]:
    """Give remarks and short tables the whole width, and share the rest among the others."""
    large = [card for card in cards if not _is_flat(card)]
    widths = dict(zip(large, WIDTHS[len(large)], strict=True))
    first = cards.index(large[0]) if large else 0
    flat = {card: replace(card, width=COLUMNS, height=0) for card in cards if card not in widths}
    return [
        *(flat[card] for card in cards[:first]),
        *(replace(card, width=width, height=1) for card, width in widths.items()),
        *(flat[card] for card in cards[first:] if card in flat),
    ]


def _is_flat(card: Card) -> bool:
    if card.items and all(isinstance(item, Table | Text) for item in card.items):
        return sum(len(item.rows) for item in card.items if isinstance(item, Table)) <= SHORT_TABLE
    return not (card.height or can_enlarge(card))
