"""A model's steady state at a setting of its free parameters.

The answer is a function of the file and the setting alone. A homotopy always begins at the file's
own calibration, never at the last setting, so the way a slider came does not matter.
"""

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import SteadyStateError
from solver.lazy import lazy
from solver.modfile.calibration import Calibration
from solver.steady import given_by_file, messages
from solver.steady.solve import SHORT_SEARCH, Branch, Guess, NotFound, StaticSolver, SteadyState
from solver.steady.static import Subsystem


class SteadyStates:
    """`needed` gives the place among the constants of each one that the equations use."""

    def __init__(
        self, solver: StaticSolver, calibration: Calibration, needed: dict[str, int]
    ) -> None:
        self._solver = solver
        self._calibration = calibration
        self._needed = needed

    def find(self, free: Floats, constants: Floats, start: Floats) -> SteadyState:
        """The steady state. `constants` and `start` are the calibration's."""
        with np.errstate(all="ignore"):
            if self._calibration.has_closed_form:
                return self._check_closed_form(self._solver.problem(constants, SHORT_SEARCH), start)
            return self._search(free, constants, start)

    def _guess(self, free: Floats, constants: Floats, start: Floats) -> Guess:
        return Guess.of(start, np.isin(np.arange(len(start)), self._calibration.guessed))

    def _guess_follows_parameters(self, guess: Guess) -> bool:
        """Such an initval may be exact, or choose among several steady states."""
        return not np.array_equal(guess.levels, self._home_guess.levels)

    @lazy
    def _home_guess(self) -> Guess:
        defaults = self._calibration.defaults
        return self._guess(defaults, *self._calibration.evaluate(defaults)[:2])

    @lazy
    def _home(self) -> SteadyState | NotFound:
        """The outcome at the file's own calibration."""
        constants = self._calibration.evaluate(self._calibration.defaults)[0]
        try:
            return self._solver.solve(constants, self._home_guess)
        except NotFound as failure:
            return failure.with_traceback(None)

    def _search(self, free: Floats, constants: Floats, start: Floats) -> SteadyState:
        calibration, home = self._calibration, self._home
        outcome = home
        if not np.array_equal(free, calibration.defaults):
            guess, branch = self._guess(free, constants, start), None

            def constants_at(share: float) -> Floats:
                between = calibration.defaults + share * (free - calibration.defaults)
                return calibration.evaluate(between)[0]

            if isinstance(home, SteadyState):
                branch = Branch(home.levels, constants_at, self._guess_follows_parameters(guess))
            try:
                outcome = self._solver.solve(constants, guess, SHORT_SEARCH, branch)
            except NotFound as failure:
                outcome = failure
        if isinstance(outcome, SteadyState):
            return outcome
        fix = "Give better starting values in initval, or a steady_state_model block."
        if isinstance(home, SteadyState):
            fix = "There may be none at these parameter values: move them back towards the file's."
        lead = f"No steady state was found.{messages.limit_note(outcome.limit)}"
        problem, best = outcome.problem, outcome.best
        raise self._error(problem, best, problem.failing(best), lead, fix)

    def _check_closed_form(self, problem: Subsystem, point: Floats) -> SteadyState:
        if problem.solved(point):
            return SteadyState(point)
        variables = self._solver.variables
        left_out = np.setdiff1d(np.arange(len(point)), self._calibration.closed)
        if np.isfinite(point).all():
            if near := given_by_file.nearly_solves(problem, point, variables):
                return SteadyState(*near)
            if self._calibration.nocheck and np.isfinite(problem.gauge(point)[0]).all():
                warning = messages.unchecked(problem, point, given_by_file.far_off(problem, point))
                return SteadyState(point, (warning,))
            if (
                left_out.size
                and (full := given_by_file.completed(problem, point, left_out)) is not None
            ):
                if problem.solved(full):
                    return SteadyState(full)
                if near := given_by_file.nearly_solves(problem, full, variables):
                    return SteadyState(*near)
                point = full
        names = np.array(variables)
        if undefined := names[~np.isfinite(point)].tolist():
            lead = (
                "The steady_state_model block gives no real value for "
                f"{messages.listed(undefined)}."
            )
            fix = "There may be no steady state at these parameter values: move them back."
        else:
            lead = "The steady_state_model block does not solve the equations."
            fix = "Check its formulas against these equations"
            omitted = names[left_out].tolist()
            fix += f"; it leaves out {messages.listed(omitted)}." if omitted else "."
        raise self._error(problem, point, given_by_file.far_off(problem, point), lead, fix)

    def _error(
        self, problem: Subsystem, point: Floats, failing: Flags, lead: str, fix: str
    ) -> SteadyStateError:
        if undefined := [n for n, i in self._needed.items() if np.isnan(problem.constants[i])]:
            lead += f" At this setting there is no real value for {messages.listed(undefined)}."
        residuals = dict(zip(problem.static.names, problem.gauge(point)[0].tolist(), strict=True))
        table = messages.residual_table(problem, point, failing)
        return SteadyStateError(f"{lead}{table} {fix}", residuals)
