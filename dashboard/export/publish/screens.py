"""What a published file holds: the screens of the lessons, or of a talk."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import zip_longest
from typing import Any

import solver
from dashboard import pages
from dashboard.charts import Card
from dashboard.charts.names import plain_words
from dashboard.export.publish.slider_grid import (
    Grid,
    PublishedControl,
    live_control,
    written,
)
from dashboard.lessons import LESSONS, steps
from dashboard.lessons.lesson import EXERCISES, STEPS, Estimate, Part
from dashboard.lessons.steps import Question
from dashboard.pages import lessons
from dashboard.pages.page import Page, warning_cards
from dashboard.slides.slide import TURNS, Slide
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Flag, Number, Setting, SettingError, resolve

LESSON_POINTS, SLIDE_POINTS = 330, 360
"""The most settings at which one screen is computed."""
USUAL_ORDER = 4
"""A live order goes this far, or to the slide's own: higher ones take long to compute."""
SEEDS = 5
SLIDE = "lab.slide"


@dataclass(frozen=True)
class Layer:
    """Cards at each point of a grid."""

    grid: Grid
    cards: Callable[[Scenario], Sequence[Card]]


@dataclass(frozen=True)
class Screen:
    """It is on show while the viewer's settings are those of `where`.

    The cards are the first layer's, except any that a later layer has under the same key. `guides`
    are controls that lead to other screens. Settings do not pickle, so another process makes the
    screen anew by its `recipe`.
    """

    where: Mapping[str, str]
    scenario: Scenario
    layers: Sequence[Layer]
    recipe: Callable[[], "Screen"]
    guides: Sequence[PublishedControl] = ()
    slide: Slide | None = None
    keys: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    following: Slide | None = None

    @property
    def live_controls(self) -> dict[str, PublishedControl]:
        own = (one for layer in self.layers for one in layer.grid.live_controls)
        return {one.setting.key: one for one in (*self.guides, *own)}

    @property
    def page(self) -> Page:
        return self.slide.page if self.slide else pages.find(self.scenario.page)

    @property
    def size(self) -> int:
        return sum(len(layer.grid) for layer in self.layers)

    def within_reach(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Return what a button or a key asks for, or nothing if the file lacks those results."""
        if not self.slide:
            return dict(changes) if all(key.startswith("lessons.") for key in changes) else {}
        found, live_controls = dict(changes), self.live_controls
        for key in self.slide.asked.at(self.scenario) if self.slide.asked else ():
            if key not in live_controls:  # It stays at the slide's value.
                found.pop(key, None)
            elif key in found and found[key] is None:
                found[key] = live_controls[key].setting.initial(self.scenario)
        return (
            found
            if all(k in live_controls and v in live_controls[k].values for k, v in found.items())
            else {}
        )

    def turns(self, scenario: Scenario) -> dict[str, Mapping[str, Any]]:
        """Return what each key changes: the lesson's step, or else the screen."""
        if not self.slide:
            return {key: act(scenario) for key, act in self.page.keys.items()}
        within = {key: self.slide.step(scenario, by, self.following) for key, by in TURNS.items()}
        return {**self.keys, **{key: self.within_reach(one) for key, one in within.items() if one}}


def of_lessons(points: int | None = None) -> list[Screen]:
    return [
        _of_lesson(number, name, points or LESSON_POINTS)
        for number, lesson in enumerate(LESSONS)
        for name in (*lesson.parts, EXERCISES)
    ]


@cache
def _of_lesson(number: int, name: str, points: int) -> Screen:
    lesson, start = LESSONS[number], Scenario().change(page="lessons")
    where = lessons.where(number, name)
    scenario, part = start.change(where), lesson.parts.get(name)
    layers = _of_part(part, scenario, points) if part else [Layer(Grid([]), pages.evaluate)]
    guides = [live_control(lessons.LESSON, start), live_control(lesson.chooser, start)]
    return Screen(where, scenario, layers, partial(_of_lesson, number, name, points), guides)


def _of_part(part: Part, scenario: Scenario, points: int) -> list[Layer]:
    """Return a lesson's layers: its text by step and guess, and its figure by its controls."""
    controls = _control_grid(part, scenario, part.controls, points)
    return [Layer(_step_grid(part, scenario), _words), Layer(controls, _figure)]


def _step_grid(question: Question, scenario: Scenario) -> Grid:
    guess = live_control(question.guess, scenario)
    if isinstance(question.prediction, Estimate):  # No guess is not a guess of zero.
        start = dict(scenario.given).get(question.guess.key)
        guess = replace(guess, values=(None, *guess.values), start=start)
    return Grid([live_control(question.step, scenario), guess])


def _control_grid(part: Part, scenario: Scenario, live: Sequence[Setting], points: int) -> Grid:
    """Return the grid of a figure's controls, with every value that the lesson mentions."""
    asked = {c: [part.prediction.at.get(c, c.initial(scenario))] for c in live}
    live_controls = [live_control(c, scenario, [*asked[c], *part.quoted.get(c, ())]) for c in live]
    return Grid.within(live_controls, points, together=True)


def _words(scenario: Scenario) -> Sequence[Card]:
    def draw(part: Part, scenario: Scenario) -> Card:
        if scenario[part.step] == "question":
            return _preview(part)
        return Card("figure", "", [], width=7, height=2)

    return lessons.around(draw, scenario)


@cache
def _preview(part: Part) -> Card:
    return lessons.figure_card(part, Scenario())


def _figure(scenario: Scenario) -> Sequence[Card]:
    part = lessons.current(scenario)
    return [lessons.figure_card(part, scenario)] if part else []


def of_talk(slides: Sequence[Slide], points: int | None = None) -> list[Screen]:
    if not slides:
        raise SettingError("There are no slides to publish. Add one under Slides.")
    names = {str(at): f"{at}. {plain_words(slide.name)}" for at, slide in enumerate(slides, 1)}
    pairs = enumerate(zip_longest(slides, slides[1:]), 1)
    return [_of_slide(slide, following, at, names, points) for at, (slide, following) in pairs]


def _of_slide(
    slide: Slide, following: Slide | None, at: int, names: dict[str, str], points: int | None
) -> Screen:
    keys = {key: {SLIDE: str(at + by)} for key, by in TURNS.items() if str(at + by) in names}
    guide = PublishedControl(
        Choice(SLIDE, "Slide", "1", names, menu=True, help="The slide to show."), tuple(names), "1"
    )
    recipe = partial(_of_slide, replace(slide), following and replace(following), at, names, points)
    scenario = slide.scenario
    if part := slide.lesson:
        if (step := scenario[part.step]) == STEPS[0]:
            # The figure opens at the setting that the question is about.
            scenario = scenario.change(steps.reveal(part, scenario, step))
        live = [control for control in part.controls if control.key in slide.live_controls]
        controls = _control_grid(part, scenario, live, points or SLIDE_POINTS)
        layers = [
            Layer(_step_grid(part, scenario), partial(_slide_words, slide, part)),
            Layer(controls, partial(_slide_figure, slide, part)),
        ]
    elif slide.composition and (asked := slide.composition.question):
        layers = _of_question(slide, asked, at, points)
    else:
        layers = [Layer(grid_of(slide, points), partial(slide.cards, locked=False))]
    return Screen({SLIDE: str(at)}, scenario, layers, recipe, [guide], slide, keys, following)


def _of_question(slide: Slide, asked: Question, at: int, points: int | None) -> list[Layer]:
    """Return the layers of a slide with its own question: all cards by control and step, and
    then the question's card by step and guess.
    """
    scenario, grid = slide.scenario, grid_of(slide, points)
    try:
        guesses = _step_grid(asked, scenario)
    except (solver.SolverError, SettingError) as error:
        raise SettingError(f"The question of slide {at} has no answer. {error}") from None
    results = replace(grid, live_controls=[*grid.live_controls, guesses.live_controls[0]])
    return [
        Layer(results, partial(slide.cards, locked=False)),
        Layer(
            guesses, lambda now: [slide.composition.check_card(now)] if slide.composition else []
        ),
    ]


def _slide_words(slide: Slide, part: Part, scenario: Scenario) -> Sequence[Card]:
    """Return a lesson's text cards, under any warnings about the user's own model."""
    warnings = warning_cards(slide.scenario.warnings()) if part.own_model else []
    return [*warnings, *_words(scenario)]


def _slide_figure(slide: Slide, part: Part, scenario: Scenario) -> Sequence[Card]:
    cards = slide.cards(scenario.change({part.step.key: "figure"}), locked=False)
    return [card for card in cards if card.key == "figure"]


def grid_of(slide: Slide, points: int | None = None) -> Grid:
    """Return a slide's grid, which includes the values that the page's preset buttons set."""
    scenario, live_controls = slide.scenario, []
    presets = resolve(pages.find(scenario.page).presets, scenario)
    for key in slide.live_controls:
        setting = scenario.setting(key)
        kept = [preset.changes.get(key, setting.initial(scenario)) for preset in presets]
        one = live_control(setting, scenario, kept)
        if key == "order":
            one = replace(one, values=one.values[: max(USUAL_ORDER, scenario.order)])
        elif key == "seed":
            one = replace(one, values=tuple(range(one.start, one.start + SEEDS)))
        live_controls.append(one)
    return Grid.within(live_controls, points or SLIDE_POINTS)


def fixed(setting: Setting, scenario: Scenario) -> str:
    """Describe the value of a control that is not live."""
    value = scenario.current(setting.key)
    if isinstance(setting, Flag):
        return setting.label if value else ""
    if isinstance(setting, Choice) and isinstance(value, str):
        return f"{setting.label}: {setting.labels(scenario).get(value, value)}".removeprefix(": ")
    return f"{setting.label} = {written(value) if isinstance(setting, Number) else value}"
