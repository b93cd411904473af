"""The solutions that the Accuracy page judges, and those that it judges them by."""

from collections import deque
from contextlib import suppress
from typing import Any

import solver
from dashboard import limits
from dashboard.charts import palette
from dashboard.job import Job
from dashboard.pages.accuracy import options
from dashboard.scenario import Scenario

SMALL = 10
"""With no more states and shocks than this, the page goes on to order 4 unasked."""

_recent: deque[Any] = deque(maxlen=4)


def global_solution(model: Any, job: Job, **method: Any) -> Any:
    """`solver.project`, started from the latest solution of the same equations."""
    same = (found for found in tuple(_recent) if found.model.fingerprint == model.fingerprint)
    job.check()
    memory = limits.current().memory
    found = solver.project(model, start=next(same, None), memory=memory, **method)
    _recent.appendleft(found)
    return found


class Study:
    """`exact` and `projected` are None where there is none; `why_not` explains the second."""

    def __init__(self, scenario: Scenario, job: Job) -> None:
        self.scenario, self.job, self.model = scenario, job, scenario.model
        size = len(self.model.states) + len(self.model.shocks)
        self.small, self.constrained = size <= SMALL, bool(self.model.system.constraints)
        self.top = max(scenario.order, min(4, scenario.highest_order) if self.small else 1)
        self.solution = scenario.solve(self.top)
        plain = not (self.constrained or scenario[options.DEGREE])
        self.quick = not self.solution.jumps or (size <= 3 and plain)
        self.orders = range(1, self.top + 1)
        self.points = 250 if self.small else 60
        self.shocks = scenario.shocks()
        self.exact: Any = None
        self.projected: Any = None
        self.why_not = ""
        with suppress(solver.SolverError):
            self.exact = solver.exact(self.model)

    def add_global(self) -> None:
        if self.exact and not self.solution.jumps:
            self.why_not = "Nothing looks ahead, so the equations are solved period by period."
            return
        self.job.progress(None, "Solving globally…")
        try:
            self.projected = global_solution(self.model, self.job, **options.method(self.scenario))
        except solver.SolverError as error:
            self.why_not = str(error)

    @property
    def benchmark(self) -> Any:
        return self.exact or self.projected

    @property
    def benchmark_style(self) -> str:
        return "exact" if self.exact else "global"

    @property
    def scheme_name(self) -> str:
        return palette.NAMES[self.scenario.scheme]

    def checks(self, solution: Any, scheme: str | None = None) -> Any:
        """The checks on a solution, in consumption where the example names it."""
        self.job.check()
        example = self.scenario.example
        return solver.accuracy(
            solution, scheme or self.scenario.scheme, consumption=example and example.consumption
        )

    def path_errors(self, checks: Any) -> Any:
        return checks.euler_errors(self.shocks, burn_in=self.scenario.burn_in, points=self.points)
