"""What a published file holds: the screens of the lessons, or of a talk."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from dashboard import pages
from dashboard.charts import Card
from dashboard.export.publish.dials import Dial, Grid, can_be_live, dial, written
from dashboard.export.saved import Slide
from dashboard.lessons import LESSONS
from dashboard.lessons.lesson import EXERCISES, Estimate, Part
from dashboard.pages import lessons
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

    The cards are the first layer's, less any that a later layer has under the same key. `guides`
    are dials that lead to other screens. Settings do not pickle, so another process makes the
    screen anew by its `recipe`.
    """

    where: Mapping[str, str]
    scenario: Scenario
    layers: Sequence[Layer]
    recipe: Callable[[], "Screen"]
    guides: Sequence[Dial] = ()
    slide: Slide | None = None
    keys: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def dials(self) -> dict[str, Dial]:
        own = (one for layer in self.layers for one in layer.grid.dials)
        return {one.setting.key: one for one in (*self.guides, *own)}

    @property
    def size(self) -> int:
        return sum(len(layer.grid) for layer in self.layers)

    def allows(self, changes: Mapping[str, Any]) -> bool:
        """Whether the file has the results that a button asks for."""
        if not self.slide:
            return bool(changes) and all(key.startswith("lessons.") for key in changes)
        dials = self.dials
        return bool(changes) and all(
            k in dials and v in dials[k].values for k, v in changes.items()
        )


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
    guides = [dial(lessons.LESSON, start), dial(lesson.chooser, start)]
    return Screen(where, scenario, layers, partial(_of_lesson, number, name, points), guides)


def _of_part(part: Part, scenario: Scenario, points: int) -> list[Layer]:
    """The words follow the step and the guess, and the figure follows its own controls."""
    guess = dial(part.guess, scenario)
    if isinstance(part.prediction, Estimate):  # No guess is not a guess of zero.
        guess = replace(guess, values=(None, *guess.values), start=None)
    asked = {c: [part.prediction.at.get(c, scenario[c])] for c in part.controls}
    dials = [dial(c, scenario, [*asked[c], *part.quoted.get(c, ())]) for c in part.controls]
    words = Layer(Grid([dial(part.step, scenario), guess]), _words)
    return [words, Layer(Grid.within(dials, points, together=True), _figure)]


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
    """The controls that can stay live on a slide."""
    page = pages.find(scenario.page)
    shared = resolve(page.sidebar, scenario)
    found: list[Setting] = [*scenario.sliders.values()] * ("parameters" in shared)
    found += [standard.SETTINGS[key] for key in _OF_PAGE if key in shared]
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
    """Those that the speaker chose; or else the presenter's controls, or a lesson's own."""
    offered = candidates(slide.scenario)
    usual = offered if slide.scenario.page == "lessons" else slide.scenario.controls
    return [key for key in offered if key in (usual if slide.live is None else slide.live)]


def of_talk(slides: Sequence[Slide], points: int | None = None) -> list[Screen]:
    if not slides:
        raise SettingError("There are no slides to publish. Add one under Slides.")
    names = {str(at): f"{at}. {slide.name}" for at, slide in enumerate(slides, 1)}
    return [_of_slide(slide, at, names, points) for at, slide in enumerate(slides, 1)]


def _of_slide(slide: Slide, at: int, names: dict[str, str], points: int | None) -> Screen:
    turns = {("PageUp", "ArrowLeft"): at - 1, ("PageDown", "ArrowRight"): at + 1}
    keys = {key: {SLIDE: str(to)} for both, to in turns.items() if str(to) in names for key in both}
    guide = Dial(Choice(SLIDE, "Slide", "1", names, menu=True), tuple(names), "1")
    recipe = partial(_of_slide, replace(slide), at, names, points)
    layers = [Layer(grid_of(slide, points), slide.cards)]
    return Screen({SLIDE: str(at)}, slide.scenario, layers, recipe, [guide], slide, keys)


def grid_of(slide: Slide, points: int | None = None) -> Grid:
    scenario, dials = slide.scenario, []
    for key in live_keys(slide):
        one = dial(scenario.setting(key), scenario)
        if key == "order":
            one = replace(one, values=one.values[: max(USUAL_ORDER, scenario.order)])
        elif key == "seed":
            one = replace(one, values=tuple(range(one.start, one.start + SEEDS)))
        dials.append(one)
    return Grid.within(dials, points or SLIDE_POINTS)


def fixed(setting: Setting, scenario: Scenario) -> str:
    """A control that is not live, in words."""
    value = scenario[setting]
    if isinstance(setting, Flag):
        return setting.label * value
    if isinstance(setting, Choice) and isinstance(value, str):
        return f"{setting.label}: {setting.labels(scenario).get(value, value)}".removeprefix(": ")
    return f"{setting.label} = {written(value) if isinstance(setting, Number) else value}"
