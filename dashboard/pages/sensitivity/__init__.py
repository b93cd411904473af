"""The Sensitivity page: four questions about one result."""

import time
from collections.abc import Iterator
from contextlib import suppress

import solver
from dashboard.charts import Button, Card, Problem
from dashboard.pages.job import Job
from dashboard.pages.page import SIDEBAR, Page
from dashboard.pages.sensitivity import elasticities, options, results, sobol, targets
from dashboard.pages.sensitivity.boundaries import Boundaries
from dashboard.pages.sensitivity.ranking import Ranking
from dashboard.pages.sensitivity.sweeps import Curves, Surface
from dashboard.state.scenario import Scenario

FIRST_FRAME, FRAME = 0.3, 0.7
"""Seconds of work until unfinished results are first drawn, and between later drawings."""


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    with suppress(solver.SolverError):
        scenario.solve()  # For the warnings at the current setting.
    question, heading = scenario[options.QUESTION], _heading(scenario)
    try:
        if question != "sweep" and not scenario.sliders:
            raise solver.SolverError("This model has no free parameter. Declare one in its file.")
        for cards in QUESTIONS[question](scenario, job):
            yield [heading, *cards]
    except solver.SolverError as error:
        problem = Problem("There is no result at the current setting", str(error))
        yield [heading, Card(question, "", [problem], width=12)]


def _heading(scenario: Scenario) -> Card:
    setting = options.QUESTION
    buttons = [
        Button(
            label,
            {setting.key: key},
            hint=(setting.hints or {})[key],
            primary=key == scenario[setting],
        )
        for key, label in setting.labels(scenario).items()
    ]
    controls: list[str | Button] = [results.RESULT.key, *results.chosen(scenario).needs, *buttons]
    return Card("question", "", [], width=12, height=0, controls=controls)


def _sweep(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    axes = options.axes(scenario)
    beside = Boundaries if scenario[results.RESULT] == "determinacy" else Ranking
    parts = ((Curves if len(axes) == 1 else Surface)(scenario, axes), beside(scenario))
    total = sum(len(part.survey.points) for part in parts)
    due = time.perf_counter() + FIRST_FRAME
    for part in sorted(parts, key=lambda part: len(part.survey.points)):
        for _ in part.survey.steps(job):
            done = sum(len(each.survey.outcomes) for each in parts)
            job.progress(done / total, f"{done:,} of {total:,} points")
            if done < total and time.perf_counter() > due:
                yield [each.card() for each in parts]
                due = time.perf_counter() + FRAME
    yield [part.card() for part in parts]


QUESTIONS = {
    "sweep": _sweep,
    "elasticities": elasticities.stages,
    "sobol": sobol.stages,
    "calibrate": targets.stages,
}
PAGE = Page(
    compute,
    about="See how a result depends on the parameters, or calibrate them.",
    settings=options.SETTINGS,
    sidebar=tuple(key for key in SIDEBAR if key != "variables"),
    subject=lambda s: ([s[results.VARIABLE]], [s.shock] if s.shock else []),
)
