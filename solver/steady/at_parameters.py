"""The steady state of a model as a function of its free parameters.

The result depends only on the .mod file and the parameter values. A homotopy always starts at the
file's own calibration, the baseline, so the order in which sliders were moved does not matter.
"""

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import SteadyStateError
from solver.lazy import lazy
from solver.modfile.calibration import AT_INITVAL, Calibration
from solver.steady import given_by_file, messages
from solver.steady.solve import SHORT_SEARCH, Branch, Guess, NotFound, StaticSolver, SteadyState
from solver.steady.static import Subsystem


class SteadyStates:
    """Finds the steady state at any parameter values, and explains a failure.

    `needed` maps the name of each parameter that the equations use to its index in the constants.
    """

    def __init__(
        self, solver: StaticSolver, calibration: Calibration, needed: dict[str, int]
    ) -> None:
        self._solver = solver
        self._calibration = calibration
        self._needed = needed

    def find(self, free: Floats, constants: Floats, start: Floats) -> SteadyState:
        """Return the steady state, from steady_state_model or by a numerical search.

        Parameters
        ----------
        free : (free parameters,) array
        constants : (constants,) array
            The values that the calibration derives from `free`.
        start : (variables,) array
            The values of the steady_state_model block, or else of initval.
        """
        with np.errstate(all="ignore"):
            if self._calibration.has_closed_form:
                return self._check_closed_form(self._solver.problem(constants, SHORT_SEARCH), start)
            return self._search(free, constants, start)

    def _guess(self, free: Floats, constants: Floats, start: Floats) -> Guess:
        return Guess.of(start, np.isin(np.arange(len(start)), self._calibration.guessed))

    def _guess_follows_parameters(self, guess: Guess) -> bool:
        """Whether initval depends on the parameters. If so, it may be exact or select a branch."""
        return not np.array_equal(guess.levels, self._baseline_guess.levels)

    @lazy
    def _baseline_guess(self) -> Guess:
        defaults = self._calibration.defaults
        return self._guess(defaults, *self._calibration.evaluate(defaults)[:2])

    @lazy
    def _baseline(self) -> SteadyState | NotFound:
        """The steady state at the file's own calibration, or the failure to find it."""
        constants = self._calibration.evaluate(self._calibration.defaults)[0]
        try:
            return self._solver.solve(constants, self._baseline_guess)
        except NotFound as failure:
            return failure.with_traceback(None)

    def _search(self, free: Floats, constants: Floats, start: Floats) -> SteadyState:
        calibration, baseline = self._calibration, self._baseline
        outcome = baseline
        if not np.array_equal(free, calibration.defaults):
            guess, branch = self._guess(free, constants, start), None

            def constants_at(share: float) -> Floats:
                between = calibration.defaults + share * (free - calibration.defaults)
                return calibration.evaluate(between)[0]

            if isinstance(baseline, SteadyState):
                try_guess = self._guess_follows_parameters(guess)
                branch = Branch(baseline.levels, constants_at, try_guess)
            try:
                outcome = self._solver.solve(constants, guess, SHORT_SEARCH, branch)
            except NotFound as failure:
                outcome = failure
        if isinstance(outcome, SteadyState):
            return outcome
        fix = "Give better starting values in initval, or a steady_state_model block."
        if isinstance(baseline, SteadyState):
            fix = "There may be none at these parameter values: move them back towards the file's."
        cause = f"No steady state was found.{messages.limit_note(outcome.limit)}"
        problem, best = outcome.problem, outcome.best
        raise self._error(problem, best, problem.failing(best), cause, fix)

    def _check_closed_form(self, problem: Subsystem, point: Floats) -> SteadyState:
        """Verify the steady_state_model block, and solve for any variables that it omits."""
        if problem.solved(point):
            return SteadyState(point)
        variables = self._solver.variables
        left_out = np.setdiff1d(np.arange(len(point)), self._calibration.closed)
        if np.isfinite(point).all():
            if near := given_by_file.accept_if_rounded(problem, point, variables):
                return SteadyState(*near)
            defined = np.isfinite(problem.residuals_and_sizes(point)[0]).all()
            if self._calibration.nocheck and defined:
                violated = given_by_file.violated_equations(problem, point)
                warning = messages.unchecked(problem, point, violated)
                return SteadyState(point, (warning,))
            full = given_by_file.solve_for_omitted(problem, point, left_out)
            if full is not None:
                if problem.solved(full):
                    return SteadyState(full)
                if near := given_by_file.accept_if_rounded(problem, full, variables):
                    return SteadyState(*near)
                point = full
        names = np.array(variables)
        if undefined := names[~np.isfinite(point)].tolist():
            cause = (
                "The steady_state_model block gives no real value for "
                f"{messages.listed(undefined)}."
            )
            fix = "There may be no steady state at these parameter values: move them back."
            if len(undefined) == len(point):  # The residuals there would say nothing.
                point = np.array(self._calibration.initval)
                cause += f" {AT_INITVAL}"
        else:
            cause = "The steady_state_model block does not solve the equations."
            fix = "Check its formulas against these equations"
            omitted = names[left_out].tolist()
            fix += f"; it leaves out {messages.listed(omitted)}." if omitted else "."
        raise self._error(
            problem, point, given_by_file.violated_equations(problem, point), cause, fix
        )

    def _error(
        self, problem: Subsystem, point: Floats, failing: Flags, cause: str, fix: str
    ) -> SteadyStateError:
        if undefined := [n for n, i in self._needed.items() if np.isnan(problem.constants[i])]:
            names = messages.listed(undefined)
            cause += f" At these parameter values there is no real value for {names}."
        values = problem.residuals_and_sizes(point)[0].tolist()
        residuals = dict(zip(problem.static.names, values, strict=True))
        table = messages.residual_table(problem, point, failing)
        return SteadyStateError(f"{cause}{table} {fix}", residuals)
