"""The Lessons page: a question and its explanation beside a live figure."""

from dataclasses import replace
from functools import partial

import solver
from dashboard.charts import Button, Card, Item, Problem, Prose
from dashboard.lessons import LESSONS
from dashboard.lessons.lesson import Figure, words
from dashboard.pages.job import Job
from dashboard.pages.page import Page
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

LESSON = Choice(
    "lessons.lesson",
    "Go to",
    "1",
    {str(number): f"{number}. {lesson.title}" for number, lesson in enumerate(LESSONS, 1)},
    group=None,
)
SCREENS = [(n, name) for n, lesson in enumerate(LESSONS, 1) for name in lesson.parts]
PREVIOUS = Button("Previous", action="previous", hint="Page Up, or the left arrow")
NEXT = Button("Next", action="next", hint="Page Down, or the right arrow", primary=True)


def compute(scenario: Scenario, job: Job) -> list[Card]:
    number = int(scenario[LESSON])
    lesson = LESSONS[number - 1]
    part = lesson.parts[scenario[lesson.chooser]]
    text = words(part.name)
    try:
        figure = part.figure(scenario)
    except solver.SolverError as error:
        figure = Figure([Problem("This setting has no figure", str(error))])
    items: list[Item] = [
        Prose(text.body),
        Prose(f"**Try this.** {text.task}"),
        Prose(text.answer, fold="Show the answer"),
    ]
    link = [] if figure.compare is None else [_link(scenario, figure)]
    last = _place(scenario) == len(SCREENS) - 1
    turning = (PREVIOUS, replace(NEXT, label="Start again") if last else NEXT)
    chooser = [lesson.chooser.key] if len(lesson.parts) > 1 else []
    return [
        Card(
            "lesson",
            f"Lesson {number} of {len(LESSONS)}: {lesson.title}",
            [],
            width=12,
            height=0,
            controls=[*chooser, LESSON.key, *turning],
        ),
        Card("text", text.question, items, width=5, note=f"Source: {text.source}"),
        Card(
            "figure",
            part.label,
            figure.items,
            width=7,
            columns=2,
            controls=[*(control.key for control in part.controls), *link],
            note=figure.note,
        ),
    ]


def _link(scenario: Scenario, figure: Figure) -> Button:
    """Compare starts from the model's defaults, and the lessons keep their place."""
    kept = {key: value for key, value in scenario.given if key.startswith("lessons.")}
    label = "Open in Compare" + (" (replaces your model)" if scenario.text is not None else "")
    return Button(label, {"page": "compare", **kept, **(figure.compare or {})}, reset=True)


def _turn(step: int, scenario: Scenario, *, around: bool = False) -> dict[str, str]:
    """Go to the screen before or after this one. A lesson with several parts has several."""
    place = _place(scenario) + step
    if not around and not 0 <= place < len(SCREENS):
        return {}
    number, name = SCREENS[place % len(SCREENS)]
    return {LESSON.key: str(number), LESSONS[number - 1].chooser.key: name}


def _shows_own_model(scenario: Scenario) -> bool:
    number, name = SCREENS[_place(scenario)]
    return LESSONS[number - 1].parts[name].own_model


def _controls(scenario: Scenario) -> list[str]:
    number, name = SCREENS[_place(scenario)]
    return [control.key for control in LESSONS[number - 1].parts[name].controls]


def _place(scenario: Scenario) -> int:
    number = int(scenario[LESSON])
    return SCREENS.index((number, scenario[LESSONS[number - 1].chooser]))


_back, _on = partial(_turn, -1), partial(_turn, 1)

PAGE = Page(
    compute,
    settings=(LESSON, *(setting for lesson in LESSONS for setting in lesson.settings)),
    sidebar=(),
    actions={"previous": _back, "next": partial(_on, around=True)},
    keys={"PageUp": _back, "ArrowLeft": _back, "PageDown": _on, "ArrowRight": _on},
    pins=_controls,
    of_model=_shows_own_model,
)
