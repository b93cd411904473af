"""What a published file holds: the screens of the lessons, or of a talk."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import zip_longest
from typing import Any

from dashboard import pages
from dashboard.charts import Card
from dashboard.export.publish.slider_grid import (
    Grid,
    PublishedControl,
    can_be_live,
    live_control,
    written,
)
from dashboard.export.slide_file import TURNS, Slide
from dashboard.lessons import LESSONS
from dashboard.lessons.lesson import EXERCISES, STEPS, Estimate, Part
from dashboard.pages import lessons
from dashboard.pages.page import warning_cards
from dashboard.state import standard
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Flag, Number, Setting, SettingError, resolve

LESSON_POINTS, SLIDE_POINTS = 330, 360
"""The most settings at which one screen is computed."""
USUAL_ORDER = 4
"""A live order goes this far, or to the slide's own: higher ones take long to compute."""
SEEDS = 5
SLIDE = "lab.slide"
_OF_PAGE = ("order", "scheme", "shock", "lab.units", "shock_scale", "seed", "distribution")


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
    def size(self) -> int:
        return sum(len(layer.grid) for layer in self.layers)

    def within_reach(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Return what a button or a key asks for, or nothing if the file lacks those results."""
        if not self.slide:
            return dict(changes) if all(key.startswith("lessons.") for key in changes) else {}
        found, live_controls = dict(changes), self.live_controls
        part = lessons.current(self.scenario) if self.scenario.page == "lessons" else None
        controls = part.controls if part else ()
        for control in controls:
            if control.key not in live_controls:  # It stays at the slide's value.
                found.pop(control.key, None)
            elif control.key in found and found[control.key] is None:
                found[control.key] = control.initial(self.scenario)
        return (
            found
            if all(k in live_controls and v in live_controls[k].values for k, v in found.items())
            else {}
        )

    def turns(self, scenario: Scenario) -> dict[str, Mapping[str, Any]]:
        """Return what each key changes: the lesson's step, or else the screen."""
        if not self.slide:
            return {key: act(scenario) for key, act in pages.find(scenario.page).keys.items()}
        steps = {key: self.slide.step(scenario, by, self.following) for key, by in TURNS.items()}
        return {**self.keys, **{key: self.within_reach(one) for key, one in steps.items() if one}}


def of_lessons(points: int | None = None) -> list[Screen]:
    return [
        _of_lesson(number, name, points or LESSON_POINTS)
        for number, lesson in enumerate(LESSONS)
        for name in (*lesson.parts, EXERCISES)
    ]


@cache
def _of_lesson(number: int, name: str, points: int) -> Screen:
    lesson, start = LESSONS[number], Scenario().change(page="lessons")
    where = {lessons.LESSON.key: str(number), lesson.chooser.key: name}
    scenario, part = start.change(where), lesson.parts.get(name)
    layers = _of_part(part, scenario, points) if part else [Layer(Grid([]), pages.evaluate)]
    guides = [live_control(lessons.LESSON, start), live_control(lesson.chooser, start)]
    return Screen(where, scenario, layers, partial(_of_lesson, number, name, points), guides)


def _of_part(part: Part, scenario: Scenario, points: int) -> list[Layer]:
    """Return a lesson's layers: its text by step and guess, and its figure by its controls."""
    controls = _control_grid(part, scenario, part.controls, points)
    return [Layer(_step_grid(part, scenario), _words), Layer(controls, _figure)]


def _step_grid(part: Part, scenario: Scenario) -> Grid:
    guess = live_control(part.guess, scenario)
    if isinstance(part.prediction, Estimate):  # No guess is not a guess of zero.
        start = dict(scenario.given).get(part.guess.key)
        guess = replace(guess, values=(None, *guess.values), start=start)
    return Grid([live_control(part.step, scenario), guess])


def _control_grid(part: Part, scenario: Scenario, live: Sequence[Setting], points: int) -> Grid:
    """Return the grid of a figure's controls, with every value that the lesson mentions."""
    asked = {c: [part.prediction.at.get(c, c.initial(scenario))] for c in live}
    live_controls = [live_control(c, scenario, [*asked[c], *part.quoted.get(c, ())]) for c in live]
    return Grid.within(live_controls, points, together=True)


def _words(scenario: Scenario) -> Sequence[Card]:
    def draw(part: Part, scenario: Scenario) -> Card:
        if scenario[part.step] == "question":
            return _preview(part)
        return Card("figure", "", [], width=7)

    return lessons.around(draw, scenario)


@cache
def _preview(part: Part) -> Card:
    return lessons.figure_card(part, Scenario())


def _figure(scenario: Scenario) -> Sequence[Card]:
    part = lessons.current(scenario)
    return [lessons.figure_card(part, scenario)] if part else []


def candidates(scenario: Scenario) -> dict[str, Setting]:
    """Return the controls that can stay live on a slide."""
    page = pages.find(scenario.page)
    shared = resolve(page.sidebar, scenario)
    sliders = scenario.all_sliders if "parameters" in shared else {}
    found: list[Setting] = [
        one
        for name, one in sliders.items()
        if name in scenario.sliders or scenario.is_given(one.key)
    ]
    found += [standard.SETTINGS[key] for key in _OF_PAGE if key in shared]
    found += scenario.of_shocks() if "shock_scale" in shared else []
    own = [scenario.setting(key) for key in resolve(page.pins, scenario)]
    found += own if scenario.page == "lessons" else page.settings
    return {
        one.key: one
        for one in found
        if can_be_live(one)
        and resolve(one.visible, scenario)
        and not (isinstance(one, Choice) and len(one.labels(scenario)) < 2)
    }


def live_keys(slide: Slide) -> list[str]:
    """Return the controls that the speaker chose, or else the presenter's or the lesson's."""
    offered = candidates(slide.scenario)
    usual = offered if slide.scenario.page == "lessons" else slide.scenario.controls
    return [key for key in offered if key in (usual if slide.live is None else slide.live)]


def of_talk(slides: Sequence[Slide], points: int | None = None) -> list[Screen]:
    if not slides:
        raise SettingError("There are no slides to publish. Add one under Slides.")
    names = {str(at): f"{at}. {slide.name}" for at, slide in enumerate(slides, 1)}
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
    if part := lessons.current(scenario) if scenario.page == "lessons" else None:
        step = scenario[part.step]
        if step == STEPS[0]:  # The figure opens at the setting that the question is about.
            scenario = scenario.change(lessons.reveal(part) | {part.step.key: step})
        live = [control for control in part.controls if control.key in live_keys(slide)]
        controls = _control_grid(part, scenario, live, points or SLIDE_POINTS)
        layers = [
            Layer(_step_grid(part, scenario), partial(_slide_words, slide, part)),
            Layer(controls, partial(_slide_figure, slide, part)),
        ]
    else:
        layers = [Layer(grid_of(slide, points), partial(slide.cards, locked=False))]
    return Screen({SLIDE: str(at)}, scenario, layers, recipe, [guide], slide, keys, following)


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
    for key in live_keys(slide):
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
