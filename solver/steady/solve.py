"""The steady-state solver: the static model's solution at given parameters and shocks.

Everything that needs a steady state comes here: a model at a setting of its sliders, a `steady`
command in the middle of a file, and the terminal condition of a perfect-foresight path.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.algebra.homotopy import Homotopy
from solver.arrays import Flags, Floats
from solver.steady import given_by_file, messages, newton
from solver.steady.search import search
from solver.steady.static import BudgetExhausted, StaticModel, Subsystem, WorkBudget
from solver.steady.undetermined_levels import Roles, UndeterminedLevels, pin_undetermined_levels

FULL_SEARCH = 30_000
"""Evaluations of the equations for a search from a file's own guesses."""
SHORT_SEARCH = 2_500
"""Evaluations for a search that a user waits for after moving a slider."""
DYNARE_TOLERANCE = 2.0 ** (-52 / 3)
"""Dynare's default `solve_tolf`: it accepts any point whose residuals are all below this."""

_LEAST_SQUARES_EVALUATIONS = 300
_SHORTEST_STEP = 1e-4
_SINGULAR_POINT_STEP = 1 / 256
"""A step this short that turns the determinant's sign has passed a singular point, as when a
persistence crosses 1. A longer one has jumped to another branch."""


@dataclass(frozen=True, eq=False)
class SteadyState:
    """The steady state of the declared variables, with any warnings about it."""

    levels: Floats
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.levels.flags.writeable = False


class Guess(NamedTuple):
    """Starting values. `given` marks those that the user wrote, and the others are usually zero."""

    levels: Floats
    given: Flags

    @classmethod
    def of(cls, levels: Floats, given: Flags | bool = True) -> "Guess":
        """Make a guess, in which NaN counts as not given and is replaced by zero."""
        known = np.isfinite(levels) & given
        return cls(np.where(known, levels, 0.0), known)


class Branch(NamedTuple):
    """A homotopy from a known steady state, `start`, to the one that is wanted.

    `constants_at(t)` gives the constants at t between 0 and 1. With `try_guess`, the guess is
    preferred if undamped Newton steps converge from it.
    """

    start: Floats
    constants_at: Callable[[float], Floats]
    try_guess: bool = False


class NotFound(Exception):
    """No steady state was found. `best` is the closest point, and `limit` what ended the search."""

    def __init__(self, problem: Subsystem, best: Floats, limit: str) -> None:
        super().__init__(limit)
        self.problem, self.best, self.limit = problem, best, limit


@dataclass(frozen=True, eq=False)
class StaticSolver:
    """Solves the static model. Dynare would accept residuals below `tolerance`."""

    static: StaticModel
    variables: tuple[str, ...]
    roles: Roles
    tolerance: float = DYNARE_TOLERANCE

    def problem(self, constants: Floats, evaluations: int) -> Subsystem:
        """Return the whole static model, with a new budget of `evaluations`."""
        every, point = slice(None), np.zeros(len(self.variables))
        return Subsystem(self.static, constants, WorkBudget(evaluations), point, every, every)

    def solve(
        self,
        constants: Floats,
        guess: Guess,
        evaluations: int = FULL_SEARCH,
        branch: Branch | None = None,
    ) -> SteadyState:
        """Solve f(y, y, y, u) = 0 for y, by homotopy or by a search from `guess`.

        A guess that Dynare would accept is never abandoned: it is refined if that is possible,
        and otherwise used as it is, with a warning.

        Parameters
        ----------
        constants : (constants,) array
            The parameters, and the values of the shocks u.
        guess : Guess
            Starting values, one for each variable.
        evaluations : int
            The maximum number of evaluations of the equations.
        branch : Branch, optional
            A known steady state at other constants, from which a homotopy is tried first.

        Raises
        ------
        NotFound
            If no method converges.
        """
        with np.errstate(all="ignore"):
            problem = self.problem(constants, evaluations)
            acceptable = self._is_acceptable(problem, guess.levels)
            if acceptable and not given_by_file.violated_equations(problem, guess.levels).any():
                found = self._attempt(lambda: newton.newton(problem, guess.levels))
            else:
                found = self._follow(problem, guess, branch) if branch else None
                if found is None:
                    problem = self.problem(constants, evaluations)
                    found = self._attempt(lambda: search(problem, *self._start(problem, guess)))
            if found is not None:
                levels = self._pin_levels(constants, found, guess)
                if levels.at_guess or not (acceptable or levels.hides_drift):
                    return SteadyState(levels.point, messages.undetermined(self.variables, levels))
            if acceptable:
                return self._accept_unrefined(problem, guess.levels)
            return self._least_squares(problem, branch.start if branch else guess.levels)

    def _start(self, problem: Subsystem, guess: Guess) -> Guess:
        """Return the starting values of the search. `RamseySolver` overrides this."""
        return guess

    def _attempt(self, method: Callable[[], Floats | None]) -> Floats | None:
        with suppress(BudgetExhausted, np.linalg.LinAlgError):
            return method()
        return None

    def _pin_levels(self, constants: Floats, found: Floats, guess: Guess) -> UndeterminedLevels:
        problem = self.problem(constants, SHORT_SEARCH)
        return pin_undetermined_levels(problem, found, *guess, self.roles)

    def _is_acceptable(self, problem: Subsystem, point: Floats) -> bool:
        """Whether Dynare would stop here, at a point where the model can be linearized."""
        residuals = problem.residuals_and_sizes(point)[0]
        return bool((np.abs(residuals) < self.tolerance).all()) and problem.smooth(point)

    def _accept_unrefined(self, problem: Subsystem, point: Floats) -> SteadyState:
        if problem.solved(point):
            return SteadyState(point)
        return SteadyState(point, (messages.approximate(problem, point),))

    def _least_squares(self, failed: Subsystem, start: Floats) -> SteadyState:
        """Accept a least-squares solution if the Jacobian is singular there, or raise `NotFound`.

        With rounded constants, a model with a unit root may have no exact steady state.
        """
        problem, best = self.problem(failed.constants, _LEAST_SQUARES_EVALUATIONS), start
        with suppress(BudgetExhausted, np.linalg.LinAlgError):
            best = newton.levenberg_marquardt(problem, start)
            violated = given_by_file.violated_equations(problem, best)
            close = self._is_acceptable(problem, best) and not violated.any()
            if close and not newton.determinant_sign(problem, best):
                return self._accept_unrefined(problem, best)
        raise NotFound(problem, best, failed.budget.limit_reached)

    def _follow(self, problem: Subsystem, guess: Guess, branch: Branch) -> Floats | None:
        """Solve along the branch. The result must be differentiable if the branch's start is."""
        found = None
        if branch.try_guess:
            found = self._attempt(lambda: newton.newton(problem, guess.levels, damped=False))
        baseline = replace(problem, constants=branch.constants_at(0.0))
        if found is None:
            found = self._attempt(lambda: _by_homotopy(baseline, problem, branch))
        if found is None or problem.smooth(found) or not baseline.smooth(branch.start):
            return found
        return None


def _by_homotopy(baseline: Subsystem, wanted: Subsystem, branch: Branch) -> Floats | None:
    """Continue the steady state in steps, on half the budget. If that stalls, search from there."""
    point = previous = branch.start
    sign, reserve = newton.determinant_sign(baseline, point), wanted.budget.left // 2
    homotopy = Homotopy(_SHORTEST_STEP)
    for share in homotopy:
        if wanted.budget.left <= reserve:
            break
        stage = wanted if share == 1 else replace(wanted, constants=branch.constants_at(share))
        predicted = point + homotopy.extrapolation * (point - previous)
        if (found := newton.newton(stage, predicted, damped=False)) is None:
            continue
        new_sign = newton.determinant_sign(stage, found)
        if new_sign * sign >= 0 or homotopy.step <= _SINGULAR_POINT_STEP:
            previous, point, sign = point, found, new_sign
            homotopy.accept()
    return point if homotopy.reached == 1 else newton.solve(wanted, point)
