"""The solutions of one scenario and their paths on the same shocks, gathered step by step."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import solver
from dashboard import limits
from dashboard.job import Job
from dashboard.pages.accuracy.study import global_solution
from dashboard.scenario import Scenario
from dashboard.standard import SCHEMES

LEAST_TOP_ORDER = 4
UNASKED_MEMORY = 200 * 2**20
"""Orders above the chosen one are added to the table only if they fit in this many bytes."""
ROUGH = 0.01
ZERO = 1e-9
"""A steady state below this is taken for zero, and nothing is divided by it."""


@dataclass(frozen=True)
class Benchmark:
    """The solution that the schemes are judged against. `kind` is "exact" or "global"."""

    kind: str
    solution: Any
    path: Any
    remark: str = ""


def top_unasked(scenario: Scenario) -> int:
    """The highest order that is cheap enough to add to the table."""
    return solver.highest_order(scenario.model, min(UNASKED_MEMORY, limits.current().memory))


class Experiment:
    """`paths` holds the shown variables only, by scheme and order; `missing` says why not."""

    def __init__(self, scenario: Scenario, job: Job, at_once: bool) -> None:
        self.scenario, self.job = scenario, job
        self.orders = range(1, max(scenario.order, LEAST_TOP_ORDER) + 1)
        self.solutions: dict[int, Any] = {}
        self.paths: dict[tuple[str, int], Any] = {}
        self.missing: dict[int, str] = {}
        self.benchmark: Benchmark | None = None
        self.no_benchmark = ""
        self.seeking = False
        self._highest: Any = (at_once and self._solve_top()) or scenario.solve()
        self.shocks = scenario.shocks()
        self.steady = self._highest.steady_state
        self._simulate(scenario.order)
        try:
            exact = solver.exact(scenario.model)
            self.benchmark = Benchmark("exact", exact, exact.simulate(self.shocks))
        except solver.SolverError as error:
            self.no_benchmark, self.seeking = str(error), True

    @property
    def solution(self) -> Any:
        """The solution at the chosen order."""
        return self.solutions[self.scenario.order]

    def path(self, scheme: str) -> Any:
        """A scheme's path at the chosen order."""
        return self.paths[scheme, self.scenario.order]

    def unit(self, name: str) -> float:
        """What a variable is measured against: its steady state, unless that is 0 or a log."""
        return abs(self.steady[name]) if self.is_relative(name) else 1.0

    def is_relative(self, name: str) -> bool:
        return name not in self.scenario.logs and abs(self.steady[name]) > ZERO

    def title(self, name: str) -> str:
        """A variable in words."""
        words = self.scenario.base.long_names.get(name, name)
        return f"{words}, log" if name in self.scenario.logs else words

    def units(self) -> str:
        """How the plots are scaled."""
        plain = [name for name in self.scenario.variables if not self.is_relative(name)]
        if len(plain) == len(self.scenario.variables):
            return "in the model's own units"
        return "relative to the steady state" + (f" (but not {', '.join(plain)})" if plain else "")

    def add_other_orders(self) -> None:
        """Simulate every order of the table."""
        if self._highest.order < self.orders[-1] and not self.missing:
            self.job.progress(None, "Solving the table's higher orders…")
            self._highest = self._solve_top() or self._highest
        for order in self.orders:
            if order not in self.solutions and order not in self.missing:
                self.job.progress(order / len(self.orders), "Simulating the table's other orders…")
                self._simulate(order)

    def add_global(self) -> None:
        """Look for a benchmark by projection."""
        self.job.progress(None, "Finding the global solution…")
        try:
            solution = global_solution(self.scenario.model, self.job)
            self.job.check()
            path = solution.simulate(self.shocks)
            self.benchmark = Benchmark(
                "global", solution, path, _quality(solution, path, self.shocks)
            )
        except solver.SolverError as error:
            self.no_benchmark += f" Nor is there a global solution. {error}"
        self.seeking = False

    def _solve_top(self) -> Any:
        """The highest order of the table that can be had, if it is above the chosen one."""
        scenario = self.scenario
        if scenario.order == self.orders[-1]:
            return None
        fits = top_unasked(scenario)
        for order in range(self.orders[-1], scenario.order, -1):
            if order > fits:
                self.missing[order] = "large for this model: choose this order to try it"
                continue
            try:
                return scenario.solve(order)
            except solver.SolverError as error:
                self.missing[order] = str(error)
            self.job.check()
        return None

    def _simulate(self, order: int) -> None:
        solution = self.solutions[order] = self._highest.truncated(order)
        for scheme in SCHEMES:
            self.job.check()
            self.paths[scheme, order] = solution.simulate(self.shocks, scheme)


def _quality(solution: Any, path: Any, shocks: np.ndarray) -> str:
    """The Euler error is taken on this very path too, if it leaves the domain."""
    error, outside = solution.euler_error, ""
    if path.outside_share:
        error = np.fmax(error, solver.accuracy(solution).euler_errors(shocks).max)
        outside = f"; {path.outside_share:.2%} of the path left its domain"
    rough = "" if error < ROUGH else " That is too rough to judge the schemes by."
    return f"Global: projection, Euler error {error:.0e}{outside}.{rough}"
