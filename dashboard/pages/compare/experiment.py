"""A scenario's `solver.Comparison`, gathered step by step so that the page can fill in."""

import numpy as np

import solver
from dashboard.charts import Button
from dashboard.charts.powers import rough
from dashboard.pages import units
from dashboard.pages.benchmark import WELL_BELOW, Waiting, global_solution, in_own_units, is_wanted
from dashboard.pages.job import Job
from dashboard.state import default_variables, limits, schemes
from dashboard.state.scenario import Scenario

LEAST_TOP_ORDER = 4
UNASKED_MEMORY = 200 * 2**20
"""Orders above the chosen one are added to the table only if they fit in this many bytes."""
ROUGH = 0.01


def top_unasked(scenario: Scenario) -> int:
    """Return the highest order that is cheap enough to add to the table."""
    return solver.highest_order(scenario.model, min(UNASKED_MEMORY, limits.current().memory))


def scheme_of(key: str) -> str:
    """Return a line's key as the comparison knows it."""
    return "benchmark" if key in ("exact", "global") else key


class Experiment:
    """`ready` has the orders that the table can show, and `missing` says why others never will.

    `benchmark` is "exact", "global" or empty, `remark` says how good it is, and `own_error` has
    its mean error for each variable. `offer` holds the button for one that is slow. A linear model
    needs none, and has `order` 1 whatever was chosen. `schemes` are those to compare, and
    `left_out` says why any that the user added is missing.
    """

    def __init__(self, scenario: Scenario, job: Job, at_once: bool) -> None:
        self.scenario, self.job = scenario, job
        found = None if scenario.logs else default_variables.outline(scenario.base)
        self.linear = (found or scenario.solve(1)).is_linear
        self.order = 1 if self.linear else scenario.order
        self.orders = range(1, 2 if self.linear else max(self.order, LEAST_TOP_ORDER) + 1)
        self.ready = {self.order}
        self.missing: dict[int, str] = {}
        self.benchmark = self.no_benchmark = self.remark = ""
        self.own_error: dict[str, float] = {}
        self.offer: list[Button] = []
        self.seeking = False
        highest = (self._solve_top() if at_once else None) or scenario.solve(self.order)
        self.steady, self.resolution = highest.steady_state, highest.resolution
        self.units = {name: units.unit(scenario, name, "share") for name in scenario.variables}
        self.comparison = solver.compare(highest, scenario.shocks())
        self.schemes, self.left_out = schemes.runnable(scenario, highest)
        if not self.linear:
            self._find_benchmark()

    def _find_benchmark(self) -> None:
        try:
            return self._adopt("exact", solver.exact(self.scenario.model))
        except solver.SolverError:
            self.no_benchmark = "The model has no closed form."
        try:
            is_wanted(self.scenario, dividing_line=self.scenario.dividing_line)
            self.seeking = True
        except solver.SolverError as error:
            self._go_without(error)

    def _go_without(self, error: solver.SolverError) -> None:
        self.no_benchmark += f" {error}"
        self.offer = [error.button] if isinstance(error, Waiting) else []

    def path(self, key: str, order: int | None = None) -> solver.Path:
        """Return a scheme's path, by default at the chosen order, or the benchmark's."""
        return self.comparison.path(scheme_of(key), order or self.order)

    def title(self, name: str) -> str:
        """Return a variable's long name."""
        words = self.scenario.base.long_names.get(name, name)
        return f"{words}, log" if name in self.scenario.logs else words

    def is_inaccurate(self, name: str) -> bool:
        """Return whether the benchmark's own error is not well below the chosen scheme's
        distance.
        """
        if name not in self.own_error:
            return False
        gaps = np.abs(self.path("tp")[name] - self.path("global")[name])
        error_bound = WELL_BELOW * self.own_error[name]
        return not (error_bound <= self.resolution[name] or error_bound < gaps.mean())

    def add_other_orders(self) -> None:
        """Solve for every order of the table."""
        if self.comparison.solution.order < self.orders[-1] and not self.missing:
            self.job.progress(None, "Solving the table's higher orders…")
            self.comparison = self.comparison.extended(self._solve_top())
            self.resolution = self.comparison.solution.resolution
        self.job.progress(None, "Simulating the table's other orders…")
        self.ready = set(range(1, self.comparison.solution.order + 1))

    def add_global(self) -> None:
        """Look for a benchmark by projection, and estimate its error."""
        scenario, shocks = self.scenario, self.comparison.shocks
        self.job.progress(None, "Finding the global solution…")
        try:
            found = global_solution(scenario, self.job, dividing_line=scenario.dividing_line)
            self.job.progress(None, "Estimating the global solution's own error…")
            errors = found.error(shocks, burn_in=scenario.burn_in)
            self._adopt("global", found)
            self.own_error = {
                name: errors.only(name).mean * in_own_units(errors, name, self.steady[name])
                for name in scenario.variables
            }
            self.no_benchmark, self.remark = "", _quality(found, self.path("global"), shocks)
        except solver.SolverError as error:
            self._go_without(error)
        self.seeking = False

    def _adopt(self, kind: str, benchmark: solver.ExactSolution | solver.GlobalSolution) -> None:
        comparison = self.comparison.extended(benchmark=benchmark)
        comparison.path("benchmark")  # One that cannot be simulated is none.
        self.comparison, self.benchmark = comparison, kind

    def _solve_top(self) -> solver.Solution | None:
        """Return the highest order of the table that can be had, if it is above the chosen one."""
        scenario = self.scenario
        if self.order == self.orders[-1]:
            return None
        fits = top_unasked(scenario)
        for order in range(self.orders[-1], scenario.order, -1):
            if order > fits:
                self.missing[order] = "too large to solve unless it is the chosen order"
                continue
            try:
                return scenario.solve(order)
            except solver.SolverError as error:
                self.missing[order] = str(error)
            self.job.check()
        return None


def _quality(solution: solver.GlobalSolution, path: solver.Path, shocks: np.ndarray) -> str:
    """Describe the global solution's Euler error, also on this path if it leaves the domain."""
    error, outside = solution.euler_error, ""
    if share := getattr(path, "outside_share", 0.0):
        error = np.fmax(error, solver.accuracy(solution, equation="all").euler_errors(shocks).max)
        outside = f"; {share:.2%} of the path left its domain"
    if not np.isfinite(error):
        return f"Global: projection, too inaccurate for its Euler error to be computed{outside}."
    caveat = "" if error < ROUGH else " That is too inaccurate to judge the schemes by."
    return f"Global: projection, Euler error {rough(error)}{outside}.{caveat}"
