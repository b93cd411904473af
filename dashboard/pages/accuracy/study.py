"""The solutions that the Accuracy page judges, and those that it judges them by."""

from contextlib import suppress
from typing import Any

import numpy as np

import solver
from dashboard.charts import Button
from dashboard.pages import euler_equation, units
from dashboard.pages.accuracy import options
from dashboard.pages.benchmark import Benchmark, Waiting, global_solution, in_own_units
from dashboard.pages.job import Job
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES, runnable

SMALL = 10
"""With no more states and shocks than this, the page goes on to order 4 unasked."""
MEDIUM = 40
"""With no more than this, it goes on to order 2."""
RESPONSE = 40
"""Periods of the response that is judged by perfect foresight."""


class Study:
    """`exact` and `projected` are None where there is none; `why_not` explains the second.

    `errors` is the solver's study, against the best benchmark found so far. With neither kind,
    `foresight` is the exact deterministic response. `offer` holds the button for a slow solve.
    `schemes` are those to compare, and `equation` says which equation the Euler errors are of.
    """

    def __init__(self, scenario: Scenario, job: Job) -> None:
        self.scenario, self.job, self.model = scenario, job, scenario.model
        size = len(self.model.states) + len(self.model.shocks)
        self.small, self.constrained = size <= SMALL, bool(self.model.system.constraints)
        self.linear = scenario.solve(1).is_linear
        unasked = min(4 if self.small else 2 if size <= MEDIUM else 1, scenario.highest_order)
        self.solution = scenario.solve(1) if self.linear else self._solve(unasked)
        self.top = self.solution.order
        plain = not (self.constrained or scenario[options.DEGREE])
        self.quick = not self.solution.jumps or (size <= 3 and plain)
        self.orders = range(1, self.top + 1)
        self.points = 250 if self.small else 60
        self.consumption = (scenario.example.consumption if scenario.example else None) or None
        self.shocks = scenario.shocks()
        self.exact: solver.ExactSolution | None = None
        self.projected: solver.GlobalSolution | None = None
        self.foresight: solver.ForesightPath | None = None
        self.why_not = ""
        self.offer: list[Button] = []
        self.name = scenario.variables[0]
        self.unit = units.unit(scenario, self.name, "share")
        with suppress(solver.SolverError):
            self.exact = solver.exact(self.model)
        self.errors = self._study()
        self.schemes, self.left_out = runnable(scenario, self.solution)
        self.equation = euler_equation.described(self.errors.checks(self.solution), self.model)

    def _solve(self, unasked: int) -> solver.Solution:
        """Solve at the highest order up to `unasked` that succeeds, and at least the chosen one."""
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
            equation=euler_equation.argument(self.scenario),
            burn_in=self.scenario.burn_in,
            points=self.points,
        )

    def add_global(self) -> None:
        if self.exact and not self.solution.jumps:
            self.why_not = "Nothing looks ahead, so the equations are solved period by period."
            return
        self.job.progress(None, "Solving globally…")
        try:
            found = global_solution(self.scenario, self.job, **options.method(self.scenario))
            if not self.exact:
                self.job.progress(None, "Estimating the global solution's own error…")
                found.error(self.shocks[:2])
            self.projected = found
            self.errors = self._study()
        except solver.SolverError as error:
            self.why_not = str(error)
            self.offer = [error.button] if isinstance(error, Waiting) else []
        if not self.benchmark:
            with suppress(solver.SolverError):
                shock = self.scenario.shock
                self.foresight = solver.exact_response(self.model, shock, periods=RESPONSE)

    def sizes(self, errors: solver.Errors) -> np.ndarray:
        """Return the first variable's absolute distances or errors, in the unit that it is shown
        in.
        """
        factor = in_own_units(errors, self.name, self.unit.steady)
        return np.asarray(self.unit.gap(factor * errors.only(self.name).worst))

    @property
    def distance_factor(self) -> float:
        """What turns the first variable's `distance` into the unit that it is shown in."""
        itself = self.checks(self.solution).distance(self.solution, at={})
        return float(self.unit.gap(in_own_units(itself, self.name, self.unit.steady)))

    def own_error(self, **where: Any) -> np.ndarray | None:
        """Return the `sizes` of the global benchmark's error, on the path or `at` some points."""
        if self.exact or not self.projected:
            return None
        where = where or {"shocks": self.shocks, "burn_in": self.scenario.burn_in}
        return self.sizes(self.projected.error(**where))

    def response_errors(self, order: int, scheme: str) -> np.ndarray:
        """Return the `sizes` of a scheme's distance from `foresight`, period by period."""
        assert self.foresight is not None
        return self.sizes(self.foresight.distance(self.foresight.approximation(order, scheme)))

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
        """Return the checks on a solution, under the chosen scheme."""
        return self.errors.checks(solution, self.scenario.scheme)
