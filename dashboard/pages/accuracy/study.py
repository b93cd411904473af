"""The solutions that the Accuracy page judges, and those that it judges them by."""

from contextlib import suppress

import solver
from dashboard.pages.accuracy import options
from dashboard.pages.benchmark import Benchmark, global_solution
from dashboard.pages.job import Job
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES

SMALL = 10
"""With no more states and shocks than this, the page goes on to order 4 unasked."""


class Study:
    """`exact` and `projected` are None where there is none; `why_not` explains the second.

    `errors` is the solver's study, against the best benchmark found so far.
    """

    def __init__(self, scenario: Scenario, job: Job) -> None:
        self.scenario, self.job, self.model = scenario, job, scenario.model
        size = len(self.model.states) + len(self.model.shocks)
        self.small, self.constrained = size <= SMALL, bool(self.model.system.constraints)
        self.solution = self._solve(min(4, scenario.highest_order) if self.small else 1)
        self.top = self.solution.order
        plain = not (self.constrained or scenario[options.DEGREE])
        self.quick = not self.solution.jumps or (size <= 3 and plain)
        self.orders = range(1, self.top + 1)
        self.points = 250 if self.small else 60
        self.consumption = (scenario.example.consumption if scenario.example else None) or None
        self.shocks = scenario.shocks()
        self.exact: solver.ExactSolution | None = None
        self.projected: solver.GlobalSolution | None = None
        self.why_not = ""
        with suppress(solver.SolverError):
            self.exact = solver.exact(self.model)
        self.errors = self._study()

    def _solve(self, unasked: int) -> solver.Solution:
        """An order that nobody asked for may fail without taking the chosen one with it."""
        for order in range(unasked, self.scenario.order, -1):
            with suppress(solver.SolverError):
                return self.scenario.solve(order)
        return self.scenario.solve()

    def _study(self) -> solver.AccuracyStudy:
        return solver.accuracy_study(
            self.solution,
            self.shocks,
            self.benchmark,
            consumption=self.consumption,
            burn_in=self.scenario.burn_in,
            points=self.points,
        )

    def add_global(self) -> None:
        if self.exact and not self.solution.jumps:
            self.why_not = "Nothing looks ahead, so the equations are solved period by period."
            return
        self.job.progress(None, "Solving globally…")
        try:
            self.projected = global_solution(self.model, self.job, **options.method(self.scenario))
            self.errors = self._study()
        except solver.SolverError as error:
            self.why_not = str(error)

    @property
    def benchmark(self) -> Benchmark | None:
        return self.exact or self.projected

    @property
    def benchmark_style(self) -> str:
        return "exact" if self.exact else "global"

    @property
    def scheme_name(self) -> str:
        return NAMES[self.scenario.scheme]

    def checks(self, solution: solver.Solution | Benchmark) -> solver.Accuracy:
        """The checks on a solution, under the chosen scheme."""
        return self.errors.checks(solution, self.scenario.scheme)
