"""The Lessons page: an explanation beside a question, then its live figure, then the answer."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import solver
from dashboard.charts import Button, Card, Problem, Prose
from dashboard.lessons import LESSONS, steps
from dashboard.lessons.lesson import STEPS, Estimate, Figure, Part, Pick, exercises
from dashboard.pages.job import Job
from dashboard.pages.page import Page
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

LESSON = Choice(
    "lessons.lesson",
    "Go to",
    "0",
    {str(number): f"{number}. {lesson.title}" for number, lesson in enumerate(LESSONS)},
    help="The lesson to show.",
    group=None,
)
MOST_OPTIONS = 6
SLIDE_STEP = Choice("lessons.slide_step", "Step", "question", STEPS, group=None)
SLIDE_CHOICE = Pick(int, [str(n + 1) for n in range(MOST_OPTIONS)]).setting("lessons.slide_choice")
SLIDE_NUMBER = replace(Estimate(float, (0, 1, 0.01), 0).setting("lessons.slide_number"), soft=True)
OF_SLIDE = (SLIDE_STEP, SLIDE_CHOICE, SLIDE_NUMBER)
"""The step and the guess of a question that a lecturer has put on a slide."""
SCREENS = [(n, part) for n, lesson in enumerate(LESSONS) for part in lesson.parts.values()]
PREVIOUS = Button(
    "Previous", action="previous", hint="Go back one step (Page Up, or the left arrow)."
)
NEXT = Button(
    "Next", action="next", hint="Go on one step (Page Down, or the right arrow).", primary=True
)


def current(scenario: Scenario) -> Part | None:
    """Return the screen on show, or None for a lesson's exercises."""
    lesson = LESSONS[int(scenario[LESSON])]
    return lesson.parts.get(scenario[lesson.chooser])


def compute(scenario: Scenario, job: Job) -> list[Card]:
    return around(figure_card, scenario)


def around(draw: Callable[[Part, Scenario], Card], scenario: Scenario) -> list[Card]:
    """Return the page's cards, with the figure that `draw` gives."""
    number, part = int(scenario[LESSON]), current(scenario)
    lesson = LESSONS[number]
    forward = NEXT if _turn(1, scenario) else replace(NEXT, label="Start again")
    controls: list[str | Button] = [lesson.chooser.key, LESSON.key, PREVIOUS, forward]
    title = f"Lesson {number}: {lesson.title}"
    strip = Card("lesson", title, [], width=12, height=0, controls=controls)
    if part is None:
        return [strip, *_exercises(number)]
    text, check = part.words, steps.check_card(part, scenario)
    note = f"Source: {text.source}"
    explanation = Card("text", text.question, [Prose(text.body)], width=5, note=note)
    if scenario[part.step] != "question":  # The figure takes the whole height.
        return [strip, explanation, replace(check, width=5, under=True), draw(part, scenario)]
    beneath = replace(steps.WITHHELD, width=7)
    if part.prediction.preview:
        start = draw(part, scenario.change(dict.fromkeys(_controls(scenario))))
        beneath = replace(start, key="before", title="The starting point", controls=(), height=1)
    return [strip, replace(explanation, height=2), replace(check, width=7), beneath]


def _exercises(number: int) -> list[Card]:
    found = exercises(LESSONS[number].name)
    return [
        Card(f"exercise{n}", f"Exercise {number}.{n}", [Prose(one.task)], width=12 // len(found))
        for n, one in enumerate(found, 1)
    ]


def figure_card(part: Part, scenario: Scenario) -> Card:
    try:
        figure = part.figure(scenario)
    except solver.SolverError as error:
        figure = Figure([Problem("This setting has no figure", str(error))])
    link = [] if figure.compare is None else [_link(scenario, figure)]
    controls: list[str | Button] = [*(control.key for control in part.controls), *link]
    card = Card("figure", part.label, figure.items, controls=controls, note=figure.note)
    return replace(card, width=7, height=2, columns=2)


def _link(scenario: Scenario, figure: Figure) -> Button:
    """Return the button that opens this figure's setting on Compare, keeping the lesson's place."""
    kept = {key: value for key, value in scenario.given if key.startswith("lessons.")}
    label = "Open in Compare" + (" (replaces your model)" if scenario.text is not None else "")
    return Button(
        label,
        {"page": "compare", **kept, **(figure.compare or {})},
        hint="Open this model and these parameters on the Compare page.",
        reset=True,
    )


def _commit(scenario: Scenario) -> dict[str, Any]:
    part = current(scenario)
    return {} if part is None else steps.commit(part, scenario)


def _turn(by: int, scenario: Scenario, *, around: bool = False) -> dict[str, Any]:
    """Go to the step before or after this one. The exercises are not on that way."""
    number, part = int(scenario[LESSON]), current(scenario)
    if part is None:
        place = max(at for at, (n, _) in enumerate(SCREENS) if n == number) + (by > 0)
    else:
        if changes := steps.turn(part, by, scenario):
            return changes
        place = SCREENS.index((number, part)) + by
    if not around and not 0 <= place < len(SCREENS):
        return {}
    number, part = SCREENS[place % len(SCREENS)]
    step = {part.step.key: STEPS[0]} if by > 0 else steps.reveal(part, scenario, STEPS[-1])
    return where(number, part.name) | step


def where(number: int, name: str) -> dict[str, str]:
    """Return the settings that show one screen of a lesson, or its exercises."""
    return {LESSON.key: str(number), LESSONS[number].chooser.key: name}


def _place(scenario: Scenario) -> tuple[object, int]:
    part = current(scenario)
    return (scenario[LESSON], 0) if part is None else (part.name, steps.position(part, scenario))


def _shows_own_model(scenario: Scenario) -> bool:
    part = current(scenario)
    return part is not None and part.own_model


def _controls(scenario: Scenario) -> list[str]:
    part = current(scenario)
    return [] if part is None else [control.key for control in part.controls]


_back, _on = partial(_turn, -1), partial(_turn, 1)

PAGE = Page(
    compute,
    about="Learn the methods in short interactive lessons.",
    settings=(LESSON, *OF_SLIDE, *(setting for lesson in LESSONS for setting in lesson.settings)),
    sidebar=(),
    actions={"previous": _back, "next": partial(_on, around=True), "commit": _commit},
    keys={"PageUp": _back, "ArrowLeft": _back, "PageDown": _on, "ArrowRight": _on},
    pins=_controls,
    of_model=_shows_own_model,
    place=_place,
)
