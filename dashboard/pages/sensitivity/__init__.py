"""The Sensitivity page: one result over one or two settings, and what moves it most."""

import time
from collections.abc import Iterator
from contextlib import suppress

import solver
from dashboard.charts import Card
from dashboard.pages.job import Job
from dashboard.pages.page import SIDEBAR, Page
from dashboard.pages.sensitivity import options
from dashboard.pages.sensitivity.ranking import Ranking
from dashboard.pages.sensitivity.sweeps import Curves, Surface
from dashboard.state.scenario import Scenario

FIRST_FRAME, FRAME = 0.3, 0.7
"""Seconds of work until unfinished results are first drawn, and between later drawings."""


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    with suppress(solver.SolverError):
        scenario.solve()  # For the warnings at the current setting.
    axes = options.axes(scenario)
    parts = ((Curves if len(axes) == 1 else Surface)(scenario, axes), Ranking(scenario))
    total = sum(len(part.survey.points) for part in parts)
    due = time.thread_time() + FIRST_FRAME
    for part in sorted(parts, key=lambda part: len(part.survey.points)):
        for _ in part.survey.steps():
            done = sum(len(each.survey.outcomes) for each in parts)
            job.progress(done / total, f"{done:,} of {total:,} points")
            if done < total and time.thread_time() > due:
                yield [each.card() for each in parts]
                due = time.thread_time() + FRAME
    yield [part.card() for part in parts]


PAGE = Page(
    compute,
    settings=options.SETTINGS,
    sidebar=tuple(key for key in SIDEBAR if key != "variables"),
)
