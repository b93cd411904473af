"""The Lessons page: an explanation beside a question, then its live figure, then the answer."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import solver
from dashboard.charts import Button, Card, Item, Problem, Prose, Text
from dashboard.lessons import LESSONS
from dashboard.lessons.lesson import (
    STEPS,
    Estimate,
    Figure,
    Part,
    Pick,
    exercises,
    words,
)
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
    text, figures = words(part.name), []
    if scenario[part.step] != "question":
        figures = [draw(part, scenario)]
    elif part.prediction.preview:
        start = scenario.change({control.key: None for control in part.controls})
        before = draw(part, start)
        figures = [replace(before, key="before", title="The starting point", controls=())]
    note = f"Source: {text.source}"
    return [
        strip,
        Card("text", text.question, [Prose(text.body)], width=5, height=2, note=note),
        _check(part, scenario),
        *(figures or [_WITHHELD]),
    ]


_WITHHELD = Card(
    "withheld", "", [Text("The figure comes after your prediction.", "muted")], width=7
)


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
    return Card(
        "figure", part.label, figure.items, width=7, columns=2, controls=controls, note=figure.note
    )


def _check(part: Part, scenario: Scenario) -> Card:
    """Return the card of the current step: the question, the task, or the answer."""
    text, prediction, step = words(part.name), part.prediction, scenario[part.step]
    card = partial(Card, "check", width=7, height=0)
    guess = dict(scenario.given).get(part.guess.key)
    if step == "question":
        items: list[Item] = [Prose(text.predict)]
        if not isinstance(prediction, Pick):
            commit = Button(
                "Commit, and show the figure",
                action="commit",
                hint="Submit this number as your prediction.",
                primary=True,
            )
            return card("Predict", items, controls=[part.guess.key, commit])
        for place, option in enumerate(prediction.options):
            items.append(
                Button(
                    option,
                    {part.guess.key: str(place), **reveal(part)},
                    hint="Predict this, and show the figure.",
                )
            )
        return card("Predict", items)
    again = Button(
        "Predict first" if guess is None else "Predict again",
        {part.step.key: "question"},
        hint="Hide the figure, and go back to the question.",
    )
    task = Prose(f"**Try this.** {text.task}")
    if step == "figure":
        title = "Look" if guess is None else f"You predicted {prediction.said(guess)}"
        answer = Button(
            "Show the answer",
            {part.step.key: "answer"},
            hint="Check your prediction against the solver's result.",
            primary=True,
        )
        return card(title, [Prose(text.predict), task], controls=[again, answer])
    return card(_mark(part, guess), [task, Prose(text.answer)], controls=[again])


def _mark(part: Part, guess: Any) -> str:
    prediction = part.prediction
    truth = f"The solver finds {prediction.said(prediction.truth)}."
    if guess is None:
        return truth
    if not prediction.is_right(guess):
        return f"✗ You predicted {prediction.said(guess)}. {truth}"
    if isinstance(prediction, Estimate):
        return f"✓ {prediction.said(guess)} is close enough. {truth}"
    return f"✓ Right. {truth}"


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


def reveal(part: Part) -> dict[str, Any]:
    """Show the figure at the setting that the question is about."""
    values = {control.key: part.prediction.at.get(control) for control in part.controls}
    return {part.step.key: "figure", **values}


def _commit(scenario: Scenario) -> dict[str, Any]:
    part = current(scenario)
    return {} if part is None else {part.guess.key: scenario[part.guess], **reveal(part)}


def _turn(by: int, scenario: Scenario, *, around: bool = False) -> dict[str, Any]:
    """Go to the step before or after this one. The exercises are not on that way."""
    number, part = int(scenario[LESSON]), current(scenario)
    if part is None:
        place = max(at for at, (n, _) in enumerate(SCREENS) if n == number) + (by > 0)
    else:
        if 0 <= (step := STEPS.index(scenario[part.step]) + by) < len(STEPS):
            return reveal(part) if (step, by) == (1, 1) else {part.step.key: STEPS[step]}
        place = SCREENS.index((number, part)) + by
    if not around and not 0 <= place < len(SCREENS):
        return {}
    number, part = SCREENS[place % len(SCREENS)]
    where = {LESSON.key: str(number), LESSONS[number].chooser.key: part.name}
    return where | {part.step.key: STEPS[0 if by > 0 else -1]}


def _place(scenario: Scenario) -> tuple[object, int]:
    part = current(scenario)
    return (scenario[LESSON], 0) if part is None else (part.name, STEPS.index(scenario[part.step]))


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
    settings=(LESSON, *(setting for lesson in LESSONS for setting in lesson.settings)),
    sidebar=(),
    actions={"previous": _back, "next": partial(_on, around=True), "commit": _commit},
    keys={"PageUp": _back, "ArrowLeft": _back, "PageDown": _on, "ArrowRight": _on},
    pins=_controls,
    of_model=_shows_own_model,
    place=_place,
)
