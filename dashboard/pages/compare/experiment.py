"""A scenario's `solver.Comparison`, gathered step by step so that the page can fill in."""

import numpy as np

import solver
from dashboard.pages.benchmark import global_solution
from dashboard.pages.job import Job
from dashboard.state import limits
from dashboard.state.scenario import Scenario

LEAST_TOP_ORDER = 4
UNASKED_MEMORY = 200 * 2**20
"""Orders above the chosen one are added to the table only if they fit in this many bytes."""
ROUGH = 0.01


def top_unasked(scenario: Scenario) -> int:
    """The highest order that is cheap enough to add to the table."""
    return solver.highest_order(scenario.model, min(UNASKED_MEMORY, limits.current().memory))


def scheme_of(key: str) -> str:
    """A line's key as the comparison knows it."""
    return "benchmark" if key in ("exact", "global") else key


class Experiment:
    """`ready` has the orders that the table can show, and `missing` says why others never will.

    `benchmark` is "exact", "global" or empty, and `remark` says how good it is.
    """

    def __init__(self, scenario: Scenario, job: Job, at_once: bool) -> None:
        self.scenario, self.job = scenario, job
        self.orders = range(1, max(scenario.order, LEAST_TOP_ORDER) + 1)
        self.ready = {scenario.order}
        self.missing: dict[int, str] = {}
        self.benchmark = self.no_benchmark = self.remark = ""
        self.seeking = False
        highest = (self._solve_top() if at_once else None) or scenario.solve()
        self.steady = highest.steady_state
        self.comparison = solver.compare(highest, scenario.shocks())
        try:
            self._adopt("exact", solver.exact(scenario.model))
        except solver.SolverError as error:
            self.no_benchmark, self.seeking = str(error), True

    def path(self, key: str) -> solver.Path:
        """A scheme's path at the chosen order, or the benchmark's."""
        return self.comparison.path(scheme_of(key), self.scenario.order)

    def title(self, name: str) -> str:
        """A variable in words."""
        words = self.scenario.base.long_names.get(name, name)
        return f"{words}, log" if name in self.scenario.logs else words

    def units(self) -> str:
        """How the plots are scaled."""
        plain = [name for name in self.scenario.variables if not self.comparison.is_relative(name)]
        if len(plain) == len(self.scenario.variables):
            return "in the model's own units"
        return "relative to the steady state" + (f" (but not {', '.join(plain)})" if plain else "")

    def add_other_orders(self) -> None:
        """Solve for every order of the table."""
        if self.comparison.solution.order < self.orders[-1] and not self.missing:
            self.job.progress(None, "Solving the table's higher orders…")
            self.comparison = self.comparison.extended(self._solve_top())
        self.job.progress(None, "Simulating the table's other orders…")
        self.ready = set(range(1, self.comparison.solution.order + 1))

    def add_global(self) -> None:
        """Look for a benchmark by projection."""
        scenario = self.scenario
        self.job.progress(None, "Finding the global solution…")
        try:
            found = global_solution(scenario.model, self.job, dividing_line=scenario.dividing_line)
            self._adopt("global", found)
            self.remark = _quality(found, self.path("global"), self.comparison.shocks)
        except solver.SolverError as error:
            self.no_benchmark += f" Nor is there a global solution. {error}"
        self.seeking = False

    def _adopt(self, kind: str, benchmark: solver.ExactSolution | solver.GlobalSolution) -> None:
        comparison = self.comparison.extended(benchmark=benchmark)
        comparison.path("benchmark")  # One that cannot be simulated is none.
        self.comparison, self.benchmark = comparison, kind

    def _solve_top(self) -> solver.Solution | None:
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


def _quality(solution: solver.GlobalSolution, path: solver.Path, shocks: np.ndarray) -> str:
    """The Euler error is taken on this very path too, if it leaves the domain."""
    error, outside = solution.euler_error, ""
    if share := getattr(path, "outside_share", 0.0):
        error = np.fmax(error, solver.accuracy(solution).euler_errors(shocks).max)
        outside = f"; {share:.2%} of the path left its domain"
    rough = "" if error < ROUGH else " That is too rough to judge the schemes by."
    return f"Global: projection, Euler error {error:.0e}{outside}.{rough}"
